"""The covariance of a fitted orbit at any time: smoothed inside the data, and growing with the noise beyond them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import InputError
from vitok._core.parameters import Parameter, named
from vitok._determination.arc import Arc, ArcOrbit
from vitok._determination.noise.noise_levels import NoiseLevels
from vitok._determination.noise.noisy_arc import ANY_MANOEUVRE, FOUND
from vitok._determination.partials import Partials
from vitok._dynamics.model import Dynamics
from vitok._dynamics.process_noise import GROUP
from vitok._dynamics.trajectory import Trajectory
from vitok._estimation.linear import LinearSystem
from vitok._estimation.objective import Objective, Point
from vitok._estimation.priors import MarkovPrior, Prior, independent, joined, rows_of
from vitok._estimation.problem import Solution
from vitok._orbit.bounded_orbit import SidedFunction

_PIN = 1e-6


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What a fit knows, from which the covariance follows along any trajectory that continues it."""

    arc: Arc
    solution: Solution
    values: Mapping[str, float]
    levels: NoiseLevels | None = None
    considered: Mapping[str, float] = field(default_factory=dict)
    """The sigmas of parameters that were held."""

    def unknowns(self, dynamics: Dynamics | None, span: tuple[float, float]) -> list[Parameter]:
        """What a trajectory over `span` must have derivatives by."""
        fitted = [p for p in self.solution.parameters if GROUP not in p.groups]
        held = [p for p in self.arc.parameters if p.name in self.considered]
        noise = {name for prior in self.noise_priors(dynamics, span) for name in prior.names}
        return [*fitted, *held, *(p for p in (dynamics.parameters if dynamics else ()) if p.name in noise)]

    def span_for(self, wanted: tuple[float, float]) -> tuple[float, float]:
        """The covariance is that of the fit carried on, so its trajectory has to hold the data too."""
        start, stop = self.arc.flown_span
        return min(start, wanted[0]), max(stop, wanted[1])

    def unknown_names(self, dynamics: Dynamics, span: tuple[float, float]) -> list[str]:
        return [p.name for p in self.unknowns(dynamics, span)]

    def along(self, dynamics: Dynamics, span: tuple[float, float], trajectory: Trajectory) -> SidedFunction:
        return Covariance(self, dynamics, span, trajectory).of_state

    def noise_priors(self, dynamics: Dynamics | None, span: tuple[float, float]) -> list[Prior | MarkovPrior]:
        return self.levels.priors(dynamics, span) if self.levels and dynamics else []

    def other_priors(self) -> list[Prior | MarkovPrior]:
        """That a found manoeuvre is along the track helps to time it, but is not counted as known."""
        groups = {p.name: p.groups for p in self.solution.parameters}
        priors: list[Prior | MarkovPrior] = []
        for prior in self.solution.priors:
            if FOUND in groups[prior.names[0]]:
                priors.append(Prior(prior.names, np.zeros(3), ANY_MANOEUVRE**2 * np.eye(3)))
            elif GROUP not in groups[prior.names[0]]:
                priors.append(prior)
        return priors


def considered_sigmas(given: Mapping[str, float], arc: Arc, estimated: Sequence[Parameter]) -> dict[str, float]:
    """From `fit.consider`, in which a name outranks a group."""
    taken, sigmas = {p.name for p in estimated}, dict[str, float]()
    names = {p.name for p in arc.parameters}
    for word in sorted(given, key=lambda word: word in names):
        held = [p.name for p in named(word, arc.parameters, "fit.consider") if p.name not in taken]
        if not held:
            raise InputError(f"fit.consider: '{word}' is estimated. Give its sigma under fit.priors instead.")
        sigmas |= dict.fromkeys(held, given[word])
    return sigmas


class Covariance:
    """Along one trajectory over `span`, which holds the data, or on a given orbit."""

    def __init__(
        self, known: Uncertainty, dynamics: Dynamics | None, span: tuple[float, float], trajectory: Trajectory | None
    ) -> None:
        self._known, self._trajectory = known, trajectory
        self._parameters = known.unknowns(dynamics, span)
        self._priors = [*known.other_priors(), *known.noise_priors(dynamics, span)]
        self._index = {p.name: i for i, p in enumerate(self._parameters)}

    def of_state(self, seconds: Floats, after: bool) -> Floats:
        partials, system, responses = self._solved
        covariances = np.zeros((len(seconds), 6, 6))
        for k, stretch in enumerate(partials.stretches):
            if len(inside := stretch.holds(seconds)):
                identity = np.broadcast_to(np.eye(6), (len(inside), 6, 6))
                root = np.column_stack([system.roots[k], *(response[k] for response in responses)])
                errors = partials.project(stretch, seconds[inside], identity, after) @ root
                covariances[inside] = errors @ errors.swapaxes(1, 2)
        return covariances

    def of_parameters(self, names: Sequence[str]) -> Floats:
        _, system, responses = self._solved
        columns = np.array([self._index[name] for name in names], int)
        covariance = system.covariance(columns)
        for response in responses:
            shift = system.gathered(response)[columns]
            covariance += np.outer(shift, shift)
        return covariance

    def sigmas(self, names: Sequence[str]) -> Floats:
        _, system, responses = self._solved
        variances = system.variances + sum(system.gathered(response) ** 2 for response in responses)
        return np.sqrt(variances[[self._index[name] for name in names]])

    @cached_property
    def _solved(self) -> tuple[Partials, LinearSystem, list[list[Floats]]]:
        """With the smoother comes, for each considered parameter, how all unknowns move when it is off by a sigma."""
        known, weights = self._known, self._known.solution.weights
        trajectory = self._trajectory
        orbit = ArcOrbit(trajectory.vectors, trajectory) if trajectory else known.arc.orbit(known.values)
        (_, stages), partials = known.arc.linearised(list(self._index), known.values, orbit)
        point = Point(np.zeros(len(self._index)), np.zeros(len(weights)), stages).under(weights)
        held, sigmas = (
            np.array([self._index[name] for name in known.considered], int),
            np.array([*known.considered.values()]),
        )
        pins = independent(held, np.zeros(len(held)), _PIN * sigmas)
        triangles = point.triangles(weights)
        objective = Objective(
            self._parameters, point, weights, joined([rows_of(self._priors, self._index), pins]), triangles
        )
        first_pin = len(objective.priors.target) - len(objective.holding.target) - len(held)
        responses = []
        for k in range(len(held)):
            target = np.zeros(len(objective.priors.target))
            target[first_pin + k] = 1 / _PIN
            shifted = LinearSystem(stages, triangles, objective.priors._replace(target=target), objective.plausible)
            responses.append(shifted.steps_by_stage())
        return partials, objective.unbounded, responses
