"""Integration of an orbit and its variational equations, forwards and backwards from the epoch.

    r'' = a(t, r, v, p),    Y'' = (da/dr) Y + (da/dv) Y' + da/dp

Y is the derivative of the position by the epoch state and the parameters p (Montenbruck and Gill, Satellite Orbits,
2000, section 7.2). This module chooses the steps and applies the impulses. `step` solves each one by `collocation`.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.constants import DAY
from vitok._core.errors import NoSolutionError
from vitok._core.progress import Progress
from vitok._core.state import local_from_gcrf
from vitok._dynamics.allowance import Allowance, too_violent
from vitok._dynamics.collocation import NODES, clearances, solve_variations, to_series
from vitok._dynamics.descent import terminal_descent
from vitok._dynamics.drag import Drag
from vitok._dynamics.force import ForceModel, Nodes
from vitok._dynamics.manoeuvres import Burn, Manoeuvre, apply_impulse, impulse_by_delay, impulse_jacobian, undo_impulse
from vitok._dynamics.model import Dynamics
from vitok._dynamics.point_masses import main_gradient
from vitok._dynamics.step import VELOCITY_TOLERANCE, CollocationStep, SortedForces
from vitok._dynamics.trajectory import Impact, Kick, Step, Trajectory

_LONGEST_ANGLE = 3.0
"""A step covers at most this many radians of a circular orbit at the present distance."""
_LONGEST_STEP = 4 * DAY
_SHORTEST_STEP = 1e-4
_DRAG_SHARE = 1e-3
"""Drag is not known to better than some per cent, so a step may err by this share of what it does."""
_MOST_LEEWAY = 1000.0
_OVERRUN = 1e-3
"""Seconds past each end, so that an impulse at the very end has both of its sides."""


def integrate(
    dynamics: Dynamics,
    state: Floats,
    start: float,
    stop: float,
    values: Mapping[str, float] | None = None,
    estimated: Collection[str] | None = None,
    slack: float = 1.0,
) -> Trajectory:
    """The orbit from `start` to `stop`, in seconds from the epoch at which it has `state`.

    `values` overrides parameters. With `estimated`, even if empty, the trajectory also has its derivatives by
    the state and by those parameters. It ends early, and says so in `impact`, if it meets a surface.
    `slack` widens the tolerances, for a rough orbit.
    """
    dynamics.check_attitude(min(start, 0.0), max(stop, 0.0))
    run = _Integration(dynamics, {p.name: p.value for p in dynamics.parameters} | dict(values or {}), estimated, slack)
    sky = dynamics.sky.at(np.zeros(1))
    if not clearances(state[None, :3].copy(), sky.itrf_from_gcrf, sky.moon)[1] > 0:
        raise NoSolutionError("The orbit starts inside the Earth or the Moon.")
    # An absurd force overflows. The step that it spoils is refused, and the run ends with a reason.
    with np.errstate(all="ignore"):
        if start < 0:
            run.march(state, start - _OVERRUN)
        if stop > 0 or start >= 0:
            run.march(state, max(stop, 0.0) + _OVERRUN)
    return Trajectory(run.steps, run.kicks, run.driven, run.spans, run.impact)


def break_times(dynamics: Dynamics, values: Mapping[str, float]) -> set[float]:
    """Where a force jumps or an impulse acts, so that a step has to end."""
    breaks = {_time_of(impulse, dynamics, values) for impulse in dynamics.impulses}
    for force in dynamics.forces:
        breaks.update(map(float, force.breaks_for(np.array([values[p.name] for p in force.parameters]))))
    return breaks


def _time_of(impulse: Manoeuvre, dynamics: Dynamics, values: Mapping[str, float]) -> float:
    return float(impulse.time - dynamics.sky.epoch) + values.get(impulse.delay_name, 0.0)


class _Integration:
    def __init__(
        self, dynamics: Dynamics, values: dict[str, float], estimated: Collection[str] | None, slack: float
    ) -> None:
        self.sky, self.values, self.slack = dynamics.sky, values, slack
        self.estimated = None if estimated is None else set(estimated)
        self.main_forces, self.main = dynamics.main, np.array(dynamics.main)
        self.forces = [(f, np.array([values[p.name] for p in f.parameters])) for f in dynamics.forces]
        self.sorted_forces = SortedForces(self.forces)
        self.drag = next(((force, own) for force, own in self.forces if isinstance(force, Drag)), None)
        asked = self.estimated or set()
        self.spans = {name: span for force in dynamics.forces for name, span in force.spans.items() if name in asked}
        needed = asked | {span.input for span in self.spans.values()}
        inputs = dict.fromkeys(name for force in dynamics.forces for name in force.inputs)
        self.driven = [name for name in inputs if name in needed]
        # For each force with estimated parameters: which of its partials go to which driven column.
        self.driving: list[tuple[ForceModel, Floats, Ints, Ints]] = []
        for force, own in self.forces:
            pairs = [(i, self.driven.index(name)) for i, name in enumerate(force.inputs) if name in needed]
            if pairs:
                partials, columns = np.array(pairs).T
                self.driving.append((force, own, partials, columns))
        self.impulses: dict[float, list[Manoeuvre]] = defaultdict(list)
        for impulse in dynamics.impulses:
            self.impulses[_time_of(impulse, dynamics, values)].append(impulse)
        self.breaks = break_times(dynamics, values)
        self.burns = [(force, own, i, j) for force, own, i, j in self.driving if isinstance(force, Burn)]
        self.steps: list[Step] = []
        self.kicks: list[Kick] = []
        self.impact: Impact | None = None

    def march(self, state: Floats, goal: float) -> None:
        sign = math.copysign(1.0, goal)
        stops = sorted({sign * t for t in self.breaks if 0 < sign * t < abs(goal)} | {abs(goal)})
        self.state = np.array(state, float)
        self.variations: Floats | None = None if self.estimated is None else np.eye(6, 6 + len(self.driven))
        self.moon = self.sky.at(np.zeros(1)).moon[0]
        self.boldness, self.leeway = 0.4, 1.0
        self.allowance = Allowance(self.sky.epoch, goal, self.drag[0].ballistic(self.drag[1]) if self.drag else 0.0)
        now, angle, progress = 0.0, 0.7, Progress("Integrating: %.1f of %.1f days")
        if sign > 0:
            self._kick(now, sign)
        while now != goal:
            limit = sign * stops[bisect_right(stops, sign * now)]
            scale = self._time_scale()
            attempt, angle = self._advance(now, limit, angle, scale)
            self._keep(attempt, scale)
            if attempt.hit:
                self.impact = Impact(attempt.hit, attempt.hit_seconds)
                return
            now = attempt.stop
            self.allowance.step(now, self.state, abs(attempt.length), scale, now == limit)
            self._kick(now, sign)
            if now < goal and sign > 0 and self._floats_down(now, goal):
                return
            progress.tell(abs(now) / DAY, abs(goal) / DAY)

    def _advance(self, now: float, limit: float, angle: float, scale: float) -> tuple[CollocationStep, float]:
        """The next accurate step towards `limit`, and the angle to try after it."""
        while True:
            self.allowance.attempt(now)
            wanted = min(angle * scale, _LONGEST_STEP)
            pieces = math.ceil(abs(limit - now) / wanted)
            stop = limit if pieces == 1 else now + (limit - now) / pieces
            slack = self.slack * self.leeway
            attempt = CollocationStep(self.sky, self.main, self.sorted_forces, now, stop, self.state, slack)
            error = attempt.run()
            taken = abs(attempt.length) / scale
            if error <= 1:
                # The error rises like a cliff with the step, so approach the last refusal slowly.
                growth = min(1 + self.boldness, 0.97 * max(error, 1e-12) ** -0.03)
                self.boldness = min(0.6, 2 * self.boldness)
                cut_short = abs(attempt.length) < 0.6 * wanted and growth > 1
                return attempt, angle if cut_short else min(_LONGEST_ANGLE, taken * growth)
            self.boldness = 0.04
            angle = taken * (max(0.5, 0.9 * error**-0.03) if math.isfinite(error) else 0.5)
            if angle * scale < _SHORTEST_STEP:
                raise too_violent(self.sky.epoch + now)

    def _floats_down(self, now: float, goal: float) -> bool:
        """Finish the run at terminal speed, if it has come to that. The variations stay as they are."""
        descent = self.drag and terminal_descent(self.sky, self.main_forces, *self.drag, now, self.state, goal)
        if not descent:
            return False
        held = series = None
        if self.variations is not None:
            held = np.vstack([self.variations[:3], np.zeros_like(self.variations[3:])])
            series = np.zeros((3 * held.shape[1], NODES))
        self.steps += [step._replace(variations=held, variation_series=series) for step in descent.steps]
        self.impact = descent.impact
        return True

    def _time_scale(self) -> float:
        """The time in which the Earth's pull, or the Moon's, changes by its own size."""
        r = self.state[:3].tolist()
        earth, moon = math.hypot(*r), math.dist(r, self.moon.tolist())
        return 1 / math.sqrt(self.main_forces.earth_gm / earth**3 + self.main_forces.moon_gm / moon**3)

    def _keep(self, attempt: CollocationStep, scale: float) -> None:
        nodes, at_start, series = attempt.nodes, self.variations, None
        if at_start is not None:
            by_state = main_gradient(self.main, *nodes.sky[1:], nodes.position)
            for force, values in self.forces:
                force.add_gradient(nodes, values, by_state)
            driven = np.zeros((len(self.driven), NODES, 3))
            for force, values, own, columns in self.driving:
                driven[columns] += force.partials_again(nodes, values)[own]
            accelerations, self.variations = solve_variations(at_start, attempt.length, by_state, driven)
            series = to_series(accelerations)
        self.steps.append(
            Step(attempt.start, attempt.stop, self.state, to_series(attempt.acceleration), at_start, series)
        )
        self.state, self.moon = attempt.end, nodes.sky.moon[-1]
        if self.drag:
            unknown = _DRAG_SHARE * self.drag[0].least(self.drag[1], self.state) * scale
            self.leeway = min(_MOST_LEEWAY, max(1.0, unknown / VELOCITY_TOLERANCE))

    def _kick(self, now: float, sign: float) -> None:
        self._switch_burns(now, sign)
        for impulse in self.impulses.get(now, [])[:: int(sign)]:
            names = [p.name for p in impulse.parameters]
            delta_v = np.array([self.values[name] for name in names])
            # Its axes are those of the orbit about the primary, so these states are too.
            origin = self.sky.primary(now, self.state).origin
            before = self.state - origin if sign > 0 else undo_impulse(impulse.frame, delta_v, self.state - origin)
            self.state = origin + (apply_impulse(impulse.frame, delta_v, before) if sign > 0 else before)
            at_epoch = None
            if self.variations is not None:
                jump = impulse_jacobian(impulse.frame, delta_v, before)
                after = jump @ self.variations if sign > 0 else self.variations
                self.variations = after if sign > 0 else np.linalg.solve(jump, after)
                changes = np.vstack([np.zeros((3, 3)), local_from_gcrf(impulse.frame, before).T])
                if impulse.delay_name in (self.estimated or ()):
                    gravity = self._gravity(now, before, origin)
                    by_delay = impulse_by_delay(jump, before, apply_impulse(impulse.frame, delta_v, before), gravity)
                    names, changes = [*names, impulse.delay_name], np.column_stack([changes, by_delay])
                if any(name in (self.estimated or ()) for name in names):
                    at_epoch = sign * np.linalg.solve(after[:, :6], changes)
            self.kicks.append(Kick(now, names, at_epoch))

    def _gravity(self, now: float, state: Floats, origin: Floats) -> Floats:
        """The main forces on a state about `origin`, less the acceleration of that origin."""
        geocentric = (state + origin)[None]
        here = Nodes(self.sky.at(np.array([now])), geocentric[:, :3].copy(), geocentric[:, 3:].copy())
        gravity = self.main_forces.acceleration(here)[0]
        if not origin.any():
            return gravity
        earlier, later = self.sky.moon_states(now + np.array([-0.5, 0.5]))
        return gravity - (later - earlier)[3:]

    def _switch_burns(self, now: float, sign: float) -> None:
        """Where a burn starts or stops, its timing changes the velocity at once."""
        for burn, values, own, columns in self.burns:
            for end, seconds in enumerate(burn.breaks_for(values)):
                if seconds == now and self.variations is not None:
                    self.variations = self.variations.copy()
                    state = self.sky.primary(now, self.state).relative(self.state)
                    self.variations[3:, 6 + columns] += sign * burn.gained_at_ends(values, state)[end, own].T
