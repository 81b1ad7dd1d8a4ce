"""An orbit as the files that hand it on."""

import numpy as np

from vitok._core.bodies import Centre
from vitok._core.time import concatenate
from vitok._core.version import __version__
from vitok._environment.sky import primary_of
from vitok._formats import oem, omm, opm, tle
from vitok._formats.data_table import DataTable
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.continuation import Continuation
from vitok._orbit.mean_elements import ExportedTle
from vitok._orbit.mean_sphere import with_mean_area
from vitok._orbit.sampling import sample
from vitok._spacecraft.spacecraft import Spacecraft

STATE_COLUMNS = ["x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"]


def ephemeris_of(
    orbit: BoundedOrbit, craft: Spacecraft, step: float | None, frame: str, how: str, centre: Centre = "earth"
) -> tuple[str, DataTable]:
    """As an OEM, and as a table. A table is read as geocentric GCRF, so any other frame or centre has a column."""
    stretches = sample(orbit, step, frame, centre=centre)
    time, vectors = concatenate(own.time for own in stretches), np.vstack([own.vectors for own in stretches])
    columns = dict(DataTable.timed(STATE_COLUMNS, time, vectors, 9).columns)
    columns |= {} if frame == "GCRF" else {"frame": [frame] * len(time)}
    columns |= {} if centre == "earth" else {"centre": [centre] * len(time)}
    return oem.write(stretches, frame, craft, [f"{how} by vitok {__version__}."], centre), DataTable(columns, digits=9)


def state_file(onward: Continuation, orbit: BoundedOrbit, how: str, centre: Centre | None = None) -> dict[str, str]:
    """With no `centre` it is about the orbit's own primary, to which other readers will refer its manoeuvres' axes."""
    epoch, data = onward.state.epoch, orbit.sky.data
    onward = with_mean_area(onward, data)
    covariance = orbit.covariance(epoch) if orbit.carried else None
    centre = centre or ("moon" if primary_of(onward.state, data).is_moon else "earth")
    return {
        "state.opm": opm.write(
            onward, covariance, [f"{how} by vitok {__version__}."], centre, data.origins(centre, epoch)[0]
        )
    }


def tle_files(exported: ExportedTle | None) -> dict[str, str]:
    if exported is None:
        return {}
    start, stop = (time.iso(digits=0) for time in exported.span)
    comment = f"Fitted by vitok {__version__}, {exported.rms_m:.0f} m rms from the forecast between {start} and {stop}."
    if exported.given:
        comment = f"Passed on unchanged by vitok {__version__}."
    return {"orbit.tle": tle.write_exported(exported), "orbit.omm": omm.write(exported.elements, [comment])}
