"""The scenario that every job reads: the common tables, and those of all jobs, since one file may serve several."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from vitok._jobs import JOBS_FOLDER, purposes
from vitok._scenario.loading import LoadedScenario, ScenarioLike, load
from vitok._scenario.schema import Scenario


def _job_scenarios() -> list[type[Scenario]]:
    """A job that builds on another inherits that one's tables, so it has to come first."""
    names = [name for name in purposes() if (JOBS_FOLDER / name / "tables.py").exists()]
    found = [getattr(import_module(f"vitok._jobs.{name}.tables"), f"{name.capitalize()}Scenario") for name in names]
    return sorted(found, key=lambda scenario: len(scenario.__mro__))[::-1]


class WholeScenario(*_job_scenarios()):  # type: ignore[misc]
    """One scenario can serve several commands. Each reads the tables that it needs."""


def load_whole(source: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> LoadedScenario[Any]:
    return load(WholeScenario, source, overrides)
