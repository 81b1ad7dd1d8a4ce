"""A fit's summary."""

import numpy as np

from vitok._core.arrays import norm
from vitok._determination.choices import Choices
from vitok._determination.fit_record import Fit, FittedManoeuvre
from vitok._determination.noise.noisy_arc import FOUND
from vitok._jobs.fit.network import of_network
from vitok._jobs.fit.telemetry_sections import of_found_unloadings
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.unloadings import UNLOADINGS
from vitok._report.summaries import (
    Summary,
    of_budget,
    of_comparison,
    of_impact,
    of_lunar_state,
    of_parameters,
    of_residuals,
    of_span,
    of_state,
    of_tle,
    stamp,
)


def of_fit(fit: Fit) -> Summary:
    summary: Summary = {"converged": fit.failure is None, "iterations": fit.iterations, "sigma": fit.sigma}
    summary |= of_state(fit.state) | of_span(*fit.span)
    summary |= of_lunar_state(fit.state, fit.mission.data) | of_impact(fit.impact)
    summary["residuals"] = of_residuals(fit.residuals)
    if fit.checks:
        summary["check"] = of_residuals(fit.checks)
    if fit.solved.arc.has_receiver:
        from vitok._jobs.fit.receivers import of_receivers

        summary["receivers"] = of_receivers(fit)
    summary["parameters"] = of_parameters(fit.parameters, fit.held)
    if fit.orbit.carried:
        summary["state_covariance"] = fit.orbit.covariance(fit.state.epoch)
        summary["uncertainty"] = "formal" if fit.is_formal else "with process noise"
    if fit.choices:
        summary["chosen"] = _choices(fit.choices)
        summary |= {FOUND: []} if fit.choices.searched else {}
    for manoeuvre in fit.manoeuvres:
        summary.setdefault(manoeuvre.fitted.group, []).append(_manoeuvre(manoeuvre, fit.orbit))
    summary |= of_network(fit)
    summary |= of_found_unloadings(fit)
    if fit.moved_m is not None:
        summary["moved_m"] = fit.moved_m
    summary |= of_comparison(fit.forecast_comparison, "forecast_comparison")
    return summary | of_comparison(fit.comparison) | of_budget(fit.budget) | of_tle(fit.tle)


def _choices(choices: Choices) -> Summary:
    noises = [
        {"tracking": noise.key, "kind": noise.kind, f"scatter_{noise.info.unit.suffix}": noise.scatter}
        | {"sigma_stated": noise.is_stated, "correlated_values": noise.correlation, "sigma_factor": noise.factor}
        for noise in choices.noises
    ]
    summary: Summary = {"parameters": of_parameters(choices.parameters, ()), "size_assumed": choices.size_is_assumed}
    summary["measurement_noise"] = noises
    if levels := choices.levels:
        factors = {f"{group}_factor": levels.factor(group) for group in levels.groups}
        summary["process_noise"] = {"drag_share": levels.drag_share} | factors
    return summary


def _manoeuvre(own: FittedManoeuvre, orbit: BoundedOrbit) -> Summary:
    manoeuvre = own.fitted
    size = float(norm(manoeuvre.delta_v))
    entry = {"name": manoeuvre.name, "time": stamp(manoeuvre.time), "frame": manoeuvre.frame}
    summary: Summary = entry | {"delta_v_m_s": manoeuvre.delta_v, "size_m_s": size}
    if manoeuvre.duration:
        summary["duration_s"] = manoeuvre.duration
    middle = manoeuvre.time + manoeuvre.duration / 2
    if orbit.start <= middle <= orbit.stop:
        summary["delta_v_rtn_m_s"] = orbit.in_rtn(middle, manoeuvre.delta_v, manoeuvre.frame)
    if manoeuvre.covariance is not None:
        summary["sigma_m_s"] = np.sqrt(np.diag(manoeuvre.covariance))
    if manoeuvre.group == UNLOADINGS and own.direction_error:
        summary["direction_error_deg"], summary["direction_sigma_deg"] = np.degrees(own.direction_error)
    if own.time_sigma is not None:
        summary["time_sigma_s"] = own.time_sigma
    if manoeuvre.group == FOUND:
        # Its middle is known far better than its start.
        return summary | {"time": stamp(middle), "start": stamp(manoeuvre.time), "duration_s": manoeuvre.duration}
    return summary | {"given_delta_v_m_s": own.planned.delta_v}
