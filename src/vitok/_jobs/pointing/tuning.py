"""A search for better gains: double or halve each, keep what helps, and then refine.

The search flies other seeds than those that are scored, so luck in the search does not flatter the result.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vitok._core.errors import InputError, NoSolutionError
from vitok._core.progress import Progress
from vitok._jobs.pointing.controller import Gains
from vitok._jobs.pointing.draws import fly_draws
from vitok._jobs.pointing.inputs import PointingSetup

_FACTORS = (2.0, math.sqrt(2))
_MOST_TRIALS = 24
_FEWEST_DRAWS = 4


@dataclass(frozen=True)
class Trial:
    gains: Gains
    usable_share: float
    sun_lost_share: float
    """Of the draws. It is 1 where the control is unstable."""
    strain: float

    @property
    def merit(self) -> tuple[float, float, float]:
        """Holding the Sun comes first. The strain shows the way where the share is flat, as it is at 0 and at 1."""
        return -self.sun_lost_share, round(self.usable_share, 2), -self.strain


@dataclass(frozen=True)
class Tuning:
    trials: list[Trial]
    """The first has the gains that the search started from."""
    best: Trial
    seeds: range


def tune(setup: PointingSetup) -> Tuning:
    start = _tunable_gains(setup)
    count = max(len(setup.seeds), _FEWEST_DRAWS) if setup.is_random else 1
    seeds = range(setup.seeds.stop, setup.seeds.stop + count)
    progress = Progress(f"Tuning the gains: %d of at most {_MOST_TRIALS} trials")

    best = _trial(setup, start, seeds)
    trials = [best]
    for factor in _FACTORS:
        while len(trials) < _MOST_TRIALS:
            untried = (gains for gains in _neighbours(best.gains, factor) if not _is_tried(gains, trials))
            gains = next(untried, None)
            if gains is None:
                break
            trials.append(_trial(setup, gains, seeds))
            best = max(best, trials[-1], key=lambda trial: trial.merit)
            progress.tell(len(trials))
    return Tuning(trials, best, seeds)


def _tunable_gains(setup: PointingSetup) -> Gains:
    if setup.law == "spin":
        names = ["k_nut", "k_turn", "k_spin"]
    elif setup.law == "wheels":
        given = sorted(setup.gains.keys() & {"k_rate", "k_angle"})
        names = given if len(given) == 2 else ["bandwidth_rad_s", *given]
    else:
        raise InputError('pointing.control.tune is for the laws "spin" and "wheels". Choose one, or leave it out.')
    return {name: setup.gains[name] for name in names}


def _neighbours(gains: Gains, factor: float) -> Iterator[Gains]:
    for change in (factor, 1 / factor):
        yield {name: value * change for name, value in gains.items()}
        for name, value in gains.items():
            yield gains | {name: value * change}


def _is_tried(gains: Gains, trials: Sequence[Trial]) -> bool:
    return any(all(math.isclose(gains[name], trial.gains[name]) for name in gains) for trial in trials)


def _trial(setup: PointingSetup, gains: Gains, seeds: range) -> Trial:
    try:
        _, scores = fly_draws(setup.with_gains(gains), seeds)
    except NoSolutionError:
        return Trial(gains, 0.0, 1.0, math.inf)
    return Trial(
        gains,
        usable_share=float(np.mean([score.usable_share for score in scores])),
        sun_lost_share=float(np.mean([score.sun_lost_at is not None for score in scores])),
        strain=float(np.mean([score.strain for score in scores])),
    )
