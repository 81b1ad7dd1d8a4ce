"""Which starts a search tries, in what order, and when it has found enough."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, tee

import numpy as np

from vitok._core.arrays import norm
from vitok._core.constants import DAY
from vitok._core.errors import NoSolutionError
from vitok._core.state import State, state_of, vector_of
from vitok._determination.first_guess.budget import OUT_OF_WORK, refuse_long_gaps
from vitok._determination.first_guess.clues import Fixes, Tracklets, passes_of
from vitok._determination.first_guess.growth import Growth, GrowthPlan, InitialOrbit, RoughFit
from vitok._determination.first_guess.linking import Clues, linked_seeds
from vitok._determination.first_guess.rivals import are_distinct, contenders, mirrored, the_one
from vitok._determination.first_guess.seeds import Seed, radians_of, seeds
from vitok._determination.first_guess.timing import retimed
from vitok._environment.sky import primary_of
from vitok._orbit.mission import move
from vitok._tracking.angles import Direction
from vitok._tracking.link import sites_of
from vitok._tracking.measurement import MeasurementModel
from vitok._tracking.positions import Position

_TIGHT, _LOOSE, _NO_TRUST = 1e-3, 3e-2, 0.1
_QUICK_SEEDS = 4
_FEW_SIGHTINGS = 24
_FEW_FIXES = 3
_NEAR_FIXES = 1.0
"""Radians of a circular orbit. Fixes that are farther apart may have a revolution between them."""
_ENOUGH_RIVALS = 4
_LAST_RESORTS = 3
_MOST = 0.55
"""An orbit that explains this share of the data leaves no room for a better one."""


class Candidates:
    """The orbits that have grown so far."""

    def __init__(self, growth_plan: GrowthPlan, measurements: Sequence[MeasurementModel]) -> None:
        self.growth_plan, self.measurements, self.budget = growth_plan, measurements, growth_plan.budget
        self.epoch = growth_plan.geometry.sky.epoch
        self.seconds = np.sort(np.concatenate([m.seconds for m in measurements]))
        self.found: list[RoughFit] = []
        self.growths: list[Growth] = []
        self._setback = "No stretch of the data gives an orbit."

    def from_guess(self, guess: State) -> None:
        """The user's orbit, brought to the nearest data. If that fails, whatever the data alone suggest."""
        starts = self._starts_near(guess, float(guess.epoch - self.epoch))
        try:
            # Every start from the guess would end at the same manoeuvre, so its far side is tried after the first.
            self._first_of(islice(starts, 1))
            self._beyond_the_part()
            self._first_of(starts)
        except NoSolutionError as error:
            self._setback = str(error)
        if not self._settled and any(isinstance(m, Position | Direction) for m in self.measurements):
            self.from_data()

    def from_data(self) -> None:
        """One stretch of rich data leads to a single orbit. Poor or scattered data may allow several."""
        stretches, again = tee(map(self._start_of, seeds(self.measurements, self.budget)))
        quick = islice(stretches, _QUICK_SEEDS)
        if self._are_rich():
            self._first_of(quick, branching=False)
            self._beyond_the_part()
        if not self._settled:
            clues = self._clues()
            linked = linked_seeds(clues, self.budget) if len(clues.seconds) > 1 else []
            self._all_of(map(self._start_of, linked))
            # Linking knows only bound orbits that the Moon leaves alone. Two tracklets allow others too.
            if not self._fitting or (isinstance(clues, Tracklets) and len(clues.seconds) <= 2):
                self._all_of(quick)
            self._beyond_the_part()
        self._first_of(again)
        self._beyond_the_part()

    def other_side(self, state: State, guess: State) -> RoughFit | None:
        """The mirror image of an orbit that fits one radio pass, if the data or else the guess prefer it."""
        middle, first = float(np.median(self.seconds)), self.measurements[0]
        vector = vector_of(move(self.growth_plan.mission, state, self.epoch + middle))
        site = sites_of(first).vectors(np.full(len(first.seconds), middle))[0]
        sides = []
        for side in (vector, mirrored(vector, site)):
            self.found = []
            self._grow(
                InitialOrbit(state_of(self.epoch + middle, side), np.ptp(self.seconds), _NO_TRUST), branching=False
            )
            sides += self._fitting
        if len(sides) < 2:
            return None
        best = the_one(sides, guess)
        return best if best is sides[1] and are_distinct(*sides) else None

    def best(self, guess: State | None) -> RoughFit | None:
        """The orbit that explains all the data, or else the largest part of them, or else comes nearest."""
        if fitting := self._fitting:
            return the_one(fitting, guess)
        part = self._largest_part
        wholes = [orbit for orbit in self.found if orbit.share == 1]
        if part and (part.share > 1 - _MOST or not wholes):
            return part
        if wholes:
            return min(wholes, key=lambda orbit: orbit.misfit)
        for growth in sorted(self.growths, key=lambda growth: -growth.reach)[:_LAST_RESORTS]:
            with suppress(NoSolutionError):
                return growth.widest()._replace(misfit=math.inf) if growth.stages else None
        return None

    @property
    def reason(self) -> str:
        """Why there is no orbit."""
        reach = max((growth.reach for growth in self.growths), default=0.0)
        reason = f"The fit is lost after {reach / DAY:.2g} days of data." if reach else self._setback
        return f"{reason} {OUT_OF_WORK}" if self.budget.exhausted and reason != OUT_OF_WORK else reason

    @property
    def _fitting(self) -> list[RoughFit]:
        return [orbit for orbit in self.found if orbit.explains_all]

    @property
    def _largest_part(self) -> RoughFit | None:
        return max((orbit for orbit in self.found if orbit.misfit < 1), key=lambda orbit: orbit.share, default=None)

    @property
    def explain_most(self) -> bool:
        part = self._largest_part
        return part is not None and part.share > _MOST

    @property
    def _settled(self) -> bool:
        return self.budget.exhausted or self.explain_most

    def _first_of(self, starts: Iterable[InitialOrbit], branching: bool = True) -> None:
        """Try starts until one leads to an orbit."""
        remaining = iter(starts)
        while not self._settled and (start := next(remaining, None)):
            self._keep_part(self._grow(start, branching))

    def _all_of(self, starts: Iterable[InitialOrbit]) -> None:
        """Try starts that may lead to different orbits, each as good as the others."""
        growths = []
        for start in starts:
            rivals = contenders(self._fitting) if self._fitting else []
            if len(rivals) >= _ENOUGH_RIVALS:
                break
            if self.budget.exhausted and len(rivals) == 1:
                raise NoSolutionError(f"One orbit suits the data, but others may too. {OUT_OF_WORK} Add data.")
            growths.append(self._grow(start, branching=False))
        for growth in growths:
            if not self._settled:
                self._keep_part(growth)

    def _grow(self, start: InitialOrbit, branching: bool) -> Growth:
        if not self.growths:
            refuse_long_gaps(self.measurements, start.state)
            self.budget.size_up(self.measurements, start.state)
        growth = Growth(self.growth_plan, start, branching)
        self.growths.append(growth)
        try:
            self.found += growth.wholes()
        except NoSolutionError as error:
            self._setback = str(error)
        return growth

    def _keep_part(self, growth: Growth) -> None:
        with suppress(NoSolutionError):
            if not self._fitting and (part := growth.part()):
                self.found.append(part)

    def _beyond_the_part(self) -> None:
        """An orbit that ends at a manoeuvre is a good guess for the data on its other side."""
        part = self._largest_part
        if part is None or self._settled:
            return
        beyond = max(self.seconds[self.seconds < part.window[0]], self.seconds[self.seconds > part.window[1]], key=len)
        with suppress(NoSolutionError):
            if len(beyond) > part.share * len(self.seconds):
                self._first_of(islice(self._starts_near(part.state, float(np.median(beyond))), 1))

    def _starts_near(self, guess: State, seconds: float) -> Iterator[InitialOrbit]:
        nearest = self.seconds[np.argmin(np.abs(self.seconds - seconds))]
        state = move(self.growth_plan.mission, guess, self.epoch + nearest)
        primary = primary_of(state, self.growth_plan.mission.data)
        radian, radius = primary.radian(vector_of(state)), primary.distance(vector_of(state))
        timed = retimed(self.growth_plan, state)
        # The scan's best is the guess itself when that is on time, or else the guess is tried last.
        is_on_time = any(norm(other.position_m - state.position_m) < 0.02 * radius for other in timed)
        for trust in (_TIGHT, _LOOSE):
            yield from (InitialOrbit(other, radian, trust) for other in (timed if is_on_time else [*timed, state]))

    def _start_of(self, seed: Seed) -> InitialOrbit:
        half_width = 1.001 * max(seed.seconds - seed.window[0], seed.window[1] - seed.seconds)
        return InitialOrbit(state_of(self.epoch + seed.seconds, seed.state), half_width, _NO_TRUST)

    def _clues(self) -> Clues:
        fixes = [m for m in self.measurements if isinstance(m, Position)]
        if sum(len(m.seconds) for m in fixes) >= 2:
            return Fixes(fixes)
        return Tracklets([m for m in self.measurements if isinstance(m, Direction)], self.budget)

    def _are_rich(self) -> bool:
        fixes = [m for m in self.measurements if isinstance(m, Position)]
        if (count := sum(len(m.seconds) for m in fixes)) >= 2:
            radian = np.median(radians_of(fixes[0].geometry.sky, fixes[0].seconds, fixes[0].observations.values))
            gaps = np.diff(np.unique(np.concatenate([m.seconds for m in fixes])))
            near = gaps < _NEAR_FIXES * radian
            return bool(near.all() or (count > _FEW_FIXES and near.any()))
        sightings = [m for m in self.measurements if isinstance(m, Direction)]
        count = sum(len(m.seconds) for m in sightings)
        return count > _FEW_SIGHTINGS and sum(len(passes_of(m)) for m in sightings) != 2


def is_one_radio_pass(measurements: Sequence[MeasurementModel]) -> bool:
    if any(m.observations.kind not in ("range", "laser", "range_rate", "frequency") for m in measurements):
        return False
    stations = np.unique(np.concatenate([m.observations.station for m in measurements]))
    return len(stations) == 1 and all(len(passes_of(m)) == 1 for m in measurements)
