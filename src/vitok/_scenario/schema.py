"""The tables that jobs share. Each job adds its own, and the manual's reference page is made from them all."""

from typing import Literal

from pydantic import Field

from vitok._scenario.fields import File, Files, Table, Values
from vitok._scenario.ground_schema import MountTable, RegionTable
from vitok._scenario.orbit_schema import (
    BurnTable,
    CompareTable,
    FitTable,
    ForcesTable,
    ImpulseTable,
    OrbitTable,
    PropagationTable,
)
from vitok._scenario.spacecraft_schema import AttitudeLawTable, SpacecraftTable, TelemetryTable
from vitok._scenario.tracking_schema import StationsTable, TrackingTable


class DataTable(Table):
    """Newer or other model data. `vitok data` shows what is used otherwise."""

    earth_orientation: File | None = None
    """An IERS finals2000A file. Default: the built-in one, or the last download."""
    ephemeris: File | None = None
    """A JPL ephemeris in SPK form. Default: DE421."""
    space_weather: File | None = None
    """CelesTrak's SW-All.csv or SW-Last5Years.csv. Default: the built-in one, or the last download."""


class Scenario(Table):
    format_version: Literal[1] = 1
    """The version of this format."""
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
    region: RegionTable = RegionTable()
    mount: MountTable = MountTable()
    compare: CompareTable | None = None
    data: DataTable = DataTable()
