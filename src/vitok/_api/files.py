"""The data files that go with each result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.state import State
from vitok._core.version import __version__
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._formats import crd, oem, omm, opm, tdm_writer, tle
from vitok._formats.ccsds import stamps
from vitok._formats.table import write_csv
from vitok._orbit.arc import Batch
from vitok._orbit.fit_outcome import Fit
from vitok._orbit.orbit import Orbit, sample
from vitok._orbit.residuals import Residuals
from vitok._scenario.schema import PropagationTable
from vitok._spacecraft.spacecraft import Spacecraft

_STATE_HEADER = ["time", "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"]
_TRACKING_FILES = {
    "laser": "laser.crd",
    "position": "positions.csv",
    "radec": "optical.tdm",
    "magnitude": "optical.tdm",
}
_SIMULATED = "Simulated by vitok. These are not real measurements."


def ephemeris_files(
    orbit: Orbit, craft: Spacecraft, table: PropagationTable, how: str, name: str = "orbit"
) -> dict[str, str]:
    stretches = sample(orbit, table.step_s, table.frame)
    rows = [
        [stamp, *row] for s in stretches for stamp, row in zip(stamps(s.time), s.vectors.round(9).tolist(), strict=True)
    ]
    # The frame is part of the name, because a plain table has no other place for it.
    suffix = "" if table.frame == "GCRF" else f"-{table.frame.lower()}"
    return {
        f"{name}.oem": oem.write(stretches, table.frame, craft, [f"{how} by vitok {__version__}."]),
        f"{name}{suffix}.csv": write_csv(_STATE_HEADER, rows),
    }


def state_file(
    state: State, covariance: Floats | None, craft: Spacecraft, manoeuvres: Sequence[Manoeuvre], how: str
) -> dict[str, str]:
    return {"state.opm": opm.write(state, covariance, craft, manoeuvres, [f"{how} by vitok {__version__}."])}


def fit_files(fit: Fit, craft: Spacecraft, table: PropagationTable) -> dict[str, str]:
    """A fit that failed gives its residuals, but no orbit that could be mistaken for an answer."""
    files = {"residuals.csv": residuals_csv(fit.residuals, fit.checks)}
    if fit.failure:
        return files
    craft = replace(craft, cr=fit.values.get("cr", craft.cr), cd=fit.values.get("cd", craft.cd))
    covariance = fit.orbit.covariance(fit.state.epoch) if fit.orbit._covariance else None
    files |= ephemeris_files(fit.orbit, craft, table, "Fitted")
    files |= state_file(
        fit.state, covariance, craft, [m for m in fit.manoeuvres if fit.state.epoch <= m.time], "Fitted"
    )
    if fit.parameters:
        rows = [[name, *row] for name, row in zip(fit.parameters, fit.covariance.tolist(), strict=True)]
        files["covariance.csv"] = write_csv(["parameter", *fit.parameters], rows)
    if fit.tle:
        elements, error = fit.tle
        files["orbit.tle"] = tle.write(elements)
        files["orbit.omm"] = omm.write(
            elements, [f"Fitted by vitok {__version__}, {error:.0f} m rms from the precise orbit."]
        )
    return files


def residuals_csv(residuals: Mapping[str, Residuals], checks: Mapping[str, Residuals]) -> str:
    rows: list[Sequence[object]] = []
    for tables, status in ((residuals, "used"), (checks, "check")):
        for kind, own in tables.items():
            columns = own.value.reshape(len(own.value), -1).T
            times, states = stamps(own.time), np.where(own.used, status, "rejected").tolist()
            for name, values in zip(
                [kind] if len(columns) == 1 else [f"{kind}_{axis}" for axis in "rtn"], columns, strict=True
            ):
                count = len(times)
                rows += zip(
                    times,
                    own.station.tolist(),
                    [name] * count,
                    values.tolist(),
                    own.sigma.tolist(),
                    [own.unit] * count,
                    states,
                    own.reason.tolist(),
                    strict=True,
                )
    return write_csv(["time", "station", "kind", "residual", "sigma", "unit", "status", "reason"], rows)


def tracking_files(batches: Sequence[Batch]) -> dict[str, str]:
    by_file: dict[str, list[Batch]] = {}
    for batch in batches:
        by_file.setdefault(_TRACKING_FILES.get(batch.observations.kind, "radio.tdm"), []).append(batch)
    files = {}
    for name, own in by_file.items():
        data = [batch.observations for batch in own]
        if name.endswith(".crd"):
            files[name] = "".join(crd.write(ranges, _SIMULATED) for ranges in data)
        elif name.endswith(".tdm"):
            files[name] = tdm_writer.write(data, [_SIMULATED])
        else:
            rows = [
                [stamp, *row]
                for d in data
                for stamp, row in zip(stamps(d.time), d.values.round(4).tolist(), strict=True)
            ]
            files[name] = f"# {_SIMULATED}\n" + write_csv(_STATE_HEADER[:4], rows)
    return files
