"""Orbits through clues that lie revolutions apart: lone positions, or tracklets too short for an orbit of their own.

Two clues give a few trial orbits for each count of revolutions between them. All are refined together under a
cheap model, first on that pair and then on one more clue at a time. Those that fall far behind are dropped.
"""

from abc import ABC, abstractmethod
from itertools import combinations

import numpy as np

from vitok._core.arrays import Floats, Ints, wrap
from vitok._core.bodies import EARTH
from vitok._core.constants import EARTH_RADIUS
from vitok._determination.first_guess.budget import WorkBudget
from vitok._determination.first_guess.drifting_orbits import (
    LONGITUDE,
    MOTION,
    advanced,
    perigees_of,
    positions_of,
    state_from,
)
from vitok._determination.first_guess.seeds import Seed

MODEL_ERROR = 2e-3
"""What a drifting ellipse misses, as a share of the distance from the Earth's centre."""
LOWEST_PERIGEE = EARTH_RADIUS + 60e3
_MOST_CLUES = 7
_MOST_PAIRS = 6
_MOST_KEPT = 60
_MOST_SEEDS = 12
_FIRST_ITERATIONS = 25
_LATER_ITERATIONS = 12
_WILD = 100.0
"""A clue's cost grows only as its logarithm beyond this, so that one wild clue cannot spoil the rest."""
_NUDGE = 1e-7
_WORK_PER_CALL = 0.4
_WORK_PER_POSITION = 6e-4


