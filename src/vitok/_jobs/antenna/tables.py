"""The scenario keys of `antenna`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Angle, Inclination, NotNegative, Positive, Table
from vitok._scenario.schema import Scenario


class OrbitErrorsTable(Table):
    """Independent errors of the orbit, for the pointing error that they cause."""

    timing_s: NotNegative = 0.0
    """How early or late the satellite is."""
    a_km: NotNegative = 0.0
    """The error of the semi-major axis, without the drift that it causes. Give that as `timing_s`."""
    e: NotNegative = 0.0
    """The error of the eccentricity."""
    i_deg: NotNegative = 0.0
    """The error of the inclination."""
    node_deg: NotNegative = 0.0
    """The error of the ascending node."""
    argp_deg: NotNegative = 0.0
    """The error of the argument of perigee."""


class ChosenPassTable(Table):
    """One pass of the family, by its two angles."""

    alpha_deg: Annotated[float, Field(gt=0, lt=180)]
    """From the orbit's plane to the horizon. 90 is overhead, and below 90 the station lies left of the track."""
    theta_c_deg: Angle
    """The true anomaly at which the satellite is abreast of the station."""


class FamilyTable(Table):
    """The orbit whose passes `antenna` takes all at once."""

    perigee_height_km: Annotated[float, Field(ge=100, le=400_000)]
    """The perigee's height above a sphere of 6371 km."""
    e: Annotated[float, Field(ge=0, le=0.97)] = 0.0
    """The eccentricity."""
    i_deg: Inclination
    """The inclination."""
    argp_deg: Angle = 0.0
    """The argument of perigee."""
    mask_deg: Annotated[float, Field(ge=0, le=85)] = 0.0
    """The elevation at which a pass starts and ends."""
    carrier_hz: Positive | None = None
    """The link's frequency, for Doppler and path loss."""
    turning_earth: bool = True
    """False holds the Earth still."""
    weighting: Literal["true", "grid"] = "true"
    """How passes are counted: as often as they happen, or on the published even grid."""
    errors: OrbitErrorsTable = OrbitErrorsTable()
    chosen_pass: ChosenPassTable | None = None
    """The pass to follow in detail. Otherwise it is the one at the 90th percentile of the azimuth rate."""


class AntennaScenario(Scenario):
    family: FamilyTable | None = None
