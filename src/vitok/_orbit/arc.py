"""Tracking data and dynamics over one arc, posed as a least-squares problem."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import EARTH_GM
from vitok._core.errors import InputError
from vitok._core.parameters import Parameter, distinct, named, words_for
from vitok._core.state import Motion
from vitok._dynamics.integrator import integrate
from vitok._dynamics.model import Dynamics
from vitok._dynamics.trajectory import STATE_NAMES, Trajectory
from vitok._estimation.problem import Linearisation, Prior, Problem, RowLabels, Solution
from vitok._orbit.case import Case, refuse_impact
from vitok._tracking.kinds import KINDS
from vitok._tracking.measurement import Measurement, Options, Setting
from vitok._tracking.observations import Observations

LIGHT_TIME_MARGIN = 15.0
"""Seconds of orbit beyond the data: light needs 5 s from the Sun-Earth L2 point."""
LOST = 30.0
"""A misfit beyond this is no small error of the models: the orbit is the wrong one."""
_MODEL_ERROR = 1e-4
"""Rough forces, or parameters that are left out, may cost this share of the orbit's radius."""
_MOST_UNKNOWNS = 5000
_NEEDS = {
    "cr": "sunlight on a sphere, and so spacecraft.mass_kg and spacecraft.area_m2",
    "cd": "drag, and so spacecraft.mass_kg, spacecraft.area_m2 and an orbit that comes below 1500 km",
    "empirical": "a [[forces.empirical]] table",
    "impulses": "an [[impulses]] table",
    "burns": "a [[burns]] table",
    "unloadings": "telemetry.pulses or telemetry.unloadings from inside the arc",
    "surface": "[[spacecraft.parts]] and an attitude",
    "centre_of_mass": "telemetry.wheels and [[spacecraft.parts]]",
}


class Batch(NamedTuple):
    observations: Observations
    options: Options


def measurements_of(batches: Iterable[Batch], setting: Setting) -> list[Measurement]:
    return [KINDS[data.kind].model(data, options, setting) for data, options in batches if len(data)]


def state_parameters(vector: Floats) -> list[Parameter]:
    """An orbit is undetermined when its uncertainty reaches a tenth of its own size."""
    distance = float(norm(vector[:3]))
    kinds = [("m", 0.1 * distance, "position")] * 3 + [("m/s", 0.1 * np.sqrt(EARTH_GM / distance), "velocity")] * 3
    return [
        Parameter(name, unit, float(value), plausible, ("state", group), essential=True)
        for name, value, (unit, plausible, group) in zip(STATE_NAMES, vector, kinds, strict=True)
    ]


