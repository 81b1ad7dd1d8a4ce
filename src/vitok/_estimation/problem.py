"""What the solver is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints
from vitok._core.errors import listing
from vitok._core.parameters import Parameter

TWIN_CORRELATION = 0.999
"""Two parameters that are correlated beyond this cannot be told apart."""


class Linearisation(NamedTuple):
    """Observed minus computed, and the derivatives of computed. Each row is divided by its sigma."""

    residual: Floats
    jacobian: Floats


class Prior(NamedTuple):
    names: Sequence[str]
    mean: Floats
    covariance: Floats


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
    linearise: Callable[[Floats], Linearisation]
    """It may raise NoSolutionError for values that are impossible. The solver then takes a shorter step."""
    priors: Sequence[Prior] = ()
    labels: RowLabels | None = None
    """Given these, outliers are rejected."""
    advance: Callable[[Floats, Floats], Floats] = np.add
    """Values after a step. It may bend the step to follow what is known to be non-linear."""


@dataclass(frozen=True)
class Solution:
    parameters: Sequence[Parameter]
    values: Floats
    covariance: Floats
    """Formal: it takes the stated sigmas at their word."""
    residual: Floats
    kept: Flags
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

    @property
    def by_name(self) -> dict[str, float]:
        return {p.name: float(value) for p, value in zip(self.parameters, self.values, strict=True)}

    @property
    def sigmas(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def correlations(self) -> Floats:
        return self.covariance / np.outer(self.sigmas, self.sigmas)

    @property
    def failure(self) -> str | None:
        """Why there is no useful answer, if there is none."""
        if any(p.essential and p.name in self.held for p in self.parameters):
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
