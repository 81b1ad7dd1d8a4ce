"""Tracking data and an orbit over one arc, posed as a least-squares problem.

Tapley, Schutz and Born, Statistical Orbit Determination (2004), chapter 4. For each measurement,

    residual = (observed - computed) / sigma,    partials = (H Phi + d computed / d parameters) / sigma

where H is the derivative of the computed value by the state at its time, and Phi that of this state by the
parameters. The orbit is either integrated from its state at the epoch, or held as the user gave it.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vitok._core.arrays import Floats, norm
from vitok._core.bodies import Primary
from vitok._core.parameters import Parameter, distinct, words_for
from vitok._core.state import Motion, State, vector_of
from vitok._determination.estimable import asked_for
from vitok._determination.partials import Partials
from vitok._determination.row_labels import row_labels
from vitok._dynamics.integrator import break_times, integrate
from vitok._dynamics.model import Dynamics
from vitok._dynamics.trajectory import STATE_NAMES, Trajectory
from vitok._estimation.priors import MarkovPrior, Prior
from vitok._estimation.problem import Problem, RowLabels, Solution, StagedLinearisation
from vitok._estimation.stages import without_offsets
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.mission import Mission, refuse_impact
from vitok._tracking.measurement import BY_DIFFERENCES, LIGHT_TIME_MARGIN, Computed, MeasurementModel

LOST = 30.0
"""A misfit beyond this is no small error of the models: the orbit is the wrong one."""
_MODEL_ERROR = 1e-4
"""Rough forces, or parameters that are left out, may cost this share of the orbit's radius."""
_LUNAR_MODEL_ERROR = 1e-3
"""The same about the Moon, which is lumpier."""
_ROUGH_DEGREE, _ROUGH_SLACK = 36, 1e3


class ArcOrbit(NamedTuple):
    motion: Motion
    trajectory: Trajectory | None = None
    """With the orbit's derivatives. A held orbit has none."""


class _Flown(NamedTuple):
    values: dict[str, float]
    """Of the state and the forces."""
    extent: tuple[tuple[float, float], set[str] | None]
    """The span, and the parameters of the forces that it has derivatives by."""
    trajectory: Trajectory
    is_rough: bool = False


def state_parameters(vector: Floats, primary: Primary) -> list[Parameter]:
    """An orbit is undetermined when its uncertainty reaches a tenth of its own size."""
    distance = primary.distance(vector)
    speed = np.sqrt(primary.body.gm / distance)
    kinds = [("m", 0.1 * distance, "position")] * 3 + [("m/s", 0.1 * speed, "velocity")] * 3
    return [
        Parameter(name, unit, float(value), plausible, ("state", group), essential=True)
        for name, value, (unit, plausible, group) in zip(STATE_NAMES, vector, kinds, strict=True)
    ]


