"""The scenario keys of `predict`."""

from typing import Annotated

from pydantic import Field

from vitok._scenario.fields import Number, Stop
from vitok._scenario.schema import Scenario
from vitok._scenario.unloading_policy import PolicyKeys


class PredictionTable(PolicyKeys):
    """What `predict` forecasts, from the end of the fit or from `[orbit]`."""

    until: Stop | None = None
    """The end of the forecast. `predict` needs it."""
    wheel_speeds_rpm: list[Number] | None = None
    """The wheels' speeds at the start, if telemetry does not give them."""
    samples: Annotated[int, Field(ge=0, le=10_000)] = 50
    """How many dispersed forecasts give the spread."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same dispersed forecasts."""


class PredictScenario(Scenario):
    prediction: PredictionTable = PredictionTable()
