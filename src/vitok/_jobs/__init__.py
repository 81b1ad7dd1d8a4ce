"""The jobs, one in each folder.

A folder holds all that belongs to its job. Its docstring is the command's help, `job.py` has the function of the same
name, `tables.py` any scenario keys of its own, and `examples/` its examples. They are found here, and listed nowhere.
`SHORTCUTS` in its `__init__.py` gives the command flags of its own. `scenario_of_files` in its `job.py` lets data files
stand in the place of a scenario.
"""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

JOBS_FOLDER = Path(__file__).parent


class Shortcut(NamedTuple):
    """A flag that sets one key, as `--set` would."""

    flag: str
    key: str
    metavar: str
    help: str
    is_repeatable: bool = False


SITE = Shortcut(
    "site",
    "stations.sites",
    "LAT,LON[,HEIGHT]",
    "A station, also as a Maidenhead locator. Repeatable.",
    is_repeatable=True,
)


@cache
def purposes() -> dict[str, str]:
    """What each job does, by its name. Nothing heavy is imported."""
    names = sorted(path.parent.name for path in JOBS_FOLDER.glob("*/job.py"))
    return {name: import_module(f"{__name__}.{name}").__doc__ or "" for name in names}


def shortcuts(name: str) -> Sequence[Shortcut]:
    return getattr(import_module(f"{__name__}.{name}"), "SHORTCUTS", ())


def files_as_scenario(name: str) -> Callable[[list[Path]], dict[str, Any]] | None:
    return getattr(import_module(f"{__name__}.{name}.job"), "scenario_of_files", None)


def job_named(name: str) -> Callable[..., Any]:
    return getattr(import_module(f"{__name__}.{name}.job"), name)
