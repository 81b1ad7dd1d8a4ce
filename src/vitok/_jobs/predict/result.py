"""What `predict` returns."""

from dataclasses import dataclass

from vitok._jobs.fit.result import FitResult
from vitok._jobs.propagate.result import PropagationResult


@dataclass(frozen=True, eq=False, kw_only=True)
class PredictionResult(PropagationResult):
    """What `predict` returns."""

    fit: FitResult | None
    """What the prediction starts from, if the scenario has tracking data."""
