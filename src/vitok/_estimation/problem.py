"""What the solver is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints
from vitok._core.errors import listing
from vitok._core.parameters import Parameter
from vitok._estimation.linear import LinearSystem
from vitok._estimation.priors import MarkovPrior
from vitok._estimation.priors import Prior as Prior
from vitok._estimation.stages import Stage, single_stage

TWIN_CORRELATION = 0.999
"""Two parameters that are correlated beyond this cannot be told apart."""


class Linearisation(NamedTuple):
    """Observed minus computed, and the derivatives of computed. Each row is divided by its sigma."""

    residual: Floats
    jacobian: Floats

    @property
    def stages(self) -> Sequence[Stage]:
        return single_stage(self.jacobian)


class StagedLinearisation(NamedTuple):
    """The same for a long arc, in which most parameters live for a short while."""

    residual: Floats
    stages: Sequence[Stage]


class RowLabels(NamedTuple):
    """What the outlier editor needs to know of each row."""

    observation: Ints
    """Rows with the same number stand or fall together, like the two angles of one sighting."""
    source: Ints
    """Rows that can all be wrong for one reason, like the ranges of one station."""
    family: Ints
    """Rows whose noise is comparable, like all ranges. A source lies within one family."""


@dataclass(frozen=True)
class Problem:
    parameters: Sequence[Parameter]
    linearise: Callable[[Floats], Linearisation | StagedLinearisation]
    """It may raise NoSolutionError for values that are impossible. The solver then takes a shorter step."""
    priors: Sequence[Prior | MarkovPrior] = ()
    labels: RowLabels | None = None
    """Given these, outliers are rejected."""
    advance: Callable[[Floats, Floats], Floats] = np.add
    """Values after a step. It may bend the step to follow what is known to be non-linear."""
    sound: Flags | None = None
    """The rows that an earlier fit kept. A supple model could otherwise bend to the others."""
    weights: Floats | None = None
    """What each row is multiplied by: under 1 if it tells less than its sigma says, and 0 to leave it out."""
    anticipate: Callable[[Floats], None] | None = None
    """Told of values so near the last that a costly part of `linearise` may be shifted there by its derivatives."""


@dataclass(frozen=True)
class Solution:
    parameters: Sequence[Parameter]
    priors: Sequence[Prior | MarkovPrior]
    values: Floats
    sigmas: Floats
    covariance_of: Callable[[Ints], Floats]
    """Of the parameters at some places. That of all is too large to form for a long arc."""
    residual: Floats
    """In the rows' sigmas, before any weights."""
    weights: Floats
    """Zero for the rows that were rejected."""
    limits: Floats
    """For each row, the size of residual beyond which it is an outlier, in sigmas."""
    bad_sources: Sequence[int]
    held: Sequence[str]
    """Parameters that the data do not determine, and that their plausible range holds."""
    unseen: Sequence[str]
    """Those of `held` that no kept measurement depends on."""
    twins: Sequence[tuple[str, str]]
    """Pairs of `held` parameters that the data cannot tell apart."""
    iterations: int
    converged: bool
    system: LinearSystem
    """Of the last iteration."""

    @property
    def kept(self) -> Flags:
        return self.weights > 0

    @property
    def by_name(self) -> dict[str, float]:
        return {p.name: float(value) for p, value in zip(self.parameters, self.values, strict=True)}

    @cached_property
    def covariance(self) -> Floats:
        return self.covariance_of(np.arange(len(self.values)))

    def with_covariance(self, covariance: Floats) -> "Solution":
        sigmas = np.sqrt(np.diag(covariance))
        return replace(self, sigmas=sigmas, covariance_of=lambda places: covariance[np.ix_(places, places)])

    @property
    def is_undetermined(self) -> bool:
        return any(p.essential and p.name in self.held for p in self.parameters)

    @property
    def failure(self) -> str | None:
        """Why there is no useful answer, if there is none."""
        if self.is_undetermined:
            used, unknowns = np.count_nonzero(self.kept), len(self.parameters)
            count = f" There are {used} measured values for {unknowns} unknowns." if used < unknowns else ""
            return (
                f"The data cannot determine {listing(self.held)}.{count}{self.twins_sentence} "
                "Add data, estimate fewer parameters, or give priors."
            )
        if not self.converged:
            return f"The fit did not converge in {self.iterations} iterations."
        return None

    @property
    def twins_sentence(self) -> str:
        pairs = listing((f"{a} from {b}" for a, b in self.twins), 4)
        return f" They cannot tell {pairs}." if self.twins else ""
