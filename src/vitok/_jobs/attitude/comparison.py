"""A reconstructed attitude against a reference, and the convention that explains a large difference."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from vitok._core.arrays import norm
from vitok._core.errors import InputError
from vitok._core.figures import short
from vitok._core.rotations import turn_between
from vitok._core.time import concatenate
from vitok._environment.data import ModelData
from vitok._jobs.attitude.page import Turns
from vitok._jobs.attitude.reconstruction import Reconstruction
from vitok._orbit.comparison import NOT_COMPARED
from vitok._scenario.orbit_schema import CompareTable
from vitok._scenario.spacecraft_schema import SeriesTable
from vitok._scenario.telemetry import attitude_history

_FAR = np.radians(2)
"""A reference that differs by less is not of another convention."""
_CLEARLY = 5.0


def compared(
    table: CompareTable, found: Reconstruction, data: ModelData, dates: Sequence[float], warnings: list[str]
) -> Turns | None:
    if table.file is None:
        raise InputError("compare.file is missing. Give an AEM or a table of quaternions.")
    keys = {name: getattr(table, name) for name in SeriesTable.model_fields}
    given = SeriesTable.model_construct(table.model_fields_set & keys.keys(), **keys)
    reference = attitude_history(given, data, dates, warnings)
    history = found.history(reference.time)
    if not history:
        warnings.append(f"{NOT_COMPARED}: the reference attitude lies outside the arc.")
        return None
    time, quaternions = concatenate(h.time for h in history), np.concatenate([h.quaternions for h in history])
    turns = turn_between(reference.at(time[0], time - time[0]), quaternions)
    miss = float(np.median(norm(turns)))
    sigma = float(np.median(np.sqrt(np.concatenate([h.covariance.trace(axis1=1, axis2=2) for h in history]))))
    if found.failure or miss < max(_FAR, _CLEARLY * sigma):
        return time, turns

    said = f"The reference attitude is {np.degrees(miss):.0f} deg from the one found"
    for meaning, changes in _conventions(given):
        other = attitude_history(given.model_copy(update=changes), data, dates, [])
        own = float(np.median(norm(turn_between(other.at(time[0], time - time[0]), quaternions))))
        if own < miss / _CLEARLY:
            remedy = " and ".join(f"compare.{key} = {_as_toml(value)}" for key, value in changes.items())
            warnings.append(
                f"{said}, but only {short(np.degrees(own), 2)} deg if its quaternions are {meaning}. Set {remedy}."
            )
            break
    else:
        warnings.append(
            f"{said}, whose sigma is {short(np.degrees(sigma), 2)} deg, so one of them is wrong. "
            "Check the reference's body axes, frame and clock, and the sensors' axes."
        )
    return time, turns


def _conventions(given: SeriesTable) -> Iterator[tuple[str, dict[str, bool | str]]]:
    """The usual mistakes, singly and then together: what each means, and the keys that undo it."""
    mistakes: list[tuple[str, str, bool | str]] = [
        ("conjugated, so that they turn the other way", "conjugate", not given.conjugate),
        ("scalar first" if given.scalar_last else "scalar last", "scalar_last", not given.scalar_last),
        ("in GCRF", "frame", "GCRF") if given.frame == "ITRF" else ("in ITRF", "frame", "ITRF"),
    ]
    for chosen in sorted(product((False, True), repeat=len(mistakes)), key=sum)[1:]:
        made = [mistake for mistake, is_made in zip(mistakes, chosen, strict=True) if is_made][::-1]
        yield " and ".join(meaning for meaning, _, _ in made), {key: value for _, key, value in made}


def _as_toml(value: bool | str) -> str:
    return f'"{value}"' if isinstance(value, str) else str(value).lower()
