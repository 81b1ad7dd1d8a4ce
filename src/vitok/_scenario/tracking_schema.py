"""The keys for stations and their tracking data, real or to be simulated."""

from typing import Annotated, Any, Literal

from pydantic import Field, InstanceOf, model_validator

from vitok._core.bodies import Centre
from vitok._core.errors import InputError
from vitok._core.places import site_keys
from vitok._scenario.fields import (
    Files,
    Frame,
    InMemory,
    Name,
    NotNegative,
    Number,
    Positive,
    RowSources,
    Table,
    TableKeys,
    Vector,
    Words,
    in_place,
)
from vitok._tracking.own_measurement import Measurement


class SiteTable(Table):
    """One station, by latitude, longitude and height on WGS 84, by `locator` or by `position_m`.

    Text such as "Roof=52,4.4,10" or "JO22ea" may stand in the place of this table.
    """

    name: Name
    """What the tracking data call it."""
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    """The geodetic latitude. South is negative."""
    longitude_deg: Annotated[float, Field(ge=-180, le=360)] | None = None
    """The longitude east of Greenwich. West is negative."""
    height_m: Number | None = None
    """The height above the ellipsoid. Zero is good enough for passes, but not for a fit. Default: `0`."""
    locator: str | None = None
    """A Maidenhead locator, for the centre of its square."""
    position_m: Vector | None = None
    """Its Earth-fixed position, in ITRF."""
    offset_enu_m: Vector | None = None
    """From there to the antenna: east, north and up."""
    axis_offset_m: Number = 0.0
    """How far an azimuth-elevation mount's elevation axis lies in front of its azimuth axis."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        try:
            return site_keys(value) if isinstance(value, str) else value
        except InputError as error:
            raise ValueError(str(error)) from None


class StationsTable(Table):
    """Where the stations are. Observatory codes in MPC and ADES files are known without this."""

    files: RowSources = []
    """SINEX (coordinates, eccentricities, post-seismic motion), strf's sites.txt or tables. A later file outranks."""
    data: InMemory | None = None
    """In the place of `files`: a table given as columns, or from Python a DataFrame."""
    sites: list[SiteTable] = []
    ocean_loading: Files = []
    """BLQ files, and the centre-of-mass table that goes with them. Sites are matched by name, or else by place."""

    @model_validator(mode="before")
    @classmethod
    def _in_place(cls, value: Any) -> Any:
        return in_place(value, cls, "files")


class SigmaTable(Table):
    """The noise of one measurement, as one sigma. It outranks any that a file gives. With neither, the default below is
    taken, and a fit with no `fit.estimate` puts the data's own scatter in its place."""

    range_m: Positive | None = None
    """Of a one-way range, or of half a round trip. Default: `20`, or `0.02` for a laser."""
    range_rate_m_s: Positive | None = None
    """Of a range rate. Default: `0.01`."""
    frequency_hz: Positive | None = None
    """Of a received frequency. Default: `10`."""
    angle_arcsec: Positive | None = None
    """Of each angle. Default: `2` for RA and Dec, `60` for azimuth and elevation."""
    position_m: Positive | None = None
    """Of a position fix, on each axis. Default: `10`."""
    velocity_m_s: Positive | None = None
    """Of a velocity, on each axis. Velocities are measurements only if they have a sigma, here or in the table."""
    code_m: Positive | None = None
    """Of a receiver's code, or pseudorange, once its frequencies are combined. Default: `1`, or `3` on one."""
    phase_m: Positive | None = None
    """The same of its carrier phase, or on one frequency of the mean of code and phase. Sparse clocks add to it.
    Default: `0.01`, or `0.15` on one."""
    magnitude: Positive | None = None
    """Of a brightness. Default: `0.3`."""
    time_s: NotNegative | None = None
    """Of each time tag. It adds to a measurement's noise as much as the measurement changes in that time."""


