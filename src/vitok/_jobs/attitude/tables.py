"""The scenario keys of `attitude`."""

from typing import Literal

from vitok._jobs.magcal.tables import MagcalScenario, SensorKeys
from vitok._scenario.fields import Direction, Positive, Table, Vector


class GyroTable(SensorKeys):
    """Body rates, in deg_s or rad_s. The gyro's axes are the body's."""

    bias_deg_s: Vector = (0.0, 0.0, 0.0)
    """A first guess, if there is one. The true rate is the reading plus the bias."""
    bias_span_s: Positive | None = None
    """Gives the bias its own value in each span of this length. Default: one span."""
    estimate_scale: bool = False
    """Whether each axis's scale factor is estimated."""
    gap_s: Positive | None = None
    """A longer pause starts a new stretch, with its own attitude. Default: five usual steps."""
    interpolation: Literal["linear", "cubic"] | None = None
    """How rates run between samples. Default: `"cubic"` if the body turns over 5 degrees between them."""
    despike: bool = True
    """Whether single rows that jump away and back are dropped."""


class SunSensorTable(SensorKeys):
    """The direction to the Sun on body axes. Rows of zeros mean that it was not seen."""

    sigma_deg: Positive = 1.0
    """The noise of one direction."""


class AttitudeTable(Table):
    """What `attitude` derives from the motion."""

    axis: Direction = (0.0, 0.0, 1.0)
    """The body axis whose angles to the Sun and to the orbit plane are given."""
    point_m: Vector | None = None
    """Where the microacceleration is wanted, from the centre of mass."""


class AttitudeScenario(MagcalScenario):
    gyro: GyroTable | None = None
    sun_sensor: SunSensorTable | None = None
    attitude: AttitudeTable = AttitudeTable()
