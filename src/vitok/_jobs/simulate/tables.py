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
    """What is measured."""
    stations: Words | None = None
    """The stations that measure, by name. Default: all."""
    step_s: Step = 60.0
    """The time between measurements."""
    mask_deg: Annotated[float, Field(ge=-5, le=90)] = 10.0
    """The lowest elevation at which a station measures."""
    session_s: Positive | None = None
    """Each station tracks for at most this long in each `every_s`. Default: all the time."""
    every_s: Positive = 86_400.0
    """The period of those sessions."""


class SimulatedGyroTable(Table):
    """Simulated rates."""

    step_s: Step = 1.0
    """The time between samples."""
    sigma_deg_s: NotNegative = 0.0
    """The noise of each axis."""
    bias_deg_s: Vector = (0.0, 0.0, 0.0)
    """The true rate is `scale` times the reading, plus this."""
    scale: Positive = 1.0
    """The scale factor."""


class SimulatedMagnetometerTable(Table):
    """Simulated field readings. The scale and offset are what a calibration should find."""

    step_s: Step = 1.0
    """The time between samples."""
    sigma_nt: NotNegative = 0.0
    """The noise of each axis."""
    scale: Positive = 1.0
    """The true field is this times the reading, less `offset_nt`."""
    offset_nt: Vector = (0.0, 0.0, 0.0)
    """The hard-iron offset."""
    mounting_deg: Vector = (0.0, 0.0, 0.0)
    """Gamma, alpha and beta, from body axes into its own."""


class SimulatedSunSensorTable(Table):
    """Simulated directions to the Sun."""

    step_s: Step = 1.0
    """The time between samples."""
    sigma_deg: NotNegative = 0.0
    """The noise of one direction."""


class ProgrammeTable(Table):
    """A simulated attitude: body x on random targets, with the Sun in the xz plane on the +z side."""

    hold_s: tuple[Step, Step] = (7200.0, 21_600.0)
    """The shortest and the longest time on a target."""
    slew_rate_deg_s: Positive = 0.05
    """How fast it turns from one to the next."""
    sun_angle_deg: tuple[NotNegative, NotNegative] = (90.0, 165.0)
    """The least and the greatest angle from x to the Sun."""
    smooth: bool = False
    """Whether slews speed up and slow down gently, as a simulated gyro needs."""


class SimulatedTelemetryTable(PolicyKeys):
    """Simulated attitude, wheel speeds and pulses. Their noise is what `[telemetry]` states."""

    attitude_step_s: Step = 60.0
    """The time between quaternions."""
    wheel_step_s: Step = 300.0
    """The time between wheel speeds."""


class SimulatedReceiverTable(Table):
    """A GNSS receiver's RINEX file, with the SP3 and ANTEX files of a made-up constellation."""

    systems: Annotated[list[Literal["GPS", "Galileo"]], Field(min_length=1)] = ["GPS"]
    """The constellations that it tracks."""
    frequencies: Literal[1, 2] = 2
    """On how many frequencies it does."""
    step_s: Annotated[float, Field(ge=1, le=900)] = 30.0
    """The time between its epochs."""
    session_s: Positive | None = None
    """It is on for this long in each `every_s`. Default: all the time."""
    every_s: Positive = 7200.0
    """The period of those sessions."""
    code_sigma_m: NotNegative = 0.3
    """The noise of the code, on each frequency."""
    phase_sigma_m: NotNegative = 0.002
    """The noise of the carrier phase, on each frequency."""
    vtec_tecu: Annotated[float, Field(ge=0, le=1000)] = 10.0
    """The electron content above the receiver at noon. A fifth of it is left at night."""
    clock_offset_s: Annotated[float, Field(ge=-0.1, le=0.1)] = 0.0
    """By how much its clock is ahead at first."""
    clock_drift: Annotated[float, Field(ge=-1e-5, le=1e-5)] = 0.0
    """Its drift, in seconds a second. Each millisecond that it gains is taken back in a jump, which the phase does not
    show."""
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
