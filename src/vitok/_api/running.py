"""What every job does around its own work."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from vitok._api.results import Output, Result
from vitok._core.errors import InputError, NoSolutionError, interruptible
from vitok._report import summaries
from vitok._report.page import Page, Verdict
from vitok._scenario import building
from vitok._scenario.loading import Loaded, ScenarioLike, load

_Result = TypeVar("_Result", bound=Result)
Overrides = Mapping[str, Any] | None


@contextmanager
def running(command: str, scenario: ScenarioLike, overrides: Overrides) -> Iterator[Loaded]:
    """Load a scenario. Errors get its file's name, and a failure gets a result that can still be saved."""
    loaded = load(scenario, overrides)
    try:
        with interruptible():
            yield loaded
    except InputError as error:
        if isinstance(scenario, Mapping | Loaded) or any(str(path) in str(error) for path in loaded.inputs()):
            raise
        raise InputError(f"{scenario}: {error}") from None
    except NoSolutionError as error:
        if error.result is None:
            body = {"converged": False} if command == "fit" else {}
            summary = summaries.envelope(command, body, [], str(error), building.data_of(loaded.scenario))
            page = Page(title(loaded, f"vitok {command}"), Verdict("bad", str(error)))
            error.result = Result(
                summary=summary, _output=Output(lambda: page.verdict, lambda: page, dict, loaded.inputs)
            )
        raise


def checked(result: _Result) -> _Result:
    if result.summary["failure"]:
        error = NoSolutionError(result.summary["failure"])
        error.result = result
        raise error
    return result


def title(loaded: Loaded, job: str) -> str:
    return f"{job}: {loaded.scenario.spacecraft.name or loaded.name}"
