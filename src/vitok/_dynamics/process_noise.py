"""Process noise: small accelerations that stand for what the force models miss.

Each is a fixed shape along the orbit, times an amplitude that is constant over a span and wanders from span to span
as a Gauss-Markov sequence. The shapes are sized from the orbit's physics, so that an amplitude of 1 is usual:

    turning   (R/2, T/2, N) x (cos u, sin u) x a,   a = hypot(5e-10 (GM / r^2) (Re / r)^2, 0.03 x sunlight)
    along     T x 0.004 x sunlight
    drag      the modelled drag at cd = 1, so that its amplitude is a change of cd; on a shape, of drag_scale

R, T and N are the radial, transverse and normal axes, and u is the angle along the orbit. Near the Moon they are
about the Moon, and `a` gains its light, the errors of its field and tide, and the degrees that are left out:

    hypot(0.1 x sunlight (Rm / r)^2, 1e-7 m/s^2 (Rm / r)^4, 2e-5 m/s^2 (Rm / r)^152)
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.bodies import NEAREST_LUNAR_SPHERE
from vitok._core.constants import DAY, EARTH_GM, EARTH_RADIUS, MOON_RADIUS
from vitok._core.parameters import Parameter
from vitok._core.time import Time
from vitok._dynamics.drag import Drag
from vitok._dynamics.empirical import Empirical, EmpiricalTerm
from vitok._dynamics.force import ForceModel, Nodes, Span
from vitok._environment.sky import Sky

GROUP = "process_noise"
DRAG, ALONG = "drag", "along"
TURNING = tuple(f"{axis}_{wave}" for axis in "rtn" for wave in ("cos", "sin"))
STEADY = "steady_along"
"""A parameter that adds to every amplitude of ALONG. A body's own heat and its antennas push it like this."""
CORRELATION_TIME = DAY
_GRAVITY_SHARE = 5e-10
_SUNLIGHT_SHARE = 0.03
_ALONG_SHARE = 0.004
_TURNING_SIZES = np.array([0.5, 0.5, 0.5, 0.5, 1.0, 1.0])
_SHAPES = (ALONG, *TURNING)
SERIES = (*_SHAPES, DRAG)
_NEAR_THE_MOON = (EARTH_RADIUS / NEAREST_LUNAR_SPHERE) ** 2
_MOONLIGHT_SHARE, _LUNAR_GRAVITY_ERROR, _FINE_LUNAR_FIELD = 0.1, 1e-7, 2e-5
_FADED = 1e-3
_MARGIN = DAY
"""The longest Doppler count reaches this far beyond its time tag."""


@dataclass(frozen=True, eq=False)
class NoiseSpans:
    """Span k starts `k * length` seconds after `origin`, whatever the epoch of an arc."""

    origin: Time
    length: float
    sunlight: float
    """The acceleration of sunlight, which sizes the noise."""
    first: int = 0
    amplitudes: Floats = field(default_factory=lambda: np.zeros((1, len(SERIES))))
    """What a fit found, by span from the `first` on, and by series."""
    steady: float = 0.0

    @property
    def correlation(self) -> float:
        return math.exp(-self.length / CORRELATION_TIME)

    def numbers(self, start: Time, stop: Time) -> range:
        """Of the spans that meet a stretch of time."""
        first, last = (math.floor(float(time - self.origin) / self.length) for time in (start, stop))
        return range(first, last + 1)

    def numbers_over(self, sky: Sky) -> range:
        return self.numbers(sky.epoch + (sky.start - _MARGIN), sky.epoch + (sky.stop + _MARGIN))

    def fitted(self, numbers: range, values: Mapping[str, float]) -> "NoiseSpans":
        amplitudes = np.array([[values.get(amplitude_name(series, k), 0.0) for series in SERIES] for k in numbers])
        return replace(self, first=numbers.start, amplitudes=amplitudes, steady=values[STEADY])

    def amplitudes_of(self, numbers: range) -> Floats:
        """Before and after the fitted ones they fade, which is the best guess there and belongs in a forecast."""
        places = np.array(numbers) - self.first
        nearest = np.clip(places, 0, len(self.amplitudes) - 1)
        shares = self.correlation ** np.abs(places - nearest)
        return self.amplitudes[nearest] * np.where(shares > _FADED, shares, 0.0)[:, None]

    def expected(self, numbers: range) -> dict[str, float]:
        rows = zip(numbers, self.amplitudes_of(numbers).tolist(), strict=True)
        values = {amplitude_name(series, k): x for k, row in rows for series, x in zip(SERIES, row, strict=True)}
        return values | {STEADY: self.steady}


