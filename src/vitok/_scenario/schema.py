"""A scenario's top level. The manual's reference page is made from this file and the schemas that it imports."""

from typing import Literal

from pydantic import Field

from vitok._scenario import attitude_schema as sensors
from vitok._scenario import coverage_schema as coverage
from vitok._scenario.fields import File, Files, Table, Values
from vitok._scenario.forecast_schema import BrightnessTable, PredictionTable, SimulationTable
from vitok._scenario.orbit_schema import (
    BurnTable,
    CompareTable,
    FitTable,
    ForcesTable,
    ImpulseTable,
    OrbitTable,
    PropagationTable,
)
from vitok._scenario.pointing_schema import PointingTable
from vitok._scenario.spacecraft_schema import AttitudeLawTable, SpacecraftTable, TelemetryTable
from vitok._scenario.sweep_schema import SweepTable
from vitok._scenario.tracking_schema import StationsTable, TrackingTable


class DataTable(Table):
    """Newer or other model data. `vitok data` shows what is used otherwise."""

    earth_orientation: File | None = None
    """An IERS finals2000A file."""
    ephemeris: File | None = None
    """A JPL ephemeris in SPK form."""
    space_weather: File | None = None
    """CelesTrak's SW-All.csv or SW-Last5Years.csv."""


class Scenario(Table):
    format_version: Literal[1] = 1
    include: Files = Field(default_factory=list)
    """Scenario files to read first. Tables merge key by key, and lists are replaced."""
    spacecraft: SpacecraftTable = SpacecraftTable()
    orbit: OrbitTable | None = None
    stations: StationsTable = StationsTable()
    tracking: list[TrackingTable] = Field(default_factory=list)
    telemetry: TelemetryTable = TelemetryTable()
    attitude_law: AttitudeLawTable | None = None
    forces: ForcesTable | None = None
    impulses: list[ImpulseTable] = Field(default_factory=list)
    burns: list[BurnTable] = Field(default_factory=list)
    parameters: Values = Field(default_factory=dict)
    """A value for any parameter, by name or group, such as a known bias. It is also the first guess."""
    fit: FitTable = FitTable()
    propagation: PropagationTable = PropagationTable()
    prediction: PredictionTable = PredictionTable()
    brightness: BrightnessTable | None = None
    gyro: sensors.GyroTable | None = None
    magnetometers: list[sensors.MagnetometerTable] = Field(default_factory=list)
    sun_sensor: sensors.SunSensorTable | None = None
    calibration: sensors.CalibrationTable = sensors.CalibrationTable()
    attitude: sensors.AttitudeTable = sensors.AttitudeTable()
    pointing: PointingTable = PointingTable()
    repeat_orbit: coverage.RepeatOrbitTable = coverage.RepeatOrbitTable()
    sensor: coverage.SensorTable = coverage.SensorTable()
    region: coverage.RegionTable = coverage.RegionTable()
    satellites: list[coverage.SatelliteTable] = Field(default_factory=list, max_length=1000)
    revisit: coverage.RevisitTable = coverage.RevisitTable()
    design: coverage.DesignTable | None = None
    passes: coverage.PassesTable = coverage.PassesTable()
    mount: coverage.MountTable = coverage.MountTable()
    family: coverage.FamilyTable | None = None
    simulation: SimulationTable = SimulationTable()
    compare: CompareTable | None = None
    data: DataTable = DataTable()
    sweep: SweepTable = SweepTable()
