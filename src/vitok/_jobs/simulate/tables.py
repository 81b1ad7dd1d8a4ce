"""The scenario keys of `simulate`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import NotNegative, Positive, Step, Table, Vector, Words
from vitok._scenario.schema import Scenario
from vitok._scenario.tracking_schema import SignalKeys
from vitok._scenario.unloading_policy import PolicyKeys


class ScheduleTable(SignalKeys):
    """One kind of measurement to simulate. Telescopes need a dark sky and a sunlit spacecraft."""

    kind: Literal["laser", "range", "range_rate", "frequency", "radec", "azel", "position", "magnitude"]
    stations: Words | None = None
    """All of them otherwise."""
    step_s: Step = 60.0
    mask_deg: Annotated[float, Field(ge=-5, le=90)] = 10.0
    session_s: Positive | None = None
    """Each station tracks for at most this long in each `every_s`."""
    every_s: Positive = 86_400.0


class SimulatedGyroTable(Table):
    """Simulated rates."""

    step_s: Step = 1.0
    sigma_deg_s: NotNegative = 0.0
    bias_deg_s: Vector = (0.0, 0.0, 0.0)
    scale: Positive = 1.0


class SimulatedMagnetometerTable(Table):
    """Simulated field readings. The scale and offset are what a calibration should find."""

    step_s: Step = 1.0
    sigma_nt: NotNegative = 0.0
    scale: Positive = 1.0
    offset_nt: Vector = (0.0, 0.0, 0.0)
    mounting_deg: Vector = (0.0, 0.0, 0.0)
    """From body axes into its own."""


class SimulatedSunSensorTable(Table):
    """Simulated directions to the Sun."""

    step_s: Step = 1.0
    sigma_deg: NotNegative = 0.0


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


class SimulatedReceiverTable(Table):
    """A GNSS receiver's RINEX file, with the SP3 and ANTEX files of a made-up constellation."""

    systems: Annotated[list[Literal["GPS", "Galileo"]], Field(min_length=1)] = ["GPS"]
    frequencies: Literal[1, 2] = 2
    step_s: Annotated[float, Field(ge=1, le=900)] = 30.0
    session_s: Positive | None = None
    """It is on for this long in each `every_s`."""
    every_s: Positive = 7200.0
    code_sigma_m: NotNegative = 0.3
    """On each frequency."""
    phase_sigma_m: NotNegative = 0.002
    """On each frequency."""
    vtec_tecu: Annotated[float, Field(ge=0, le=1000)] = 10.0
    """Above the receiver at noon. A fifth of it is left at night."""
    clock_offset_s: Annotated[float, Field(ge=-0.1, le=0.1)] = 0.0
    """By how much its clock is ahead at first."""
    clock_drift: Annotated[float, Field(ge=-1e-5, le=1e-5)] = 0.0
    """In seconds a second. Each millisecond that it gains is taken back in a jump, which the phase does not show."""
    system_bias_m: Annotated[float, Field(ge=-1e3, le=1e3)] = 0.0
    """By how much it delays Galileo's signals."""
    slips: Annotated[int, Field(ge=0, le=10_000)] = 0
    """How many cycle slips it has and does not flag."""


class SimulationTable(Table):
    """What `simulate` writes, over the span of `[propagation]`."""

    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same noise."""
    tracking: list[ScheduleTable] = []
    receiver: SimulatedReceiverTable | None = None
    programme: ProgrammeTable | None = None
    telemetry: SimulatedTelemetryTable | None = None
    gyro: SimulatedGyroTable | None = None
    magnetometers: list[SimulatedMagnetometerTable] = []
    sun_sensor: SimulatedSunSensorTable | None = None


class SimulateScenario(Scenario):
    simulation: SimulationTable = SimulationTable()