class SignalKeys(Table):
    sigma: SigmaTable = SigmaTable()
    media: bool = True
    """False leaves out the troposphere, the ionosphere and refraction."""
    ionex: Files | None = None
    """Ionosphere maps. Without these or `vtec_tecu` there is no ionosphere."""
    vtec_tecu: NotNegative | None = None
    """A constant vertical electron content."""
    refraction: Literal["radio", "optical", "none"] = "radio"
    """How the air has bent the measured elevations."""
    transmit_frequency_hz: Positive | None = None
    """The beacon's nominal frequency, or the uplink's on a two-way path, where the file gives none."""
    turnaround_ratio: Positive | None = None
    """Downlink over uplink frequency, where the file gives none."""
    link: Literal["one_way", "two_way", "laser"] | None = None
    """The path of a table's signal. Default: `"two_way"`, but `"one_way"` for a frequency with no turnaround ratio."""
    uplink_station: Name | None = None
    """For a table or a simulation: the station that sends. What other stations receive of it is three-way."""
    count_s: Annotated[float, Field(ge=0, le=86_400)] | None = None
    """The Doppler count interval, where the file gives none. Default: instantaneous."""


class TrackingTable(SignalKeys, TableKeys):
    """One set of tracking data. Repeat the table for sets that need different keys."""

    files: RowSources = []
    """CRD, TDM, MPC 80-column, ADES, IOD, NMEA, RINEX, tables, a history of TLEs, or any orbit as position fixes."""
    data: InMemory | None = None
    """A table given as columns, or from Python a DataFrame."""
    own: InstanceOf[Measurement] | None = None
    """From Python: a `Measurement` of your own, which may also stand in the place of this table."""
    object: Words | None = None
    """Which names in the files mean this spacecraft."""
    station: Name | None = None
    """Who measured, for a table with no station column. Default: the station, if `[stations]` has only one."""
    frame: Frame = "GCRF"
    """The frame of a table's positions and velocities, if the table names none. A receiver's is ITRF."""
    centre: Centre | None = None
    """Their origin. Default: `"earth"`."""
    time_tag: Literal["transmit", "bounce", "receive"] | None = None
    """For a table of ranges or Doppler: the event that its times mark. Default: `"receive"`."""
    count_tag: Literal["start", "middle", "end"] = "middle"
    """Where in `count_s` the time lies."""
    round_trip: bool | None = None
    """Whether ranges and rates of two legs in a TDM or table are the whole path. Default: only those in seconds are."""
    aberration: Literal["none", "annual", "annual_and_diurnal"] | None = None
    """What has been applied to RA and Dec, where the file does not say. Places against catalogue stars have none.
    Default: `"none"`."""
    wavelength_nm: Annotated[float, Field(gt=200, lt=11_000)] | None = None
    """A laser's wavelength, where the file gives none. Default: `532`."""
    delay_applied: Words | None = None
    """Stations whose CRD ranges are free of the station's delay, although their H4 records say that they are not."""
    frequency_per_pass: bool = False
    """Whether a beacon's offset and drifts are separate for each pass."""
    pass_gap_s: Positive = 1800.0
    """A longer pause in one station's data starts a new pass."""
    gnss_orbits: Files | None = None
    """For RINEX: SP3 files with the orbits of the GPS and Galileo satellites, and their clocks."""
    gnss_clocks: Files | None = None
    """For RINEX: clock files, which take the place of the clocks in `gnss_orbits`."""
    antex: Files | None = None
    """For RINEX: the satellites' antennas, in the model that `gnss_orbits` were made with."""
    signals: Literal["dual", "single", "code"] | None = None
    """For RINEX: code and phase on two frequencies, on one, or code alone. Default: the best there is."""
    step_s: Positive = 30.0
    """For RINEX: one epoch is used in each such interval."""
    mask_deg: Annotated[float, Field(ge=-90, le=60)] | None = None
    """For RINEX: the lowest elevation that is used. Default: `5`, but none above 3000 km."""
    check_only: bool = False
    """Keep these data out of the fit, and score them against it."""

    @model_validator(mode="before")
    @classmethod
    def _in_place(cls, value: Any) -> Any:
        return {"own": value} if isinstance(value, Measurement) else in_place(value, cls, "data")