class Arc(ABC):
    """`strict` refuses a value under `[parameters]` that names no parameter of this arc."""

    primary = Primary()
    """What an estimated state at the epoch is about."""

    def __init__(
        self, mission: Mission, measurements: Sequence[MeasurementModel], of_orbit: Sequence[Parameter], strict: bool
    ) -> None:
        self.fitted = [m for m in measurements if not m.reduction.check_only]
        self.checks = [m for m in measurements if m.reduction.check_only]
        self.sky = measurements[0].geometry.sky
        self.span = reach(self.fitted)

        parameters = distinct([*of_orbit, *(p for m in measurements for p in m.parameters)])
        self.values = mission.values_for(parameters, strict)
        only_checked = {p.name for m in self.checks for p in m.parameters}
        only_checked -= {p.name for m in self.fitted for p in m.parameters}
        self.parameters = [replace(p, value=self.values[p.name]) for p in parameters if p.name not in only_checked]
        """Those that can be estimated."""
        self._modelled: tuple[Mapping[str, float], set[str], list[Computed]] | None = None

    @abstractmethod
    def orbit(
        self,
        values: Mapping[str, float],
        estimated: Collection[str] | None = None,
        span: tuple[float, float] | None = None,
    ) -> ArcOrbit:
        """The orbit that `values` give, over the data or over another `span`."""

    def anticipate(self, values: Mapping[str, float], estimated: Collection[str]) -> None:  # noqa: B027
        """The orbit of `values` will be asked for next, and they are very near the last."""

    @property
    def flown_span(self) -> tuple[float, float]:
        """What the orbit has to cover: the epoch may lie outside the data."""
        return min(self.span[0], 0.0), max(self.span[1], 0.0)

    @property
    def has_receiver(self) -> bool:
        """Whether a GNSS receiver's code or phase is among the data."""
        return any(m.reduction.receiver for m in self.fitted)

    def modelled(self, orbit: Motion, values: Mapping[str, float], estimated: Collection[str] = ()) -> list[Computed]:
        """The fitted measurements on the orbit that `values` give. The last answer is kept for the fit's report."""
        dear = {name for name in estimated if name.startswith(BY_DIFFERENCES)}
        if self._modelled is None or self._modelled[0] != values or not dear <= self._modelled[1]:
            self._modelled = None  # a long one is large
            self._modelled = dict(values), dear, [m.modelled(orbit, values, dear) for m in self.fitted]
        return self._modelled[2]

    def linearised(
        self, names: Sequence[str], values: Mapping[str, float], orbit: ArcOrbit
    ) -> tuple[StagedLinearisation, Partials]:
        """`orbit` is the one that `values` give."""
        computed = self.modelled(orbit.motion, values, names)
        residuals = [m.whitened(m.residual(own.values)).ravel() for m, own in zip(self.fitted, computed, strict=True)]
        partials = Partials(names, self.fitted, computed, orbit.trajectory)
        residual, stages = np.concatenate(residuals), partials.stages()
        return StagedLinearisation(without_offsets(stages, residual, np.ones(len(residual))), stages), partials

    def with_clocks(self, computed: Sequence[Computed], residual: Floats) -> list[Computed]:
        """The solver eliminates a receiver's clocks. This puts them into the values, from the `residual` it left."""
        return [
            own._replace(values=m.observations.values - left * m.sigma) if m.reduction.receiver else own
            for m, own, left in zip(self.fitted, computed, self.by_measurement(residual), strict=True)
        ]

    def chosen(self, words: Sequence[str]) -> list[Parameter]:
        """The parameters that `fit.estimate` asks for, and those that the measurements cannot do without."""
        names = asked_for(words, self.parameters) | {name for m in self.fitted for name in m.always_estimated}
        return [p for p in self.parameters if p.name in names]

    def knows(self, word: str) -> bool:
        return word in words_for(self.parameters)

    def problem(
        self, estimated: Sequence[Parameter], priors: Sequence[Prior | MarkovPrior] = (), outliers: bool = False
    ) -> Problem:
        names = [p.name for p in estimated]
        weighed = False

        def linearise(x: Floats) -> StagedLinearisation:
            nonlocal weighed
            values = self.values | dict(zip(names, x.tolist(), strict=True))
            orbit = self.orbit(values, names)
            if orbit.trajectory:
                refuse_impact(orbit.trajectory, self.sky.epoch)
            if not weighed:
                # Only once, or the solver could lower its cost by widening the sigmas.
                weighed = True
                for m in self.fitted:
                    m.weigh(orbit.motion, values)
            return self.linearised(names, values, orbit)[0]

        def anticipate(x: Floats) -> None:
            self.anticipate(self.values | dict(zip(names, x.tolist(), strict=True)), names)

        advance = partial(_advance_with_energy, self.primary) if names[:6] == list(STATE_NAMES) else np.add
        labels = self.labels(orbit_held=not set(names) & set(STATE_NAMES)) if outliers else None
        return Problem(estimated, linearise, priors, labels, advance, anticipate=anticipate)

    def misfit(self, solution: Solution, share: float = 0.8) -> float:
        """What this share of the residuals stays under, over what noise and rough forces can explain."""
        values = self.values | solution.by_name
        orbit = self.orbit(values, list(solution.by_name)).motion
        misfits = self.misfits(solution.residual, values, orbit)
        return float(np.quantile(misfits[~np.isin(self.labels().source, solution.bad_sources)], share))

    def misfits(self, residual: Floats, values: Mapping[str, float], orbit: Motion) -> Floats:
        """Each residual over what noise and rough forces can explain."""
        allowed = []
        for m, computed in zip(self.fitted, self.modelled(orbit, values), strict=True):
            if not computed.by_state:
                allowed.append(np.full(m.sigma.size, np.inf))
                continue
            part = slice(3, 6) if m.observations.kind == "velocity" else slice(3)
            slope = norm(np.sum([derivative[..., part] for _, derivative in computed.by_state], axis=0))
            vectors = orbit(m.seconds)
            share = np.where(self.sky.is_lunar(m.seconds, vectors), _LUNAR_MODEL_ERROR, _MODEL_ERROR)
            model_error = (share * norm(self.sky.centred(m.seconds, vectors)[:, part]))[:, None]
            allowed.append((5 + model_error * slope / m.sigma).ravel())
        return np.abs(residual) / np.concatenate(allowed)

    @property
    def row_seconds(self) -> Floats:
        return np.concatenate([np.repeat(m.seconds, m.sigma.shape[1]) for m in self.fitted])

    def by_measurement(self, rows: NDArray[Any]) -> list[NDArray[Any]]:
        """Views of an array with an entry for each row, each indexed by observation and component."""
        parts = np.split(rows, np.cumsum([m.sigma.size for m in self.fitted])[:-1])
        return [part.reshape(m.sigma.shape) for m, part in zip(self.fitted, parts, strict=True)]

    def labels(self, orbit_held: bool = False) -> RowLabels:
        return row_labels(self.fitted, orbit_held)


