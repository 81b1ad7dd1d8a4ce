"""The drag that element sets show: their fall in a, over the fall that the air's model gives along the same path."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY
from vitok._core.time import J2000
from vitok._jobs.lifetime.air import Air
from vitok._jobs.lifetime.averaging import advanced, focus_offset, mean_of_states, samples_for
from vitok._jobs.lifetime.smooth_forces import SmoothForces
from vitok._orbit.mean_elements import MeanElements

_LONGEST_HISTORY, _SHORTEST_HISTORY = 180 * DAY, 0.5 * DAY
_ENOUGH_FALL = 40e3
_MOST_SETS, _LONGEST_PIECE = 120, 3 * DAY
_LEAST_NOISE = 10.0
"""Of a set's mean a, in metres."""


@dataclass(frozen=True, eq=False)
class SeenDecay:
    ballistic: float
    noise: float
    """Its relative sigma from the sets' own scatter."""
    wander: float
    """The scatter of its logarithm between the quarters of the history."""
    seconds: Floats
    orbits: Floats
    jumps: Floats
    """The times by which a had moved as drag cannot move it."""


def mean_of_elements(elements: MeanElements, seconds: float = 0.0) -> Floats:
    """Over a revolution of SGP4 around so many seconds after its epoch. TEME serves for the axes of date."""
    count = samples_for(elements.e)
    times = seconds + ((np.arange(count) + 0.5) / count - 0.5) * DAY / elements.revolutions_per_day
    return mean_of_states(elements.teme(times))


def mean_at_epoch(elements: MeanElements) -> Floats:
    """Without B*, with which a last set can fail within its own revolution. NaN if SGP4 fails all the same."""
    return mean_of_elements(replace(elements, bstar=0.0))


def ballistic_of_bstar(elements: MeanElements, air: Air) -> float:
    """B* belongs to SGP4's own fixed air, so it is turned into a fall, and that is laid to the last two days' air."""
    period, orbit = DAY / elements.revolutions_per_day, mean_at_epoch(elements)
    fall = mean_of_elements(replace(elements, bstar=0.0), -period)[0] - mean_of_elements(elements, -period)[0]
    epoch = float(elements.epoch - J2000)
    modelled = np.mean([air.rates(orbit, epoch - DAY, 2 * DAY, turn)[0] for turn in range(4)])
    return float(fall / period / modelled) if modelled and np.isfinite(fall) else 0.0


def seen_decay(history: Sequence[MeanElements], forces: SmoothForces, air: Air) -> SeenDecay | None:
    """None if the history is too short, or shows no fall that stands out from its noise."""
    seconds, orbits = _latest_stretch(history)
    if len(seconds) < 2 or seconds[-1] - seconds[0] < _SHORTEST_HISTORY:
        return None
    seen = np.diff(orbits[:, 0])
    modelled = np.array(
        [_modelled_change(seconds[k : k + 2], orbits[k : k + 2], forces, air, k) for k in range(len(seen))]
    )
    if not (modelled < 0).all():
        return None

    # A manoeuvre or a wrong set shows as a change far from the usual one, and is left out.
    expected = max(float(np.median(seen / modelled)), 0.0) * modelled
    noise = max(1.48 * float(np.median(np.abs(seen - expected))), _LEAST_NOISE)
    is_drag = (seen < 5 * noise) & (seen > 4 * expected - 5 * noise)
    fall = -float(seen[is_drag].sum())
    # A set's error adds to one change and takes from the next, so only those beside a gap remain.
    noise_of_fall = noise * math.sqrt(1 + np.count_nonzero(~is_drag))
    if fall < 3 * noise_of_fall:
        return None

    quarters = [rows for rows in np.array_split(np.flatnonzero(is_drag), 4) if len(rows)]
    ratios = np.array([seen[rows].sum() / modelled[rows].sum() for rows in quarters])
    ballistic = fall / -float(modelled[is_drag].sum())
    return SeenDecay(
        ballistic, noise_of_fall / fall, float(ratios.std() / ballistic), seconds, orbits, seconds[1:][~is_drag]
    )


def _latest_stretch(history: Sequence[MeanElements]) -> tuple[Floats, Floats]:
    """It reaches back until the orbit was clearly higher, since the model's error changes with the height."""
    epochs = np.array([float(elements.epoch - J2000) for elements in history])
    seconds: list[float] = []
    orbits: list[Floats] = []
    for epoch, elements in zip(epochs[::-1].tolist(), reversed(history), strict=True):
        age = epochs[-1] - epoch
        if len(seconds) > 1 and age > _LONGEST_HISTORY:
            break
        if seconds and seconds[-1] - epoch < max(DAY / 4, 4 * age / _MOST_SETS):
            continue
        orbit = mean_at_epoch(elements)
        if not np.isfinite(orbit).all():
            continue
        seconds.append(epoch)
        orbits.append(orbit)
        if len(seconds) > 6 and orbit[0] - orbits[0][0] > max(_ENOUGH_FALL, 0.1 * focus_offset(orbit)):
            break
    return np.array(seconds[::-1]), np.array(orbits[::-1])


def _modelled_change(seconds: Floats, orbits: Floats, forces: SmoothForces, air: Air, turn: int) -> float:
    """Of a, from one set to the next, for B = 1 m^2/kg."""
    duration = float(seconds[1] - seconds[0])
    count = math.ceil(duration / _LONGEST_PIECE)
    piece, ends = duration / count, np.array([[orbit[0], focus_offset(orbit)] for orbit in orbits])
    orbit, rates = advanced(orbits[0], float(seconds[0]), piece / 2, forces), []
    for k in range(count):
        middle = float(seconds[0]) + (k + 0.5) * piece
        a, offset = ends[0] + (k + 0.5) / count * (ends[1] - ends[0])
        orbit = np.concatenate([[a], orbit[1:4] * offset / max(focus_offset(orbit), 1e-3), orbit[4:]])
        rates.append(float(air.rates(orbit, middle, piece, turn + k)[0]))
        orbit = advanced(orbit, middle, piece, forces)
    # The pieces are of equal height and not of equal time, so it is their durations that add.
    return duration * count / sum(1 / rate for rate in rates) if all(rates) else 0.0