class Arc:
    """The orbit is either integrated from an epoch `state`, or given and left alone."""

    def __init__(
        self,
        case: Case,
        measurements: Sequence[Measurement],
        orbit: tuple[Dynamics, Floats] | Motion,
        strict: bool = True,
    ) -> None:
        self.fitted = [m for m in measurements if not m.options.check_only]
        self.checks = [m for m in measurements if m.options.check_only]
        self.given = None if isinstance(orbit, tuple) else orbit
        self.dynamics = orbit[0] if isinstance(orbit, tuple) else None
        parameters = [*state_parameters(orbit[1]), *orbit[0].parameters] if isinstance(orbit, tuple) else []
        parameters = distinct([*parameters, *(p for m in measurements for p in m.parameters)])
        self.values = case.values_for(parameters, strict)
        only_checked = {p.name for m in self.checks for p in m.parameters}
        only_checked -= {p.name for m in self.fitted for p in m.parameters}
        self.parameters = [replace(p, value=self.values[p.name]) for p in parameters if p.name not in only_checked]
        """Those that can be estimated."""
        self.span = reach(self.fitted)
        self._last: tuple[object, Trajectory] | None = None

    def trajectory(
        self, values: Mapping[str, float], span: tuple[float, float], estimated: Collection[str] | None
    ) -> Trajectory:
        assert self.dynamics is not None
        state = np.array([values[name] for name in STATE_NAMES])
        key = (*state, *(values[p.name] for p in self.dynamics.parameters), span, estimated)
        if self._last is None or self._last[0] != key:
            self._last = key, integrate(self.dynamics, state, *span, values, estimated)
        return self._last[1]

    def chosen(self, words: Sequence[str]) -> list[Parameter]:
        """The parameters that `fit.estimate` asks for."""
        for word in words:
            if word in _NEEDS and not self.knows(word):
                raise InputError(f"fit.estimate: '{word}' needs {_NEEDS[word]}.")
        names = {p.name for word in words for p in named(word, self.parameters, "fit.estimate")}
        if len(names) > _MOST_UNKNOWNS:
            raise InputError(f"fit.estimate asks for {len(names)} unknowns. Keep them to {_MOST_UNKNOWNS}.")
        return [p for p in self.parameters if p.name in names]

    def knows(self, word: str) -> bool:
        return word in words_for(self.parameters)

    def problem(self, estimated: Sequence[Parameter], priors: Sequence[Prior] = (), outliers: bool = False) -> Problem:
        names = [p.name for p in estimated]
        advance = _advance_with_energy if names[:6] == list(STATE_NAMES) else np.add
        return Problem(
            estimated, lambda x: self._linearise(names, x), priors, self.labels() if outliers else None, advance
        )

    def misfit(self, solution: Solution) -> float:
        """What four residuals in five stay under, over what noise and rough forces can explain."""
        values = self.values | solution.by_name
        orbit = self.given or self.trajectory(values, self.span, [p.name for p in solution.parameters]).vectors
        allowed = []
        for m in self.fitted:
            if not (by_state := m.compute(orbit, values).by_state):
                allowed.append(np.full(m.sigma.size, np.inf))
                continue
            part = slice(3, 6) if m.observations.kind == "velocity" else slice(3)
            slope = np.sum([derivative[..., part] for _, derivative in by_state], axis=0)
            allowed.append(
                (5 + _MODEL_ERROR * norm(orbit(m.seconds)[:, part])[:, None] * norm(slope) / m.sigma).ravel()
            )
        misfits = np.abs(solution.residual) / np.concatenate(allowed)
        return float(np.quantile(misfits[~np.isin(self.labels().source, solution.bad_sources)], 0.8))

    def sources(self) -> list[tuple[str, str]]:
        """The kind and the station that each number in `labels().source` stands for."""
        return sorted(
            {(m.observations.kind, str(name)) for m in self.fitted for name in np.unique(m.observations.station)}
        )

    def labels(self) -> RowLabels:
        numbers = {source: i for i, source in enumerate(self.sources())}
        kinds = [m.observations.kind for m in self.fitted]
        columns, first = [], 0
        for m in self.fitted:
            data = m.observations
            names, which = np.unique(data.station, return_inverse=True)
            source = np.array([numbers[data.kind, name] for name in names])[which]
            own = [first + np.arange(len(data)), source, np.full(len(data), kinds.index(data.kind))]
            columns.append(np.repeat(own, len(m.components), axis=1))
            first += len(data)
        return RowLabels(*np.hstack(columns))

    def _linearise(self, names: list[str], x: Floats) -> Linearisation:
        values = self.values | dict(zip(names, x.tolist(), strict=True))
        column = {name: i for i, name in enumerate(names)}
        orbit: Motion
        if self.given:
            orbit, trajectory = self.given, None
        else:
            assert self.dynamics is not None
            trajectory = self.trajectory(values, self.span, names)
            refuse_impact(trajectory, self.dynamics.sky.epoch)
            orbit = trajectory.vectors
            own = [i for i, name in enumerate(trajectory.columns) if name in column]
            into = [column[trajectory.columns[i]] for i in own]
        residuals, jacobians = [], []
        for m in self.fitted:
            computed = m.compute(orbit, values)
            jacobian = np.zeros((*computed.values.shape, len(names)))
            if trajectory is not None and computed.by_state:
                projected = reduce(np.add, (trajectory.project(*part) for part in computed.by_state))
                jacobian[:, :, into] = projected.take(own, axis=2)
            for name, rows, factor in computed.terms:
                if name in column:
                    jacobian[rows, :, column[name]] += factor
            jacobian *= m.stretch[:, :, None]
            residuals.append(m.whitened(m.residual(computed.values)).ravel())
            jacobians.append(m.whitened(jacobian).reshape(-1, len(names)))
        return Linearisation(np.concatenate(residuals), np.concatenate(jacobians))


def reach(measurements: Sequence[Measurement]) -> tuple[float, float]:
    """The span of orbit that the measurements need, in seconds from the epoch."""
    starts, stops = zip(*(m.extent for m in measurements), strict=True)
    return min(starts) - LIGHT_TIME_MARGIN, max(stops) + LIGHT_TIME_MARGIN


def _advance_with_energy(values: Floats, step: Floats) -> Floats:
    """Take a step, then set the speed so that the energy changes just as the linear model assumed.

    A straight step changes the energy in second order too, and over many revolutions that error in the
    period outgrows everything else.
    """
    r, v = values[:3], values[3:6]
    energy = v @ v / 2 - EARTH_GM / norm(r) + v @ step[3:6] + EARTH_GM * (r @ step[:3]) / norm(r) ** 3
    moved = values + step
    ratio = 2 * (energy + EARTH_GM / norm(moved[:3])) / (moved[3:6] @ moved[3:6])
    if ratio > 0.25:
        moved[3:6] *= np.sqrt(ratio)
    return moved
