"""The files that `fit` writes."""

from vitok._determination.fit_outcome import Fit
from vitok._formats.table import write_csv
from vitok._jobs.files import ephemeris_files, kicks_csv, residuals_csv, state_file, tle_files
from vitok._orbit.continuation import continuation
from vitok._orbit.unloadings import UNLOADINGS
from vitok._scenario.orbit_schema import PropagationTable


def fit_files(fit: Fit, table: PropagationTable) -> dict[str, str]:
    """A fit that failed gives its residuals, but no orbit that could be mistaken for an answer."""
    files = {"residuals.csv": residuals_csv(fit.residuals, fit.checks)}
    if fit.failure:
        return files
    mission, epoch, since = fit.mission, fit.state.epoch, fit.orbit.start
    estimated = [*fit.parameters, *(fit.choices.parameters if fit.choices else ())]
    onward = continuation(fit.state, mission.spacecraft, mission.forces, fit.values, epoch, since, fit.span, estimated)
    files |= ephemeris_files(fit.orbit, mission.spacecraft, table, "Fitted") | state_file(onward, fit.orbit, "Fitted")
    if fit.parameters:
        rows = [[name, *row] for name, row in zip(fit.parameters, fit.covariance.tolist(), strict=True)]
        files["covariance.csv"] = write_csv(["parameter", *fit.parameters], rows)
    if unloadings := [m.fitted for m in fit.manoeuvres if m.fitted.group == UNLOADINGS]:
        files["unloadings.csv"] = kicks_csv(unloadings)
    return files | tle_files(fit.tle)
