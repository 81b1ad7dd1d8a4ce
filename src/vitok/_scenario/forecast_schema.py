"""The keys for `predict`, `brightness` and `simulate`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario import attitude_schema as sensors
from vitok._scenario.fields import Instant, NotNegative, Number, Positive, Step, Table, Words
from vitok._scenario.tracking_schema import ScheduleTable


class CostTable(Table):
    """A real unloading's kick is `slope` times the ideal one, plus the offset."""

    slope: Positive = 1.0
    offset_mm_s: Number = 0.0


class PolicyKeys(Table):
    unloading: Literal["none", "saturation", "daily", "schedule", "telemetry"] | None = None
    """When the wheels unload. "daily" and "schedule" also unload at saturation, and "telemetry" takes the
    unloadings that really happened. It is "saturation" if there are wheels with a limit, thrusters and an attitude."""
    daily_time: Annotated[str, Field(pattern=r"^([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?$")] | None = None
    """UTC, such as "05:30"."""
    schedule: list[Instant] = []
    unloading_cost: CostTable | None = None
    """`predict` otherwise fits it to five or more past unloadings, or takes the ideal kick."""
    time_sigma_s: NotNegative = 3600.0
    """How closely operators keep to a planned time."""


class PredictionTable(PolicyKeys):
    """What `predict` forecasts, from the end of the fit or from `[orbit]`."""

    until: Instant | None = None
    wheel_speeds_rpm: list[Number] | None = None
    """At the start, if telemetry does not give them."""
    samples: Annotated[int, Field(ge=0, le=10_000)] = 50
    """How many dispersed forecasts give the spread."""
    seed: Annotated[int, Field(ge=0)] = 0


class BrightnessTable(Table):
    """The light curve that `brightness` predicts. Without this table it is at the times of the measurements."""

    start: Instant
    stop: Instant
    step_s: Step = 60.0
    stations: Words | None = None
    """All of them otherwise."""
    mask_deg: Annotated[float, Field(ge=-90, le=90)] = 10.0
    night_only: bool = True
    """Whether the Sun must be 10 degrees below the horizon, and the spacecraft lit."""


class ProgrammeTable(Table):
    """A simulated attitude: body x on random targets, with the Sun in the xz plane on the +z side."""

    hold_s: tuple[Step, Step] = (7200.0, 21_600.0)
    """The shortest and the longest."""
    slew_rate_deg_s: Positive = 0.05
    sun_angle_deg: tuple[NotNegative, NotNegative] = (90.0, 165.0)
    """The least and the greatest angle from x to the Sun."""
    smooth: bool = False
    """Whether slews speed up and slow down gently, as a simulated gyro needs."""


class SimulatedTelemetryTable(PolicyKeys):
    """Simulated attitude, wheel speeds and pulses. Their noise is what `[telemetry]` states."""

    attitude_step_s: Step = 60.0
    wheel_step_s: Step = 300.0


class SimulationTable(Table):
    """What `simulate` writes, over the span of `[propagation]`."""

    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same noise."""
    tracking: list[ScheduleTable] = []
    programme: ProgrammeTable | None = None
    telemetry: SimulatedTelemetryTable | None = None
    gyro: sensors.SimulatedGyroTable | None = None
    magnetometers: list[sensors.SimulatedMagnetometerTable] = []
    sun_sensor: sensors.SimulatedSunSensorTable | None = None
