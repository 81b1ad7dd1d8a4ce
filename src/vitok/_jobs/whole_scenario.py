"""The scenario that every job reads: the common tables, and those of all jobs, since one file may serve several."""

import glob
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from vitok._core.arguments import path_of
from vitok._core.errors import InputError
from vitok._jobs import JOBS_FOLDER, files_as_scenario, purposes
from vitok._scenario.loading import LoadedScenario, ScenarioLike, load
from vitok._scenario.schema import Scenario

_LARGEST_SCENARIO = 1 << 20


def tables_of(command: str) -> type[Scenario]:
    if not (JOBS_FOLDER / command / "tables.py").exists():
        return Scenario
    return getattr(import_module(f"vitok._jobs.{command}.tables"), f"{command.capitalize()}Scenario")


@cache
def whole_scenario() -> type[Scenario]:
    # A job that builds on another inherits that one's tables, so it has to come first.
    found = [tables for name in purposes() if (tables := tables_of(name)) is not Scenario]
    bases = sorted(found, key=lambda scenario: len(scenario.__mro__))[::-1]
    about = "One scenario can serve several commands. Each reads the tables that it needs."
    return type("WholeScenario", tuple(bases), {"__doc__": about, "__module__": __name__})


def __getattr__(name: str) -> type[Scenario]:
    """A sweep pickles scenarios, and their class is then looked for here by its name."""
    if name != "WholeScenario":
        raise AttributeError(name)
    return whole_scenario()


def _loaded(source: Any, overrides: Mapping[str, Any] | None, own: type[Scenario] | None) -> LoadedScenario[Any]:
    """Most scenarios have only the job's `own` tables, and it takes a while to make ready those of all the others."""
    if own:
        with suppress(InputError):
            return load(own, source, overrides)
    return load(whole_scenario(), source, overrides)


def load_whole(
    source: ScenarioLike,
    overrides: Mapping[str, Any] | None = None,
    command: str | None = None,
    own: type[Scenario] | None = None,
) -> LoadedScenario[Any]:
    """Files are scenarios, which are read in order, or data that the `command` knows how to use."""
    if isinstance(source, Mapping | LoadedScenario):
        return _loaded(source, overrides, own)
    given = source if isinstance(source, list | tuple) and source else [source]
    paths = [path_of(own, "A scenario that is not a dict") for own in given]
    from_files = files_as_scenario(command) if command else None
    data = [path for path in paths if from_files and not _is_scenario(path)]
    if len(paths) == 1 and not data:
        return _loaded(paths[0], overrides, own)
    for path in data:
        if not path.exists() and not glob.glob(str(path), recursive=True):
            raise InputError(f"{path}: there is no such file. Check the path.")
    tables = from_files(data) if from_files and data else {}
    loaded = _loaded({"include": [path for path in paths if path not in data], **tables}, overrides, own)
    return replace(loaded, name=paths[0].name.partition(".")[0])


def _is_scenario(path: Path) -> bool:
    """A scenario may have any name, and no data file that vitok reads is TOML."""
    if path.suffix.lower() == ".toml":
        return True
    try:
        return path.stat().st_size < _LARGEST_SCENARIO and bool(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except (OSError, ValueError, RecursionError):
        return False
