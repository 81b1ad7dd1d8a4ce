"""How noisy each set of measurements really is, judged from what the smoother leaves of it.

Correlated noise that is taken as white looks like manoeuvres and like strong process noise. So each set is weighted
as what it is worth: its sigma is multiplied by its scatter and by the root of its correlation length.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitok._core.arrays import Flags, Floats, Ints
from vitok._core.constants import SIGMA_PER_MEDIAN
from vitok._determination.arc import Arc
from vitok._determination.noise.noisy_arc import NoisyArc, WeightedArc
from vitok._determination.passes_left_out import passes_of
from vitok._estimation.noise import correlation_length
from vitok._tracking.measurement import MeasurementModel

_SPIKE = 5.0
_MEDIAN_OF = 7
_SCATTER_OF = 15
_PASSES = 2
_FEW = 5.0
_WANDERING = 3.0
"""A correlation length, in samples."""
_HIDDEN_WANDERING = 4.0
_LEAST_SCALE = 1e-3
"""Of the usual sigma. Data with no noise at all would be fitted down to the integrator's."""


class Noise(NamedTuple):
    """Of one set of measurements, in its present sigmas."""

    scatter: float = 1.0
    correlation: float = 1.0
    """How many neighbouring values tell no more than one independent value would."""
    factor: float = 1.0
    """What its sigmas are multiplied by."""
    freedom: float = 0.0
    """How many independent values the estimate rests on."""
    roughness: float = 1.0
    """The scatter from each value to the next, which no error of the orbit can cause."""
    wanders: bool = False
    """Whether it is a beacon whose frequency strays all through a pass, in some passes far more than in others."""


def weights_of(arc: Arc, noises: Sequence[Noise], rows: Flags) -> Floats:
    return rows / np.repeat([noise.factor for noise in noises], [m.sigma.size for m in arc.fitted])


def noises_of(model: NoisyArc, rows: Flags, shift: Floats | None = None) -> list[Noise]:
    """From the given rows. `shift` is taken off their residuals first."""
    arc, noises = model.arc, [Noise()] * len(model.arc.fitted)
    for _ in range(_PASSES):
        weighted = WeightedArc(model, weights_of(arc, noises, rows), shift)
        parts = (weighted.point.after(weighted.system), weighted.freedom(), rows)
        before, noises = noises, [_noise(*own) for own in zip(arc.fitted, *map(arc.by_measurement, parts), strict=True)]
        if alike(before, noises):
            break
    return noises


def alike(first: Sequence[Noise], second: Sequence[Noise]) -> bool:
    return all(abs(np.log(a.factor / b.factor)) < 0.15 for a, b in zip(first, second, strict=True))


def _noise(m: MeasurementModel, residual: Floats, freedom: Floats, rows: Flags) -> Noise:
    order = _by_station(m)
    used = residual[order][rows[order].all(axis=1)]
    if m.observations.kind == "torque" or len(used) < 2:
        return Noise()
    count, squares, correlation = max(float(freedom.sum()), 0.0), float(np.sum(used**2)), correlation_length(used)
    roughness = SIGMA_PER_MEDIAN * float(np.median(np.abs(np.diff(used, axis=0)))) / np.sqrt(2)
    wanders = (m.observations.kind, m.observations.legs) == ("frequency", 1) and correlation > _WANDERING
    independent = count / correlation
    if wanders:
        passes = sum(1 for _ in passes_of(m, np.flatnonzero(rows.all(axis=1))))
        # The fit has taken up the slowest part of the wandering, so the residuals show less than there is.
        correlation = max(correlation, min(_HIDDEN_WANDERING * correlation, len(used) / passes / 3))
        # Each pass tells two things of the orbit, which itself takes up seven.
        independent = min(independent, max(1.0, 2 * passes - 7))
    if m.sigma_is_stated:
        scatter = float(np.sqrt(squares / max(count, 1.0)))
        is_evident = correlation > 1 or scatter**2 > 1 + 3 * np.sqrt(2 / max(count, 1.0))
        factor = max(1.0, scatter * np.sqrt(correlation)) if is_evident else 1.0
    else:
        # Among few values the usual sigma counts as one more, and the scatter is widened as Student's t is.
        variance = (squares + np.exp(-count / _FEW) / m.scale**2) / (max(count - 2, 0.0) + 1)
        scatter = max(float(np.sqrt(variance)), _LEAST_SCALE / m.scale)
        factor = scatter * np.sqrt(correlation)
    return Noise(scatter, correlation, float(factor), independent, roughness, wanders)


def spikes(arc: Arc, residual: Floats) -> Flags:
    """The rows of observations that stand out from their neighbours. Unlike outliers, they are no sign of a burn."""
    flagged = np.zeros(len(residual), bool)
    for m, own, flags in zip(arc.fitted, arc.by_measurement(residual), arc.by_measurement(flagged), strict=True):
        for station in np.unique(m.observations.station):
            rows = np.flatnonzero(m.observations.station == station)
            off = np.abs(own[rows] - _running_median(own[rows], _MEDIAN_OF, "edge"))
            scatter = np.maximum(np.median(off, axis=0), _running_median(off, _SCATTER_OF, "symmetric"))
            flags[rows] = (off > _SPIKE * np.maximum(1.0, SIGMA_PER_MEDIAN * scatter)).any(axis=1)[:, None]
    return flagged


def _running_median(values: Floats, count: int, ends: Literal["edge", "symmetric"]) -> Floats:
    """Repeating the ends keeps a ramp there as it is."""
    padded = np.pad(values, ((count // 2, count // 2), (0, 0)), ends)
    return np.partition(sliding_window_view(padded, count, axis=0), count // 2)[..., count // 2]


def _by_station(m: MeasurementModel) -> Ints:
    return np.argsort(m.observations.station, kind="stable")
