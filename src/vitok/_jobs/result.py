"""What the public functions return."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from vitok._core.arguments import path_of
from vitok._core.errors import InputError
from vitok._formats.data_table import Arrays, DataTable
from vitok._formats.folder import LAST_GOOD, SUMMARY, has_good_results, write_folder
from vitok._orbit.mission import Mission
from vitok._report.html_file import render
from vitok._report.notebook import notebook_html
from vitok._report.page import Page, Verdict
from vitok._report.summaries import json_of
from vitok._scenario.handover import Handover

REPORT = "report.html"
Products = dict[str, str | DataTable]
"""Data files by name."""


@dataclass(frozen=True)
class Output:
    """How a result is shown and stored. Each part is made only if it is asked for."""

    verdict: Callable[[], Verdict]
    page: Callable[[], Page]
    products: Callable[[], Products]
    inputs: Callable[[], Collection[Path]]
    mission_after: Callable[[], Mission] | None = None
    """From which the next job goes on, if this one gave an orbit."""

    def files(self) -> dict[str, str]:
        return {name: own if isinstance(own, str) else own.csv() for name, own in self.products().items()}

    def __reduce__(self) -> tuple[Any, ...]:
        """The parts are made now, so that a job's workings need not be pickled."""
        return Output, tuple(part and partial(_made, part()) for part in (getattr(self, f.name) for f in fields(self)))


def _made(value: Any) -> Any:
    return value


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What every job returns. Results are made by the jobs, not by calling these classes."""

    summary: dict[str, Any] = field(repr=False)
    """What `summary.json` holds."""
    _output: Output = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        """What the command would print as warnings."""
        return list(self.summary["warnings"])

    @cached_property
    def tables(self) -> dict[str, Arrays]:
        """Each CSV file that `save` writes, by its name without the ending, as columns that a DataFrame takes."""
        products = self._output.products().items()
        return {Path(name).stem: own.arrays() for name, own in products if isinstance(own, DataTable)}

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the summary, the report and the data files, all or none. Returns the report's path.

        A failed result moves the folder's last good ones into its subfolder `last-good`.
        """
        folder = path_of(folder, "The folder")
        page, failed = self._output.page(), bool(self.summary["failure"])
        self.summary.pop("last_good", None)
        if failed and has_good_results(folder):
            self.summary["last_good"] = LAST_GOOD
            page = replace(page, warnings=[*page.warnings, f"The last good results are in the folder {LAST_GOOD}."])
        files = self._output.files() | {REPORT: render(page)}
        self.summary["files"] = sorted([*files, SUMMARY])
        files[SUMMARY] = json_of(self.summary) + "\n"
        write_folder(folder, files, self._output.inputs(), failed)
        return folder / REPORT

    def _repr_html_(self) -> str:
        return notebook_html(replace(self._output.page(), verdict=self._output.verdict()))

    def _hand_over(self) -> Handover:
        if self._output.mission_after is None or self.summary["failure"]:
            raise InputError(f"this result of `{self.summary['command']}` has no orbit to go on from")
        return Handover(self._output.mission_after(), getattr(self, "orbit", None))

    def __str__(self) -> str:
        verdict = self._output.verdict()
        width = max((len(name) for name, _ in verdict.facts), default=0)
        return "\n".join([verdict.headline, *(f"  {name:{width}}  {value}" for name, value in verdict.facts)])
