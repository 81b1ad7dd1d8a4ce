"""An orbit as the files that hand it on."""

import numpy as np

from vitok._core.time import concatenate
from vitok._core.version import __version__
from vitok._formats import oem, omm, opm, tle
from vitok._formats.data_table import DataTable
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.continuation import Continuation
from vitok._orbit.mean_elements import ExportedTle
from vitok._orbit.sampling import sample
from vitok._spacecraft.spacecraft import Spacecraft

STATE_COLUMNS = ["x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"]


def ephemeris_of(
    orbit: BoundedOrbit, craft: Spacecraft, step: float | None, frame: str, how: str
) -> tuple[str, DataTable]:
    """As an OEM, and as a table. A table that names no frame is read as GCRF, so any other is named in a column."""
    stretches = sample(orbit, step, frame)
    time, vectors = concatenate(own.time for own in stretches), np.vstack([own.vectors for own in stretches])
    columns = DataTable.timed(STATE_COLUMNS, time, vectors, 9).columns
    table = DataTable({**columns, **({} if frame == "GCRF" else {"frame": [frame] * len(time)})}, digits=9)
    return oem.write(stretches, frame, craft, [f"{how} by vitok {__version__}."]), table


def state_file(onward: Continuation, orbit: BoundedOrbit, how: str) -> dict[str, str]:
    covariance = orbit.covariance(onward.state.epoch) if orbit.carried else None
    return {"state.opm": opm.write(onward, covariance, [f"{how} by vitok {__version__}."])}


def tle_files(exported: ExportedTle | None) -> dict[str, str]:
    if exported is None:
        return {}
    start, stop = (time.iso(digits=0) for time in exported.span)
    comment = f"Fitted by vitok {__version__}, {exported.rms_m:.0f} m rms from the forecast between {start} and {stop}."
    if exported.given:
        comment = f"Passed on unchanged by vitok {__version__}."
    return {"orbit.tle": tle.write_exported(exported), "orbit.omm": omm.write(exported.elements, [comment])}
