"""The user's own ephemeris or element sets, followed as they are."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.interpolation import interpolate_grid
from vitok._core.jit import kernel
from vitok._core.time import Time
from vitok._dynamics.omissions import drag_drift, drift_in_words
from vitok._environment.frames import frame_from_gcrf
from vitok._environment.sky import Sky
from vitok._orbit.element_history import ElementHistory
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mean_elements import MeanElements

_TEME_STEP = 43_200.0
_BEYOND_A_TLE_M = 30e3
"""Well above the usual error of a TLE that is some days old."""


class GivenOrbit:
    """An ephemeris, or the element set that is nearest at each time, as a function of an arc's seconds."""

    def __init__(self, source: MeanElements | Sequence[MeanElements] | Ephemeris, sky: Sky) -> None:
        self.source, self.sky = source, sky
        self._sound: set[int] = set()

    def __call__(self, seconds: Floats, after: bool = False) -> Floats:
        if isinstance(self.source, Ephemeris):
            return self.source.vectors(self.sky.epoch + seconds, after)
        if len(self.history.sets) == 1:
            teme = self._teme(0, seconds)
        else:
            teme, indices = np.empty((len(seconds), 6)), self.history.index(seconds, after)
            order = np.argsort(indices, kind="stable")
            used, firsts = np.unique(indices[order], return_index=True)
            for index, rows in zip(used.tolist(), np.split(order, firsts[1:]), strict=False):
                teme[rows] = self._teme(index, seconds[rows])
        first, table = self._rotations
        return _from_teme(teme, interpolate_grid(table, (seconds - first) / _TEME_STEP, 8))

    @property
    def jumps(self) -> list[float]:
        """The seconds at which the state is not continuous."""
        if isinstance(self.source, Ephemeris):
            return [float(time - self.sky.epoch) for time in self.source.joints]
        return list(self.history.switches.tolist())

    @cached_property
    def history(self) -> ElementHistory:
        assert not isinstance(self.source, Ephemeris)
        return ElementHistory([self.source] if isinstance(self.source, MeanElements) else self.source, self.sky.epoch)

    def _teme(self, index: int, seconds: Floats) -> Floats:
        history = self.history
        elements, epoch = history.sets[index], history.epochs[index]
        if index not in self._sound:
            # A set must not have decayed while it answers. What it does at other times is no matter.
            ends = np.concatenate([[-np.inf], history.switches, [np.inf]])[index : index + 2]
            elements.checked_teme(np.clip(ends, self.sky.start, self.sky.stop) - epoch)
            self._sound.add(index)
        teme = elements.teme(seconds - epoch)
        return elements.checked_teme(seconds - epoch) if np.isnan(teme).any() else teme

    @cached_property
    def _rotations(self) -> tuple[float, Floats]:
        """TEME turns only with precession and nutation, so its matrix and that matrix's rate are tabulated."""
        sky, seconds = self.sky, self.sky.grid(_TEME_STEP, 8)
        matrices = frame_from_gcrf("TEME", sky.epoch + seconds, sky.data.earth).reshape(-1, 9)
        return float(seconds[0]), np.hstack([matrices, np.gradient(matrices, _TEME_STEP, axis=0)])


def given_orbit(
    source: Ephemeris | Sequence[MeanElements], sky: Sky, span: tuple[Time, Time], warnings: list[str]
) -> GivenOrbit:
    """The user's own orbit, to be used as it is over `span`."""
    orbit = GivenOrbit(source, sky)
    if not isinstance(source, Ephemeris):
        start, stop = (float(time - sky.epoch) for time in span)
        warnings += tle_cautions(orbit.history, start, stop)
    return orbit


def tle_cautions(history: ElementHistory, start: float, stop: float) -> list[str]:
    return history.staleness(start, stop) + _without_drag(history.ages(start, stop))


def _without_drag(ages: Sequence[tuple[float, MeanElements]]) -> list[str]:
    """Tell of a set with no drag term that is used for so long that it needs one."""
    for age, elements in ages:
        if elements.bstar == 0:
            a = elements.semi_major_axis
            drift = drag_drift(a, elements.e, age)
            if drift > _BEYOND_A_TLE_M:
                return [
                    f"The TLE of {elements.epoch} has no drag term. Drag would move {drift_in_words(drift, age)}. "
                    "Use a TLE with a B*, or one nearer in time."
                ]
    return []


@kernel
def _from_teme(teme: Floats, rotation: Floats) -> Floats:
    out = np.zeros((len(teme), 6))
    for k in range(len(teme)):
        for i in range(3):
            for j in range(3):
                out[k, j] += rotation[k, 3 * i + j] * teme[k, i]
                out[k, 3 + j] += rotation[k, 3 * i + j] * teme[k, 3 + i] + rotation[k, 9 + 3 * i + j] * teme[k, i]
    return out
