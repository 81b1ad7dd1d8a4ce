"""The scenario keys of `magcal`."""

from pydantic import Field

from vitok._scenario.fields import LogKeys, Name, Positive, RowSources, Table, Vector, Words
from vitok._scenario.schema import Scenario


class SensorKeys(LogKeys):
    file: RowSources
    """A table of time, x, y and z."""


class MagnetometerTable(SensorKeys):
    """One magnetometer, in nt, ut, mg, g or t."""

    name: Name | None = None
    """What the results call it. Default: by its number."""
    scale: Positive | None = None
    """The factor that turns a reading into the field, if it is known. Default: estimated."""
    follows: Words = []
    """Headers of columns, such as a temperature or a current, that the offset follows in a straight line."""
    mounting_deg: Vector = (0.0, 0.0, 0.0)
    """The first magnetometer's mounting as designed: gamma, alpha and beta, from body axes into its own."""


class CalibrationTable(Table):
    """How magnetometers are calibrated."""

    soft_iron: bool = False
    """Whether a symmetric matrix is fitted in place of one scale."""


class MagcalScenario(Scenario):
    magnetometers: list[MagnetometerTable] = Field(default_factory=list)
    calibration: CalibrationTable = CalibrationTable()
