"""How strong the process noise is. The orbit's physics sets a floor, and the data may raise it and never lower it.

Free maximum likelihood does worse: a quiet day would promise a quiet forecast.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vitok._core.arrays import norm, spread
from vitok._core.constants import DAY, EARTH_RADIUS, SOLAR_PRESSURE
from vitok._core.state import Motion
from vitok._core.time import Time
from vitok._dynamics.force import Nodes
from vitok._dynamics.model import Dynamics
from vitok._dynamics.process_noise import ALONG, DRAG, STEADY, TURNING, NoiseSpans, amplitude_name
from vitok._dynamics.radiation import Sunlight
from vitok._estimation.priors import MarkovPrior, Prior

TURNING_GROUP = "turning"
USUAL_AREA_TO_MASS = 0.01
"""Square metres for each kilogram."""
_SHORTEST_SPAN = 5400.0
"""Every other edge then falls where the density model's indices change, and the integrator stops anyway."""
_LONGEST_SPAN = 4 * _SHORTEST_SPAN
_PER_SCALE_HEIGHT = 0.02
"""The density errs by this share for each scale height above its models' fixed base."""
_BASE_HEIGHT = 120e3
_LEAST_DRAG_SHARE = 0.05
_WANDERING_ALONG = 0.15
"""Most of the push along the track is steady, and this share of it wanders."""
_FORECAST_WEATHER = 2.0
_COST_OF_DOUBLING = 4.0
_DOUBLINGS = (1, 3, 6, 10)
"""A level that is far too low gains nothing from one doubling, so longer strides are tried too."""
_MOST_DOUBLINGS = {DRAG: 5, TURNING_GROUP: 10, ALONG: 19}
"""Stronger noise would swallow mistakes in the data."""


def noise_spans(dynamics: Dynamics, orbit: Motion, span: tuple[float, float]) -> NoiseSpans:
    seconds = spread(*span, 60)
    vectors, sky = orbit(seconds), dynamics.sky
    period = sky.primary(seconds[0], vectors[0]).period(vectors[0])
    length = _SHORTEST_SPAN * (np.clip(period / 3, _SHORTEST_SPAN, _LONGEST_SPAN) // _SHORTEST_SPAN)
    if dynamics.sunlight != "none":
        force = next(force for force in dynamics.forces if force.name == Sunlight.name)
        nodes = Nodes(sky.at(seconds), vectors[:, :3].copy(), vectors[:, 3:].copy())
        sunlight = float(norm(force.acceleration(nodes, np.array([p.value for p in force.parameters]))).max())
    else:
        sunlight = 0.0 if dynamics.settings.sunlight == "none" else SOLAR_PRESSURE * USUAL_AREA_TO_MASS
    return NoiseSpans(Time.from_mjd(np.floor(sky.epoch.mjd())), length, sunlight)


def drag_share(dynamics: Dynamics, orbit: Motion, span: tuple[float, float]) -> float:
    """By what share the modelled density errs, weighted by where the drag acts."""
    if dynamics.drag is None:
        return 0.0
    seconds = spread(*span, 400)
    vectors = orbit(seconds)
    lowest = np.argsort(norm(vectors[:, :3]))[:100] if np.ptp(norm(vectors[:, :3])) > 500e3 else slice(None, None, 4)
    nodes = Nodes(dynamics.sky.at(seconds[lowest]), vectors[lowest, :3].copy(), vectors[lowest, 3:].copy())
    weights = norm(dynamics.drag.at_unit_cd(nodes))
    heights = (norm(nodes.position) - EARTH_RADIUS - _BASE_HEIGHT) / dynamics.drag.scale_heights(nodes)
    return max(_LEAST_DRAG_SHARE, _PER_SCALE_HEIGHT * float(weights @ heights) / max(weights.sum(), 1e-300))


@dataclass(frozen=True)
class NoiseLevels:
    drag_share: float
    cd: float
    sunlight_factor: float = 1.0
    """By how much sunlight has turned out stronger than was thought."""
    doublings: Mapping[str, int] = field(default_factory=dict)
    """By group, how often the data have doubled the floor."""

    @property
    def groups(self) -> list[str]:
        return [DRAG, ALONG, TURNING_GROUP] if self.drag_share else [ALONG, TURNING_GROUP]

    @property
    def penalty(self) -> float:
        return _COST_OF_DOUBLING * sum(self.doublings.values())

    def factor(self, group: str) -> float:
        return 2.0 ** self.doublings.get(group, 0)

    @property
    def floor(self) -> "NoiseLevels":
        return replace(self, doublings={})

    def priors(self, dynamics: Dynamics, span: tuple[float, float]) -> list[Prior | MarkovPrior]:
        """Of the amplitudes that act in `span`, which is in seconds from the epoch."""
        grid, epoch = dynamics.settings.noise, dynamics.sky.epoch
        assert grid is not None
        numbers = grid.numbers(epoch + span[0], epoch + span[1])
        even = np.ones(len(numbers))
        sigmas = dict.fromkeys(TURNING, even * self.sunlight_factor * self.factor(TURNING_GROUP))
        sigmas[ALONG] = even * _WANDERING_ALONG * self.sunlight_factor * self.factor(ALONG)
        if dynamics.drag:
            mjd = float(grid.origin.mjd()) + np.array(numbers) * grid.length / DAY
            unknown = mjd >= dynamics.sky.data.space_weather.last_observed_mjd + 1
            # A large manoeuvre that was found can bring in drag, which the plain fit did not have.
            floor = self.drag_share * self.cd or _LEAST_DRAG_SHARE
            sigmas[DRAG] = floor * self.factor(DRAG) * np.where(unknown, _FORECAST_WEATHER, 1.0)
        sequences = [
            MarkovPrior([amplitude_name(series, k) for k in numbers], own, grid.correlation)
            for series, own in sigmas.items()
        ]
        return [Prior([STEADY], np.zeros(1), np.array([[self.sunlight_factor**2]])), *sequences]


def raised(levels: NoiseLevels, unlikelihood: Callable[[NoiseLevels], float]) -> list[tuple[NoiseLevels, float]]:
    """The floor, and each raise that the data pay for. With each comes -2 ln of its likelihood, penalty included."""
    path = [(levels.floor, unlikelihood(levels.floor))]
    while True:
        best, cost = path[-1]
        trials = []
        for group in best.groups:
            before = cost - best.penalty
            for more in _DOUBLINGS:
                count = best.doublings.get(group, 0) + more
                trial = replace(best, doublings={**best.doublings, group: count})
                if count > _MOST_DOUBLINGS[group] or (own := unlikelihood(trial)) > before:
                    break
                trials.append((trial, own + trial.penalty))
                if own + trial.penalty < cost:
                    break
                before = own
        better = min(trials, key=lambda trial: trial[1], default=None)
        if better is None or better[1] >= cost:
            return path
        path.append(better)