def amplitude_name(series: str, number: int) -> str:
    return f"noise.{series}.{number}"


class ProcessNoise(ForceModel):
    name = "Process noise"

    def __init__(self, grid: NoiseSpans, sky: Sky, reference: Floats, drag: Drag | None) -> None:
        self._sunlight, self._drag = grid.sunlight, drag
        self._axes = Empirical([EmpiricalTerm("t", "constant"), EmpiricalTerm("rtn", "once_per_rev")], reference, sky)
        numbers = grid.numbers_over(sky)
        self._edges = float(grid.origin - sky.epoch) + grid.length * np.arange(numbers.start, numbers.stop + 1)
        self.series = SERIES if drag else _SHAPES
        inputs = dict(zip(self.series, [*self.inputs, drag.input if drag else ""], strict=False))
        edges = self._edges.tolist()
        self.spans = {
            amplitude_name(series, number): Span(inputs[series], edges[k], edges[k + 1])
            for k, number in enumerate(numbers)
            for series in self.series
        }
        values = grid.expected(numbers)
        self.parameters = [Parameter(name, "", values[name], 1e6, (GROUP,)) for name in (STEADY, *self.spans)]

    @property
    def inputs(self) -> list[str]:
        return [STEADY, *(f"noise.{series}" for series in TURNING)]

    def breaks_for(self, values: Floats) -> list[float]:
        amplitudes = values[1:].reshape(-1, len(self.series))
        return self._edges[1:-1][np.diff(amplitudes, axis=0).any(axis=1)].tolist()

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        spans = self._edges[1:-1].searchsorted(nodes.sky.seconds)
        amplitudes = values[1:].reshape(-1, len(self.series))[spans]
        amplitudes[:, 0] += values[0]
        if not amplitudes.any():
            return np.zeros_like(nodes.position)
        total = np.einsum("ni,inj->nj", amplitudes[:, : len(_SHAPES)], self.keeping_partials(nodes, values))
        return total + amplitudes[:, -1:] * self._drag.at_unit_cd(nodes) if self._drag else total

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        squared = (EARTH_RADIUS / norm(nodes.position)) ** 2
        gravity = _GRAVITY_SHARE * EARTH_GM / EARTH_RADIUS**2 * squared**2
        level = np.hypot(gravity, _SUNLIGHT_SHARE * self._sunlight)
        if squared.min() < _NEAR_THE_MOON:
            level = np.hypot(level, self._lunar_level(nodes))
        # Where sunlight is not modelled, a little of the rest keeps the along-track noise from vanishing.
        along = np.maximum(_ALONG_SHARE * self._sunlight, 0.01 * level)
        sizes = np.vstack([along, _TURNING_SIZES[:, None] * level])
        return self._axes.partials(nodes, values) * sizes[:, :, None]

    def _lunar_level(self, nodes: Nodes) -> Floats:
        nearness = np.minimum(1.0, MOON_RADIUS / norm(nodes.position - nodes.sky.moon))
        light = _MOONLIGHT_SHARE * self._sunlight * nearness**2
        return np.hypot(light, np.hypot(_LUNAR_GRAVITY_ERROR * nearness**4, _FINE_LUNAR_FIELD * nearness**152))