class IntegratedArc(Arc):
    """Its orbit follows from the forces and from the state at the epoch, of which `state` is the first guess."""

    def __init__(
        self,
        mission: Mission,
        measurements: Sequence[MeasurementModel],
        dynamics: Dynamics,
        state: Floats,
        strict: bool = True,
    ) -> None:
        self.primary = dynamics.sky.primary(0.0, state)
        super().__init__(mission, measurements, [*state_parameters(state, self.primary), *dynamics.parameters], strict)
        self.dynamics = dynamics
        self._first_orbit: Motion | None = None
        """The orbit of the first guess, if it has been flown to the end."""
        self._last: _Flown | None = None
        self._unshifted: _Flown | None = None
        """What the last was anticipated from. The solver may refuse that step, and go back."""
        self._rough: Dynamics | None = None
        """What flies the first guess for now."""

    def orbit(
        self,
        values: Mapping[str, float],
        estimated: Collection[str] | None = None,
        span: tuple[float, float] | None = None,
    ) -> ArcOrbit:
        trajectory = self.trajectory(values, span or self.span, estimated)
        return ArcOrbit(trajectory.vectors, trajectory)

    def trajectory(
        self, values: Mapping[str, float], span: tuple[float, float], estimated: Collection[str] | None
    ) -> Trajectory:
        """The last one is kept, since the solver, the editor and the report each ask for it."""
        own, extent = self._asked(values, span, estimated)
        if self._unshifted and self._unshifted[:2] == (own, extent):
            self._last = self._unshifted
        if self._last is None or self._last[:2] != (own, extent):
            self._last = self._unshifted = None  # a long one is large
            state = np.array([values[name] for name in STATE_NAMES])
            rough = self._rough if self.is_first_guess(values) else None
            trajectory = integrate(
                rough or self.dynamics, state, *span, values, estimated, _ROUGH_SLACK if rough else 1
            )
            self._last = _Flown(own, extent, trajectory, is_rough=bool(rough))
            if span == self.span and values == self.values and not (trajectory.impact or rough):
                self._first_orbit = trajectory.without_variations().vectors
        return self._last.trajectory

    def is_first_guess(self, values: Mapping[str, float]) -> bool:
        """Whether these values, with the arc's own for any others, give the orbit of the first guess."""
        names = [*STATE_NAMES, *(p.name for p in self.dynamics.parameters)]
        return all(values[name] == self.values[name] for name in names if name in values)

    @contextmanager
    def rough_at_first(self) -> Iterator[None]:
        """Meanwhile the first guess is flown under rough forces. That suits a guess which is far rougher still."""
        state, full = np.array([self.values[name] for name in STATE_NAMES]), self.dynamics
        forces = replace(full.settings.rough(_ROUGH_DEGREE, ("sun", "moon")), earth_light=False)
        self._rough = Dynamics(self.sky, full.spacecraft, forces, state, full.cd_arc)
        try:
            yield
        finally:
            self._rough = None
            if self._last and self._last.is_rough:
                self._last = self._modelled = None

    def flown_from(self, state: State) -> Motion | None:
        """The orbit over the data, if that state was the first guess and so need not be flown again."""
        flown = self._first_orbit
        return flown if flown and np.allclose(flown(np.zeros(1))[0], vector_of(state), rtol=1e-12) else None

    def anticipate(self, values: Mapping[str, float], estimated: Collection[str]) -> None:
        (own, extent), last = self._asked(values, self.span, estimated), self._last
        if (
            last
            and not last.is_rough
            and last.extent == extent
            and break_times(self.dynamics, own) == break_times(self.dynamics, last.values)
        ):
            changes = {name: value - last.values[name] for name, value in own.items() if value != last.values[name]}
            if shifted := last.trajectory.shifted(changes):
                self._last, self._unshifted = _Flown(own, extent, shifted), last

    def _asked(
        self, values: Mapping[str, float], span: tuple[float, float], estimated: Collection[str] | None
    ) -> tuple[dict[str, float], tuple[tuple[float, float], set[str] | None]]:
        """What decides a flight. A parameter that acts only beyond its ends does not, and counts as zero."""
        start, stop = min(span[0], 0.0), max(span[1], 0.0)
        names = [p.name for p in self.dynamics.parameters]
        own = {name: values[name] for name in (*STATE_NAMES, *names)}
        for force in self.dynamics.forces:
            own |= {name: 0.0 for name, life in force.spans.items() if life.stop <= start or life.start >= stop}
        return own, ((start, stop), None if estimated is None else {*estimated} & {*names})

    def with_measurements(self, mission: Mission, measurements: Sequence[MeasurementModel]) -> "IntegratedArc":
        """The same forces and first guess. The last orbit need not be flown again."""
        arc = IntegratedArc(mission, measurements, self.dynamics, np.array([self.values[name] for name in STATE_NAMES]))
        arc._last = self._last
        return arc

    def under(self, mission: Mission) -> "IntegratedArc":
        """The same data and first guess, under another mission's forces."""
        state = np.array([self.values[name] for name in STATE_NAMES])
        dynamics = Dynamics(self.sky, mission.spacecraft, mission.forces, state, self.dynamics.cd_arc)
        return IntegratedArc(mission, [*self.fitted, *self.checks], dynamics, state)


