"""The keys for `magcal` and `attitude`, and for simulating their telemetry."""

from typing import Literal

from vitok._scenario.fields import Direction, Files, Name, NotNegative, Positive, Step, Table, TableKeys, Vector, Words


class SensorKeys(TableKeys):
    file: Files
    """A table of time, x, y and z."""


class GyroTable(SensorKeys):
    """Body rates, in deg_s or rad_s. The gyro's axes are the body's."""

    bias_deg_s: Vector = (0.0, 0.0, 0.0)
    """A first guess, if there is one. The true rate is the reading plus the bias."""
    bias_span_s: Positive | None = None
    """Gives the bias its own value in each span of this length."""
    estimate_scale: bool = False
    """Whether each axis's scale factor is estimated."""
    gap_s: Positive | None = None
    """A longer pause starts a new stretch, with its own attitude. It is five usual steps otherwise."""
    interpolation: Literal["linear", "cubic"] | None = None
    """It is cubic otherwise if the body turns more than 5 degrees between samples."""
    despike: bool = True
    """Whether single rows that jump away and back are dropped."""


class MagnetometerTable(SensorKeys):
    """One magnetometer, in nt, ut, mg, g or t."""

    name: Name | None = None
    scale: Positive | None = None
    """If it is known, it is not estimated."""
    follows: Words = []
    """Headers of columns, such as a temperature or a current, that the offset follows in a straight line."""
    mounting_deg: Vector = (0.0, 0.0, 0.0)
    """Of the first magnetometer, as designed: gamma, alpha and beta, from body axes into its own."""


class SunSensorTable(SensorKeys):
    """The direction to the Sun on body axes. Rows of zeros mean that it was not seen."""

    sigma_deg: Positive = 1.0


class CalibrationTable(Table):
    """How magnetometers are calibrated."""

    soft_iron: bool = False
    """Whether a symmetric matrix is fitted in place of one scale."""


class AttitudeTable(Table):
    """What `attitude` derives from the motion."""

    axis: Direction = (0.0, 0.0, 1.0)
    """The body axis whose angles to the Sun and to the orbit plane are given."""
    point_m: Vector | None = None
    """Where the microacceleration is wanted, from the centre of mass."""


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
