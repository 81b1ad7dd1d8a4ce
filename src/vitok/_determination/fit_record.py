"""What a fit found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.state import State
from vitok._core.time import Time
from vitok._determination.arc import Arc, IntegratedArc
from vitok._determination.choices import Choices
from vitok._determination.judging.cautions import Doubt
from vitok._determination.judging.left_out_stations import StationFault
from vitok._determination.noise.smoothing import SmoothedArc
from vitok._determination.noise.uncertainty import Uncertainty
from vitok._determination.residuals import Residuals
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._estimation.estimates import Estimate
from vitok._estimation.problem import Solution
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.comparison import Comparison
from vitok._orbit.continuation import Continuation, continuation
from vitok._orbit.impact import ImpactPoint
from vitok._orbit.mean_elements import ExportedTle
from vitok._orbit.mission import Mission, OrbitSource
from vitok._orbit.propagation import ForceBudget
from vitok._tracking.torque import FoundUnloading


class SolvedArc(NamedTuple):
    mission: Mission
    """With all the forces that the fit had in the end."""
    arc: Arc
    solution: Solution | None
    """None if nothing was estimated."""
    refined: SmoothedArc | None = None
    is_reweighted: bool = False


@dataclass(frozen=True, eq=False)
class FittedManoeuvre:
    fitted: Manoeuvre
    """With its covariance, if it was estimated."""
    planned: Manoeuvre
    time_sigma: float | None

    @property
    def direction_error(self) -> tuple[float, float] | None:
        """The angle from the planned direction to the estimated one, and the rms error of the estimated one."""
        found, told, covariance = self.fitted.delta_v, self.planned.delta_v, self.fitted.covariance
        if covariance is None or not (found.any() and told.any()):
            return None
        across = np.trace(covariance) - found @ covariance @ found / (found @ found)
        angle = np.arctan2(norm(np.cross(found, told)), found @ told)
        return float(angle), float(np.arctan2(np.sqrt(max(across, 0.0)), norm(found)))


@dataclass(frozen=True, eq=False)
class Fit:
    solved: SolvedArc
    state: State
    orbit: BoundedOrbit
    span: tuple[Time, Time]
    """The fitted part of the orbit."""
    values: Mapping[str, float]
    """Of every parameter, estimated or not."""
    parameters: Mapping[str, Estimate]
    """Those that the user asked for."""
    covariance: Floats
    held: list[str]
    uncertainty: Uncertainty | None
    choices: Choices | None
    residuals: Mapping[str, Residuals]
    checks: Mapping[str, Residuals]
    sigma: float
    manoeuvres: list[FittedManoeuvre]
    momentum: tuple[Floats, Floats, Floats] | None
    """Seconds from the epoch, and the wheels' momentum as measured and as modelled."""
    comparison: Comparison | None
    forecast_comparison: Comparison | None
    given: OrbitSource | None
    moved_m: float | None
    """From the `given` orbit."""
    budget: ForceBudget | None
    warnings: list[str]
    failure: str | None
    doubts: Sequence[Doubt] = ()
    faults: Sequence[StationFault] = ()
    """Of the stations that were left out, where they were found."""
    tle: ExportedTle | None = None
    impact: ImpactPoint | None = None
    found_unloadings: Sequence[FoundUnloading] = ()
    """In the momentum."""

    @property
    def mission(self) -> Mission:
        return self.solved.mission

    @property
    def iterations(self) -> int:
        return self.solved.solution.iterations if self.solved.solution else 0

    @property
    def is_integrated(self) -> bool:
        """Whether the orbit is the fit's own, and not one that was held as given."""
        return isinstance(self.solved.arc, IntegratedArc)

    @property
    def onward(self) -> Continuation:
        """From the state at the epoch."""
        mission, estimated = self.mission, [*self.parameters, *(self.choices.parameters if self.choices else ())]
        craft, forces, epoch = mission.spacecraft, mission.forces, self.state.epoch
        return continuation(self.state, craft, forces, self.values, epoch, self.orbit.start, self.span, estimated)

    @property
    def mission_after(self) -> Mission:
        """From which the fitted orbit goes on, with all that the fit knows of it."""
        mission = self.mission
        if not self.is_integrated:
            return Mission(mission.data, mission.spacecraft, source=mission.source, inherited=self.values)
        return Mission(
            mission.data,
            mission.spacecraft,
            mission.forces,
            self.state,
            uncertainty=self.uncertainty if self.orbit.carried else None,
            fitted_with=self.onward.fitted_with,
            inherited={name: value for name, value in self.values.items() if name not in STATE_NAMES},
            cd_arc=self.span,
        )

    @property
    def is_formal(self) -> bool:
        return self.mission.forces.noise is None
