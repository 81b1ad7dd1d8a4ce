"""What a worker does with one case."""

import json
import logging
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from vitok._core.errors import InputError, NoSolutionError
from vitok._jobs.sweep.cases import with_paths
from vitok._jobs.sweep.tables import SweepScenario
from vitok._scenario.loading import LoadedScenario

_LONGEST_LIST = 6
_NOT_FIGURES = ("program", "version", "format_version", "command", "failure", "warnings", "model_data", "models")


@dataclass(frozen=True)
class Outcome:
    status: str
    """One of: done, no solution, bad input, crashed."""
    message: str = ""
    figures: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)


def run_case(
    job: Callable[..., Any], loaded: LoadedScenario[SweepScenario], contents: Mapping[Path, bytes], keep: bool
) -> Outcome:
    """`contents` are the input files, for a worker that may not share our disk."""
    # Windows cannot delete an ephemeris that is still mapped.
    with tempfile.TemporaryDirectory(prefix="vitok-", ignore_cleanup_errors=True) as folder:
        moved = {path: Path(folder, str(number), path.name) for number, path in enumerate(contents)}
        for path, copy in moved.items():
            copy.parent.mkdir()
            copy.write_bytes(contents[path])
        outcome = _outcome(job, replace(loaded, scenario=with_paths(loaded.scenario, moved)), keep)
    message = outcome.message
    for path, copy in moved.items():
        message = message.replace(str(copy), str(path))
    return replace(outcome, message=message)


def _outcome(job: Callable[..., Any], loaded: LoadedScenario[SweepScenario], keep: bool) -> Outcome:
    try:
        result = job(loaded)
        files = result._output.files() | {"summary.json": json.dumps(result.summary, indent=2)} if keep else {}
    except InputError as error:
        return Outcome("bad input", str(error))
    except NoSolutionError as error:
        return Outcome("no solution", str(error))
    except Exception as error:
        logging.getLogger("vitok").debug("A case crashed", exc_info=True)
        return Outcome("crashed", repr(error))
    own = {key: value for key, value in result.summary.items() if key not in _NOT_FIGURES}
    return Outcome("done", " ".join(result.warnings), dict(_figures(own, "")), files)


def _figures(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    """A list of records gives its count, and a short one its entries too."""
    if isinstance(node, list):
        if not node or isinstance(node[0], dict):
            yield f"{path}count", len(node)
        node = dict(enumerate(node)) if len(node) <= _LONGEST_LIST and not path.endswith("covariance/") else {}
    if isinstance(node, dict):
        for key, value in node.items():
            yield from _figures(value, f"{path}{key}/")
    else:
        yield path[:-1], node
