"""The scenario keys of `brightness`."""

from typing import Annotated

from pydantic import Field

from vitok._scenario.fields import Instant, Step, Stop, Table, Words
from vitok._scenario.schema import Scenario


class BrightnessTable(Table):
    """The light curve that `brightness` predicts. Without this table it is at the times of the measurements."""

    start: Instant
    stop: Stop
    step_s: Step = 60.0
    stations: Words | None = None
    """All of them otherwise."""
    mask_deg: Annotated[float, Field(ge=-90, le=90)] = 10.0
    night_only: bool = True
    """Whether the Sun must be 10 degrees below the horizon, and the spacecraft lit."""


class BrightnessScenario(Scenario):
    brightness: BrightnessTable | None = None
