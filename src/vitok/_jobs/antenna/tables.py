"""The scenario keys of `antenna`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Angle, Inclination, NotNegative, Positive, Table
from vitok._scenario.schema import Scenario


class OrbitErrorsTable(Table):
    """Independent errors of the orbit, for the pointing error that they cause."""

    timing_s: NotNegative = 0.0
    a_km: NotNegative = 0.0
    """Without the drift that it causes. Give that as `timing_s`."""
    e: NotNegative = 0.0
    i_deg: NotNegative = 0.0
    node_deg: NotNegative = 0.0
    argp_deg: NotNegative = 0.0


class ChosenPassTable(Table):
    """One pass of the family, by its two angles."""

    alpha_deg: Annotated[float, Field(gt=0, lt=180)]
    """From the orbit's plane to the horizon. 90 is overhead, and below 90 the station lies left of the track."""
    theta_c_deg: Angle
    """The true anomaly at which the satellite is abreast of the station."""


class FamilyTable(Table):
    """The orbit whose passes `antenna` takes all at once."""

    perigee_height_km: Annotated[float, Field(ge=100, le=400_000)]
    """Above a sphere of 6371 km."""
    e: Annotated[float, Field(ge=0, le=0.97)] = 0.0
    i_deg: Inclination
    argp_deg: Angle = 0.0
    mask_deg: Annotated[float, Field(ge=0, le=85)] = 0.0
    carrier_hz: Positive | None = None
    """For Doppler and path loss."""
    turning_earth: bool = True
    weighting: Literal["true", "grid"] = "true"
    """As often as the passes happen, or the published even grid."""
    errors: OrbitErrorsTable = OrbitErrorsTable()
    chosen_pass: ChosenPassTable | None = None
    """The pass to follow in detail. Otherwise it is the one at the 90th percentile of the azimuth rate."""


class AntennaScenario(Scenario):
    family: FamilyTable | None = None
