"""The scenario keys of `brightness`."""

from typing import Annotated

from pydantic import Field

from vitok._scenario.fields import Instant, Step, Stop, Table, Words
from vitok._scenario.schema import Scenario


class BrightnessTable(Table):
    """The light curve that `brightness` predicts. Without this table it is at the times of the measurements."""

    start: Instant
    """Where the curve begins."""
    stop: Stop
    """Where it ends."""
    step_s: Step = 60.0
    """The time between its points."""
    stations: Words | None = None
    """The stations that look, by name. Default: all."""
    mask_deg: Annotated[float, Field(ge=-90, le=90)] = 10.0
    """The lowest elevation at which they do."""
    night_only: bool = True
    """Whether the Sun must be 10 degrees below the horizon, and the spacecraft lit."""


class BrightnessScenario(Scenario):
    brightness: BrightnessTable | None = None
