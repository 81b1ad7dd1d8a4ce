"""How well a fit foretells each pass without its help. More parameters lower the residuals, but cannot flatter this."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, rms
from vitok._determination.arc import Arc
from vitok._estimation.influence import Influence
from vitok._estimation.objective import last_point
from vitok._estimation.problem import Solution
from vitok._tracking.kinds import unit_of
from vitok._tracking.measurement import MeasurementModel


class CheckedPass(NamedTuple):
    station: str
    start: float
    stop: float
    """Both are in seconds from the fit's epoch."""
    unit: str
    used: int
    rms: float
    left_out_rms: float | None
    """None if the pass alone determines a parameter, such as the bias of a station that has no other."""


def passes_left_out(arc: Arc, solution: Solution) -> dict[str, list[CheckedPass]]:
    """By the names under which residuals are reported. The kinds of one pass are left out one at a time."""
    passes = [
        (m, rows, own)
        for m, rows in zip(arc.fitted, arc.by_measurement(np.arange(len(solution.residual))), strict=True)
        for own in passes_of(m, np.flatnonzero(solution.kept[rows[:, 0]]))
    ]
    if len(passes) < 2:
        return {}
    influence = Influence(last_point(solution), solution.system, solution.weights)
    found = defaultdict(list)
    for m, rows, own in passes:
        left_out, determined = influence.left_out(rows[own].ravel())
        is_checked = not determined or (m.observations.kind == "frequency" and m.reduction.frequency_per_pass)
        inside, outside = (_in_units(m, own, residual) for residual in (solution.residual[rows[own]], left_out))
        station, (start, stop) = str(m.observations.station[own[0]]), m.seconds[own[[0, -1]]].tolist()
        for k, name in enumerate(m.components):
            figures = len(own), rms(inside[:, k]), rms(outside[:, k]) if is_checked else None
            found[name].append(CheckedPass(station, start, stop, unit_of(m).label, *figures))
    return {name: sorted(own, key=lambda checked: checked.start) for name, own in found.items()}


def passes_of(m: MeasurementModel, rows: Ints) -> Iterator[Ints]:
    """These observations by station and pass. Data that come from no station have none."""
    for station in np.unique(m.observations.station[rows]) if m.is_from_stations else ():
        own = rows[m.observations.station[rows] == station]
        own = own[np.argsort(m.seconds[own], kind="stable")]
        yield from np.split(own, np.flatnonzero(np.diff(m.seconds[own]) > m.reduction.pass_gap_s) + 1)


def _in_units(m: MeasurementModel, observations: Ints, whitened: Floats) -> Floats:
    width = len(m.components)
    if width == 1:
        return whitened.reshape(-1, 1) * m.sigma[observations] / unit_of(m).size
    whitening = m.whitened(np.tile(np.eye(width), (len(observations), 1, 1)), observations)
    return np.linalg.solve(whitening, whitened.reshape(-1, width, 1))[:, :, 0] / unit_of(m).size
