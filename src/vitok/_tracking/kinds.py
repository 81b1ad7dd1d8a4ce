"""Which model takes which observations, and how their residuals are reported."""

from vitok._core.constants import ARCSEC
from vitok._tracking.angles import Astrometry, Horizontal
from vitok._tracking.doppler import Frequency, RangeRate
from vitok._tracking.magnitudes import Magnitude
from vitok._tracking.measurement import DataReduction, KindInfo, MeasurementModel, TrackingGeometry, Unit
from vitok._tracking.observations import Observations
from vitok._tracking.positions import Position, Velocity
from vitok._tracking.ranges import Range


def _raw_gnss(data: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> MeasurementModel:
    """Imported late, since most fits have no use for it."""
    from vitok._tracking.gnss.ranging import Code, Phase

    return (Code if data.kind == "code" else Phase)(data, reduction, geometry)


_METRE, _ARCSEC = Unit("m", "m", 1.0), Unit("arcsec", "arcsec", ARCSEC)
KINDS = {
    "laser": KindInfo("laser ranges", Range, "range_m", 0.02, _METRE),
    "range": KindInfo("ranges", Range, "range_m", 20.0, _METRE),
    "range_rate": KindInfo("range rates", RangeRate, "range_rate_m_s", 0.01, Unit("m_s", "m/s", 1.0)),
    "frequency": KindInfo("frequencies", Frequency, "frequency_hz", 10.0, Unit("hz", "Hz", 1.0)),
    "radec": KindInfo("RA and Dec pairs", Astrometry, "angle_arcsec", 2.0, _ARCSEC),
    "azel": KindInfo("azimuth and elevation pairs", Horizontal, "angle_arcsec", 60.0, _ARCSEC),
    "magnitude": KindInfo("magnitudes", Magnitude, "magnitude", 0.3, Unit("mag", "mag", 1.0)),
    "position": KindInfo("positions", Position, "position_m", 10.0, _METRE),
    "velocity": KindInfo("velocities", Velocity, "velocity_m_s", 0.1, Unit("m_s", "m/s", 1.0)),
    "code": KindInfo("code ranges", _raw_gnss, "code_m", 1.0, _METRE),
    "phase": KindInfo("carrier phases", _raw_gnss, "phase_m", 0.01, _METRE),
}


def unit_of(m: MeasurementModel) -> Unit:
    """Torques come from telemetry and not from a tracking file, so they have no entry above."""
    return Unit("n_m", "N m", 1.0) if m.observations.kind == "torque" else info_of(m.observations, m.reduction).unit


def info_of(data: Observations, reduction: DataReduction) -> KindInfo:
    return reduction.own_kind or KINDS[data.kind]
