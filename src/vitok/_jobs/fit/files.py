"""The files that `fit` writes."""

from vitok._determination.fit_record import Fit
from vitok._formats.data_table import DataTable
from vitok._formats.orbit_files import state_file, tle_files
from vitok._jobs.files import ephemeris_files, kicks_table, residuals_table
from vitok._jobs.fit.network import network_files
from vitok._jobs.result import Products
from vitok._orbit.unloadings import UNLOADINGS
from vitok._report.summaries import Summary
from vitok._scenario.orbit_schema import PropagationTable


def fit_files(fit: Fit, summary: Summary, table: PropagationTable) -> Products:
    """A fit that failed gives its residuals, but no orbit that could be mistaken for an answer."""
    files: Products = {"residuals.csv": residuals_table(fit.residuals, fit.checks)}
    if fit.solved.arc.has_receiver:
        from vitok._jobs.fit.receivers import slips_table

        files["slips.csv"] = slips_table(fit)
    if fit.failure:
        return files
    files |= ephemeris_files(fit.orbit, fit.mission.spacecraft, table, "Fitted")
    files |= state_file(fit.onward, fit.orbit, "Fitted", table.centre)
    if fit.parameters:
        columns = dict(zip(fit.parameters, fit.covariance.T, strict=True))
        files["covariance.csv"] = DataTable({"parameter": list(fit.parameters), **columns})
    if unloadings := [m.fitted for m in fit.manoeuvres if m.fitted.group == UNLOADINGS]:
        files["unloadings.csv"] = kicks_table(unloadings)
    return files | network_files(fit, summary) | tle_files(fit.tle)
