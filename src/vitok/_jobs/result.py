"""What the public functions return."""

import json
import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from vitok._formats.folder import LAST_GOOD, SUMMARY, has_good_results, write_folder
from vitok._report.page import Page, Verdict, render

REPORT = "report.html"


@dataclass(frozen=True)
class Output:
    """How a result is shown and stored. Each part is made only if it is asked for."""

    verdict: Callable[[], Verdict]
    page: Callable[[], Page]
    files: Callable[[], dict[str, str]]
    inputs: Callable[[], Collection[Path]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What every job returns. Results are made by the jobs, not by calling these classes."""

    summary: dict[str, Any] = field(repr=False)
    """What `summary.json` holds."""
    _output: Output = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the summary, the report and the data files, all or none. Returns the report's path.

        A failed result moves the folder's last good ones into its subfolder `last-good`.
        """
        page, failed = self._output.page(), bool(self.summary["failure"])
        self.summary.pop("last_good", None)
        if failed and has_good_results(Path(folder)):
            self.summary["last_good"] = LAST_GOOD
            page = replace(page, warnings=[*page.warnings, f"The last good results are in the folder {LAST_GOOD}."])
        files = self._output.files() | {REPORT: render(page)}
        self.summary["files"] = sorted([*files, SUMMARY])
        files[SUMMARY] = json.dumps(self.summary, indent=2, ensure_ascii=False) + "\n"
        write_folder(Path(folder), files, self._output.inputs(), failed)
        return Path(folder) / REPORT

    def __str__(self) -> str:
        verdict = self._output.verdict()
        width = max((len(name) for name, _ in verdict.facts), default=0)
        return "\n".join([verdict.headline, *(f"  {name:{width}}  {value}" for name, value in verdict.facts)])