class Clues(ABC):
    """Each clue is a few measurements close together. Times are seconds from the fit's epoch."""

    seconds: Floats
    """Indexed by clue and measurement. The clues are in order of time."""
    body = EARTH
    """What the trial orbits are about. They are on axes whose equator is its own."""

    @property
    def lowest_periapsis(self) -> float:
        return LOWEST_PERIGEE if self.body == EARTH else self.body.radius

    def geocentric(self, seconds: float, state: Floats) -> Floats:
        """A trial orbit's state, in GCRF."""
        return state

    @property
    def middles(self) -> Floats:
        return self.seconds[:, self.seconds.shape[1] // 2]

    @abstractmethod
    def trials(self, first: int, second: int) -> Floats:
        """Elements, at the time of the first clue, of orbits that roughly join the two."""

    @abstractmethod
    def misses(self, positions: Floats, which: Ints) -> Floats:
        """From positions by orbit, clue and measurement, to residuals in sigmas by orbit and clue."""


def linked_seeds(clues: Clues, budget: WorkBudget) -> list[Seed]:
    """Every orbit that may explain the clues, the best first."""
    chosen = _closest_run(clues.middles)
    epoch = float(clues.middles[chosen[len(chosen) // 2]])
    found: list[Floats] = [np.zeros((0, 6))]
    for first, second in _pairs(chosen, clues.middles):
        if not budget.exhausted:
            elements = _linked(clues, first, second, chosen, budget)
            found.append(advanced(elements, epoch - clues.middles[first], clues.body))
    window = (float(clues.seconds[chosen].min()), float(clues.seconds[chosen].max()))
    best = _Refinement(clues, chosen, epoch, budget).survivors(np.vstack(found), _LATER_ITERATIONS)
    return [
        Seed(epoch, clues.geocentric(epoch, state_from(elements, clues.body)), window)
        for elements in best[:_MOST_SEEDS]
    ]


def _closest_run(seconds: Floats) -> Ints:
    """The successive clues that span the least time. Of runs that are nearly as short, the most central."""
    count = min(len(seconds), _MOST_CLUES)
    spans = seconds[count - 1 :] - seconds[: len(seconds) - count + 1]
    short = np.flatnonzero(spans <= 1.2 * spans.min())
    return short[len(short) // 2] + np.arange(count)


def _pairs(chosen: Ints, seconds: Floats) -> list[tuple[int, int]]:
    """Near pairs have the fewest counts of revolutions to try, and far ones fix the period."""
    pairs = sorted(combinations(chosen.tolist(), 2), key=lambda pair: seconds[pair[1]] - seconds[pair[0]])
    if len(pairs) <= _MOST_PAIRS:
        return pairs
    return [pairs[k] for k in np.linspace(0, max(len(pairs) // 2, _MOST_PAIRS), _MOST_PAIRS).astype(int)]


def _linked(clues: Clues, first: int, second: int, chosen: Ints, budget: WorkBudget) -> Floats:
    epoch, centre = float(clues.middles[first]), clues.middles[[first, second]].mean()
    others = [k for k in sorted(chosen, key=lambda k: abs(clues.middles[k] - centre)) if k not in (first, second)]
    order = np.array([first, second, *others])
    elements = _Refinement(clues, order[:2], epoch, budget).survivors(clues.trials(first, second), _FIRST_ITERATIONS)
    for count in range(3, len(order) + 1):
        elements = _Refinement(clues, order[:count], epoch, budget).survivors(elements, _LATER_ITERATIONS)
        elements = elements[:_MOST_KEPT]
    return elements


class _Refinement:
    """Levenberg-Marquardt for many orbits at once, on some of the clues."""

    def __init__(self, clues: Clues, which: Ints, epoch: float, budget: WorkBudget) -> None:
        self.clues, self.which, self.budget = clues, which, budget
        self.seconds = clues.seconds[which] - epoch
        self.scale = np.ones(6)
        """The change of each element that moves the orbit by about its own size."""
        self.scale[MOTION] = 1 / max(np.abs(self.seconds).max(), 1000.0)

    def survivors(self, elements: Floats, iterations: int) -> Floats:
        """The distinct refined orbits that are not far behind the best, in order of cost."""
        elements, costs = self._refined(elements, iterations)
        # While there are few clues, one of them may be wild and a wrong orbit may suit it better.
        limit = 3 * costs.min(initial=np.inf) + _WILD
        kept: list[int] = []
        for k in np.argsort(costs)[: np.count_nonzero(costs < limit)]:
            apart = (elements[kept] - elements[k]) / self.scale
            apart[:, LONGITUDE] = wrap(apart[:, LONGITUDE])
            if not (np.abs(apart).max(axis=1) < 0.02).any():
                kept.append(k)
        return elements[kept]

    def _refined(self, elements: Floats, iterations: int) -> tuple[Floats, Floats]:
        elements, costs = elements.copy(), self._costs(elements)
        damping = np.full(len(elements), 1e-4)
        active = np.flatnonzero(np.isfinite(costs))
        for _ in range(iterations):
            if not len(active):
                break
            moved = elements[active] + self._steps(elements[active], damping[active])
            gain = costs[active] - self._costs(moved)
            better = gain > 0
            elements[active[better]] = moved[better]
            costs[active[better]] -= gain[better]
            damping[active] *= np.where(better, 0.1, 10.0)
            settled = np.where(better, gain < 0.01 + 1e-3 * costs[active], damping[active] > 10)
            active = active[~settled]
        is_clear = perigees_of(elements, self.clues.body) > self.clues.lowest_periapsis
        return elements, np.where(is_clear, costs, np.inf)

    def _steps(self, elements: Floats, damping: Floats) -> Floats:
        nudged = elements[:, None] + _NUDGE * self.scale * np.eye(7, 6, -1)
        misses = self._misses(nudged.reshape(-1, 6)).reshape(len(elements), 7, len(self.which), -1)
        weights = 1 / np.sqrt(1 + np.sum(misses[:, :1] ** 2, axis=-1, keepdims=True) / self._wild)
        rows = np.nan_to_num(misses * weights).reshape(len(elements), 7, -1)
        slopes = (rows[:, 1:] - rows[:, :1]) / _NUDGE
        normal = slopes @ slopes.swapaxes(1, 2)
        typical = np.trace(normal, axis1=1, axis2=2) / 6 + 1
        normal += ((1e-3 * damping + 1e-14) * typical)[:, None, None] * np.eye(6)
        return -np.linalg.solve(normal, slopes @ rows[:, 0, :, None])[..., 0] * self.scale

    @property
    def _wild(self) -> float:
        """Among three clues or fewer, none can be told to be wild."""
        return _WILD if len(self.which) > 3 else 1e12

    def _costs(self, elements: Floats) -> Floats:
        squares = np.sum(self._misses(elements) ** 2, axis=-1)
        costs = self._wild * np.log1p(squares / self._wild).sum(axis=1)
        return np.where(np.isfinite(costs) & (elements[:, MOTION] > 0), costs, np.inf)

    def _misses(self, elements: Floats) -> Floats:
        self.budget.spend(_WORK_PER_CALL + _WORK_PER_POSITION * len(elements) * self.seconds.size)
        body = self.clues.body
        return self.clues.misses(positions_of(advanced(elements[:, None, None], self.seconds, body), body), self.which)
