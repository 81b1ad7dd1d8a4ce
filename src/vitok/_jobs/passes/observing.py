"""When a telescope can observe a pass."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, dot, rotate, unit
from vitok._environment.shadow import lit_fraction
from vitok._jobs.passes.crossings import View
from vitok._jobs.passes.events import positive
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.magnitudes import Glow


@dataclass(frozen=True, eq=False)
class Telescope:
    sun_below: float
    moon_distances: tuple[float, float]
    """At new and at full Moon."""
    limiting_magnitude: float | None
    craft: Spacecraft
    surface: Mapping[str, float] | None
    """None if the spacecraft's size is not known."""

    def magnitudes(self, view: View, seconds: Floats) -> Floats:
        if self.surface is None:
            return np.full(len(seconds), np.nan)
        glow = Glow(self.craft, view.orbit.sky, view.orbit.motion, seconds, view.observer(seconds))
        return glow.magnitudes(self.surface)[0]

    def windows(self, view: View, rise: float, end: float) -> Floats:
        count = max(30, int((end - rise) / 120))
        spans = positive(lambda seconds: self._margin(view, seconds), np.linspace(rise, end, count))
        if (limit := self.limiting_magnitude) is None or not len(spans):
            return spans
        return np.concatenate(
            [positive(lambda t: limit - self.magnitudes(view, t), np.linspace(a, b, count)) for a, b in spans]
        )

    def _margin(self, view: View, seconds: Floats) -> Floats:
        sky = view.orbit.sky.at(seconds)
        observer = view.observer(seconds)
        position = view.orbit.motion(seconds)[:, :3].copy()
        sun, moon = unit(sky.sun - observer), unit(sky.moon - observer)
        sun_height, moon_height = (np.arcsin(rotate(sky.itrf_from_gcrf, own) @ view.enu[2]) for own in (sun, moon))
        limit = np.interp(dot(sun, moon), [-1, 1], self.moon_distances[::-1])
        # A Moon below the horizon does no harm.
        clear = np.maximum(np.arccos(np.clip(dot(moon, unit(position - observer)), -1, 1)) - limit, -moon_height)
        return np.min([-self.sun_below - sun_height, clear, lit_fraction(position, sky.sun, sky.moon) - 0.5], axis=0)
