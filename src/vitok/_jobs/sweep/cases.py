"""The cases of a sweep, each complete enough to run on a machine that has none of its files."""

import hashlib
import itertools
import math
import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._core.version import __version__
from vitok._dynamics.own_force import Force
from vitok._formats.given_table import GivenTable
from vitok._jobs.sweep.tables import SweepScenario, SweepTable
from vitok._scenario.handover import Handover
from vitok._scenario.loading import LoadedScenario, ScenarioLike
from vitok._tracking.own_measurement import Measurement

MOST_CASES = 200_000


@dataclass(frozen=True)
class SweepCase:
    scenario: ScenarioLike
    label: str
    values: Mapping[str, Any]


def variations(table: SweepTable, scenarios: int) -> list[dict[str, Any]]:
    """Each point of the grid gets the same draws, so that differences between points are not luck."""
    keys = [*table.grid, *table.normal, *table.uniform, *table.seeds]
    if twice := [key for key in keys if keys.count(key) > 1 or key.split(".")[0] == "sweep"]:
        raise InputError(f"sweep: {twice[0]} is varied twice, or belongs to the sweep itself. Remove it.")
    if wrong := [k for k, (_, s) in table.normal.items() if s < 0] + [
        k for k, (a, b) in table.uniform.items() if a > b
    ]:
        raise InputError(f"sweep: {wrong[0]} has a negative sigma, or limits that fall. Correct it.")
    if table.draws > 1 and len(keys) == len(table.grid):
        raise InputError("sweep.draws would repeat one case. Add sweep.normal, sweep.uniform or sweep.seeds.")
    if (count := scenarios * table.draws * math.prod(map(len, table.grid.values()))) > MOST_CASES:
        raise InputError(f"The sweep has {count} cases, and at most {MOST_CASES} are run. Split it.")

    def stream(key: str) -> np.random.Generator:
        # By the key's name, so that a new key or more draws leave the earlier values as they were.
        return np.random.default_rng([table.seed, *key.encode()])

    drawn = {key: stream(key).normal(*pair, table.draws).tolist() for key, pair in table.normal.items()}
    drawn |= {key: stream(key).uniform(*pair, table.draws).tolist() for key, pair in table.uniform.items()}
    drawn |= {key: stream(key).integers(2**31, size=table.draws).tolist() for key in table.seeds}
    return [
        dict(zip(table.grid, point, strict=True)) | {key: values[draw] for key, values in drawn.items()}
        for point in itertools.product(*table.grid.values())
        for draw in range(table.draws)
    ]


def fingerprint(command: str, loaded: LoadedScenario[SweepScenario], digest: Callable[[Path], str]) -> str:
    """Equal for cases that must give equal results, wherever their files lie."""
    scenario = loaded.scenario.model_copy(update={"sweep": None})
    return hashlib.sha256(repr([command, __version__, *_parts(scenario, digest)]).encode()).hexdigest()[:24]


def _parts(node: Any, digest: Callable[[Path], str]) -> Iterator[Any]:
    if isinstance(node, BaseModel):
        node = {key: getattr(node, key) for key in sorted(node.model_fields_set)}
    if isinstance(node, Mapping | list | tuple):
        yield len(node)
        for item in node.items() if isinstance(node, Mapping) else node:
            yield from _parts(item, digest)
    elif isinstance(node, Path):
        yield node.name, digest(node)
    elif isinstance(node, Time):
        yield node.iso(digits=9)
    elif isinstance(node, GivenTable):
        yield node.header, node.rows
    elif isinstance(node, Force | Measurement | Handover):
        yield uuid.uuid4().hex  # what a Python object will do cannot be known, so its cases are never resumed
    else:
        yield node.tolist() if hasattr(node, "tolist") else node


def with_paths(node: Any, moved: Mapping[Path, Path]) -> Any:
    if isinstance(node, BaseModel):
        return node.model_copy(update={key: with_paths(getattr(node, key), moved) for key in node.model_fields_set})
    if isinstance(node, list):
        return [with_paths(item, moved) for item in node]
    return moved.get(node, node) if isinstance(node, Path) else node
