"""Judging one run: when the instrument is usable, which limit fails, and whether the Sun is lost.

An instant is usable if the boresight is near enough to the Sun, the rate across it is within its limit, and the Sun
is in view. The rate is the instantaneous one, as in the study (Kosmicheskie Issledovaniya 62(5), 2024).
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, dot, norm, rms, stretches_of, unrotate
from vitok._core.interpolation import interpolate_grid
from vitok._core.rotations import matrix_of
from vitok._jobs.pointing.body import PRESSURES, SUN, Body, World
from vitok._jobs.pointing.control import Controller
from vitok._jobs.pointing.jitter import Jitter, Shaking

_SETTLED = 600.0
_LOST = math.radians(5)
_HALF_SUNLIGHT = 2.3e-6
"""Half of its pressure at 1 AU."""
_WAVEFORM_TURNS, _WAVEFORM_SAMPLES = 50, 2000


@dataclass(frozen=True)
class Requirement:
    pointing: float
    cross_rate: float
    exposure: float
    sunlit: bool
    score_from: float

    @property
    def lost_beyond(self) -> float:
        """The pointing error at which the Sun counts as lost."""
        return max(_LOST, 2 * self.pointing)


class Waveform(NamedTuple):
    seconds: Floats
    rates: Floats
    cross_rate: Floats
    envelope: Floats


@dataclass(frozen=True, eq=False)
class Run:
    """At each control step."""

    seconds: Floats
    quaternions: Floats
    rates: Floats
    """Without the wheels' shaking."""
    speeds: Floats
    commands: Floats
    error: Floats
    cross_rate: Floats
    """With the wheels' shaking at one instant of the step."""
    envelope: Floats
    """The cross rate with that shaking at its worst phase."""
    lit: Flags
    boresight: Floats
    shaking: Shaking | None
    requirement: Requirement = field(repr=False)

    @cached_property
    def scored(self) -> Flags:
        return self.seconds >= min(self.requirement.score_from, self.seconds[-1])

    @cached_property
    def failing(self) -> dict[str, Flags]:
        """When each limit is broken."""
        return {
            "pointing": self.error > self.requirement.pointing,
            "cross_rate": self.cross_rate > self.requirement.cross_rate,
            "sunlight": ~self.lit & self.requirement.sunlit,
        }

    @cached_property
    def usable(self) -> Flags:
        return ~np.logical_or.reduce(list(self.failing.values()))

    @cached_property
    def usable_at_any_phase(self) -> Flags:
        return self.usable & (self.envelope <= self.requirement.cross_rate)

    def windows(self) -> Floats:
        """The start and stop of each stretch that holds a whole exposure, and is usable without a break."""
        ends = self.seconds[stretches_of(self.usable_at_any_phase)]
        return ends[ends[:, 1] - ends[:, 0] >= self.requirement.exposure]

    def settling_time(self) -> float | None:
        """The start of the first ten minutes, or half of a short run, whose rms pointing error is within its limit."""
        count = max(1, round(min(_SETTLED, self.seconds[-1] / 2) / self.seconds[1]))
        sums = np.append(0, np.cumsum(self.error**2))
        within = (sums[count:] - sums[:-count]) / count <= self.requirement.pointing**2
        held = np.flatnonzero(within & (self.error[: len(within)] <= self.requirement.pointing))
        return float(self.seconds[held[0]]) if len(held) else None

    def sun_lost_at(self) -> float | None:
        """The start of the first long way off the Sun that outlasts the settling. Zero means that it was not found."""
        settled = self.settling_time()
        due = min(self.seconds[self.scored][0], math.inf if settled is None else settled)
        excursions = self.seconds[stretches_of(self.error > self.requirement.lost_beyond)]
        late = excursions[excursions[:, 1] >= due]
        return float(late[0, 0]) if len(late) else None

    def waveform(self) -> Waveform | None:
        """The last turns of the wheels, finely sampled, if they shake the body."""
        fastest = np.abs(self.speeds[-1]).max(initial=0.0)
        if self.shaking is None or not fastest:
            return None
        length = min(_WAVEFORM_TURNS * math.tau / fastest, self.seconds[-1])
        seconds = self.seconds[-1] + np.linspace(-length, 0, _WAVEFORM_SAMPLES)
        rows = np.searchsorted(self.seconds, seconds, "right") - 1
        rates = self.rates[rows] + self.shaking.rates(rows, seconds - self.seconds[rows])
        return Waveform(seconds, rates, _across(rates, self.boresight), self.envelope[rows])


@dataclass(frozen=True)
class Score:
    """What is kept of each draw. Shares are of the scored time."""

    seed: int
    usable_share: float
    envelope_share: float
    failing_shares: dict[str, float]
    settling_time: float | None
    sun_lost_at: float | None
    strain: float
    """The rms pointing error and the rms cross rate, each over its limit, added up."""
    wheel_saturated: bool


def judged_run(
    body: Body,
    world: World,
    controller: Controller,
    jitter: Jitter,
    wanted: Requirement,
    states: Floats,
    commands: Floats,
    seed: int,
) -> Run:
    seconds, boresight = np.arange(len(states)) * controller.step, controller.boresight
    quaternions, rates = states[:, :4], states[:, 4:7]
    speeds = states[:, 7:] / body.wheel_inertias - rates @ body.axes.T

    places = seconds / world.step
    sun_gcrf = interpolate_grid(world.table[:, SUN : SUN + 3].copy(), places, 4)
    sun = unrotate(matrix_of(quaternions), sun_gcrf)
    error = np.arctan2(norm(np.cross(sun, boresight)), sun @ boresight)
    lit = np.interp(places, np.arange(len(world.table)), world.table[:, PRESSURES + 1]) > _HALF_SUNLIGHT

    cross_rate = envelope = _across(rates, boresight)
    shaking = None
    if jitter.shakes:
        random = np.random.default_rng([seed, 3])
        shaking = jitter.along_run(speeds, controller.step, random)
        # Evenly spaced instants would beat against the wheels, so each is drawn from within its step.
        delays = random.uniform(0, controller.step, len(seconds))
        cross_rate = _across(rates + shaking.rates(np.arange(len(seconds)), delays), boresight)
        envelope = np.maximum(jitter.envelope(rates, speeds), cross_rate)
    return Run(
        seconds, quaternions, rates, speeds, commands, error, cross_rate, envelope, lit, boresight, shaking, wanted
    )


def score_of(run: Run, seed: int, full_speeds: Floats) -> Score:
    scored, wanted = run.scored, run.requirement
    return Score(
        seed=seed,
        usable_share=float(run.usable[scored].mean()),
        envelope_share=float(run.usable_at_any_phase[scored].mean()),
        failing_shares={limit: float(broken[scored].mean()) for limit, broken in run.failing.items()},
        settling_time=run.settling_time(),
        sun_lost_at=run.sun_lost_at(),
        strain=rms(run.error[scored]) / wanted.pointing + rms(run.cross_rate[scored]) / wanted.cross_rate,
        wheel_saturated=bool(np.any(np.abs(run.speeds) > 0.99 * full_speeds)),
    )


def _across(rates: Floats, boresight: Floats) -> Floats:
    return np.sqrt(np.maximum(0.0, dot(rates, rates) - (rates @ boresight) ** 2))
