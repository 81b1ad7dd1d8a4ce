"""What every job does around its own work."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from vitok._core.errors import InputError, NoSolutionError, interruptible
from vitok._jobs.result import Output, Result
from vitok._jobs.whole_scenario import load_whole
from vitok._report.page import Page, Verdict
from vitok._report.summaries import envelope
from vitok._scenario.loading import AnyScenario, LoadedScenario, ScenarioLike
from vitok._scenario.mission import data_of
from vitok._scenario.schema import Scenario

_Result = TypeVar("_Result", bound=Result)
Overrides = Mapping[str, Any] | None


@contextmanager
def running(
    command: str, tables: type[AnyScenario], scenario: ScenarioLike, overrides: Overrides, files_for: str = ""
) -> Iterator[LoadedScenario[AnyScenario]]:
    """Load a scenario, of which the job sees its own `tables`. Data files are taken as for the command `files_for`.

    Errors get its file's name, and a failure gets a result that can still be saved.
    """
    loaded = load_whole(scenario, overrides, files_for or command, None if files_for else tables)
    assert isinstance(loaded.scenario, tables)
    try:
        with interruptible():
            yield loaded
    except InputError as error:
        is_located = any(str(path) in str(error) for path in loaded.inputs())
        if isinstance(scenario, Mapping | LoadedScenario) or is_located or not loaded.files:
            raise
        raise InputError(f"{loaded.files[0]}: {error}") from None
    except NoSolutionError as error:
        if error.result is None:
            body = {"converged": False} if command == "fit" else {}
            summary = envelope(command, body, [], str(error), data_of(loaded.scenario))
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


def title(loaded: LoadedScenario[Scenario], job: str) -> str:
    return f"{job}: {loaded.scenario.spacecraft.name or loaded.name}"
