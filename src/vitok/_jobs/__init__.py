"""The jobs, one in each folder.

A folder holds all that belongs to its job. Its docstring is the command's help, `job.py` has the function of the same
name, `tables.py` any scenario keys of its own, and `examples/` its examples. They are found here, and listed nowhere.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

JOBS_FOLDER = Path(__file__).parent


@cache
def purposes() -> dict[str, str]:
    """What each job does, by its name. Nothing heavy is imported."""
    names = sorted(path.parent.name for path in JOBS_FOLDER.glob("*/job.py"))
    return {name: import_module(f"{__name__}.{name}").__doc__ or "" for name in names}


def job_named(name: str) -> Callable[..., Any]:
    return getattr(import_module(f"{__name__}.{name}.job"), name)