class HeldArc(Arc):
    """Its orbit is left as it is, so only the measurements' own parameters can be estimated."""

    def __init__(
        self, mission: Mission, measurements: Sequence[MeasurementModel], held: BoundedOrbit, strict: bool = True
    ) -> None:
        super().__init__(mission, measurements, [], strict)
        self.held = held

    def orbit(
        self,
        values: Mapping[str, float],
        estimated: Collection[str] | None = None,
        span: tuple[float, float] | None = None,
    ) -> ArcOrbit:
        return ArcOrbit(self.held.motion)


def reach(measurements: Sequence[MeasurementModel]) -> tuple[float, float]:
    """The span of orbit that the measurements need, in seconds from the epoch."""
    starts, stops = zip(*(m.extent for m in measurements), strict=True)
    return min(starts) - LIGHT_TIME_MARGIN, max(stops) + LIGHT_TIME_MARGIN


def _advance_with_energy(primary: Primary, values: Floats, step: Floats) -> Floats:
    """Take a step, then set the speed so that the energy changes just as the linear model assumed.

    A straight step changes the energy in second order too, and over many revolutions that error in the
    period outgrows everything else.
    """
    gm, (r, v) = primary.body.gm, primary.relative(values[:6]).reshape(2, 3)
    energy = v @ v / 2 - gm / norm(r) + v @ step[3:6] + gm * (r @ step[:3]) / norm(r) ** 3
    moved = values + step
    r, v = primary.relative(moved[:6]).reshape(2, 3)
    ratio = 2 * (energy + gm / norm(r)) / (v @ v)
    if ratio > 0.25:
        moved[3:6] = primary.origin[3:] + v * np.sqrt(ratio)
    return moved
