"""Which rows of a fit stand or fall together when outliers are judged."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Ints
from vitok._estimation.problem import RowLabels
from vitok._tracking.measurement import MeasurementModel

_SHORTEST_PASS = 8


def sources_of(measurements: Sequence[MeasurementModel]) -> list[tuple[str, str]]:
    """The kind and the station that each number in `RowLabels.source` stands for."""
    return sorted(
        {(m.observations.kind, str(name)) for m in measurements for name in np.unique(m.observations.station)}
    )


def row_labels(measurements: Sequence[MeasurementModel], orbit_held: bool) -> RowLabels:
    """On a held orbit, a pass that is off may well be so by the orbit's fault, so each is judged by itself."""
    numbers = {source: i for i, source in enumerate(sources_of(measurements))}
    kinds = [m.observations.kind for m in measurements]
    columns, first = [], 0
    for m in measurements:
        data = m.observations
        names, which = np.unique(data.station, return_inverse=True)
        source = np.array([numbers[data.kind, name] for name in names])[which]
        family = np.full(len(data), kinds.index(data.kind))
        if orbit_held and data.kind not in ("magnitude", "torque"):
            source = family = len(numbers) + first + _first_of_pass(m)
        columns.append(np.repeat([first + np.arange(len(data)), source, family], len(m.components), axis=1))
        first += len(data)
    return RowLabels(*np.hstack(columns))


def _first_of_pass(m: MeasurementModel) -> Ints:
    """For each observation, the first of its pass. A station's passes that are too short to judge count as one."""
    firsts = np.zeros(len(m.seconds), int)
    for station in np.unique(m.observations.station):
        rows = np.flatnonzero(m.observations.station == station)
        passes = np.split(rows, np.flatnonzero(np.diff(m.seconds[rows]) > m.reduction.pass_gap_s) + 1)
        short = [own for own in passes if len(own) < _SHORTEST_PASS]
        for own in passes:
            firsts[own] = short[0][0] if len(own) < _SHORTEST_PASS else own[0]
    return firsts
