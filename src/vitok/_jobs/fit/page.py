"""The report of an orbit fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vitok._core.constants import DAY
from vitok._determination.fit_outcome import Fit
from vitok._jobs.fit.choice_sections import choice_facts, choice_section, drag_section, found_section
from vitok._jobs.fit.network_sections import left_out_facts, left_out_section, network_section
from vitok._jobs.fit.telemetry_sections import momentum_section, unloading_section
from vitok._report.estimate_sections import parameter_section, rejected_section, residual_facts, residual_section
from vitok._report.orbit_sections import (
    comparison_facts,
    comparison_section,
    covariance_text,
    data_section,
    force_section,
    state_section,
    tle_tables,
    track_section,
    uncertainty_section,
)
from vitok._report.page import Page, Section, Table, Verdict, amount, judged_verdict, short
from vitok._report.shape_section import shape_section
from vitok._report.summaries import Summary
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.stations import Station


def fit_verdict(fit: Fit, summary: Summary) -> Verdict:
    facts = residual_facts(fit.residuals, "") + residual_facts(fit.checks, ", independent check")
    facts += left_out_facts(summary, fit.residuals)
    facts += [("Residuals over sigmas", short(fit.sigma)), *comparison_facts(fit.comparison)]
    facts += [(f"{name}, in the forecast", value) for name, value in comparison_facts(fit.forecast_comparison)]
    facts.append(("Arc", f"{short(float(fit.span[1] - fit.span[0]) / DAY)} days from {fit.span[0].iso(digits=0)}"))
    if fit.failure:
        return Verdict("bad", fit.failure, facts)
    facts += choice_facts(fit)
    headline = f"The fit converged in {fit.iterations} iteration{'s' * (fit.iterations > 1)}"
    if not fit.iterations:
        headline = "The data were scored against the given orbit"
    return judged_verdict(headline, None, fit.doubts[0].brief if fit.doubts else None, facts)


def fit_sections(
    fit: Fit, summary: Summary, craft: Spacecraft, stations: Mapping[str, Station]
) -> list[Section | None]:
    names = {str(name) for own in (*fit.residuals.values(), *fit.checks.values()) for name in np.unique(own.station)}
    ahead = comparison_section(fit.forecast_comparison)
    return [
        residual_section(
            "Residuals", 'Observed minus computed. Click "rejected" in a legend to show those too.', fit.residuals
        ),
        residual_section(
            "Independent check", "These data were kept out of the fit, and only scored against it.", fit.checks
        ),
        *_receiver_sections(fit),
        left_out_section(summary, fit.residuals),
        network_section(summary, fit.residuals),
        parameter_section(fit.parameters, fit.covariance, fit.held, fit.is_formal),
        choice_section(fit),
        drag_section(fit),
        found_section(summary),
        _manoeuvres(summary),
        unloading_section(fit),
        momentum_section(fit),
        shape_section(craft, fit.orbit),
        rejected_section(fit.residuals),
        state_section("Fitted state", fit.state, *tle_tables(fit.tle), data=fit.mission.data),
        uncertainty_section(fit.orbit, covariance_text(fit.is_formal), fit.span[1]),
        comparison_section(fit.comparison),
        ahead and replace(ahead, title="Forecast against the reference"),
        track_section(fit.orbit, {name: stations[name] for name in sorted(names & stations.keys())}),
        force_section(fit.budget),
    ]


def fit_page(title: str, fit: Fit, summary: Summary, craft: Spacecraft, stations: Mapping[str, Station]) -> Page:
    return Page(
        title,
        fit_verdict(fit, summary),
        summary["warnings"],
        [*fit_sections(fit, summary, craft, stations), data_section(summary)],
    )


def _receiver_sections(fit: Fit) -> list[Section]:
    if not fit.solved.arc.has_receiver:
        return []
    from vitok._jobs.fit.receivers import receiver_sections

    return receiver_sections(fit)


def _manoeuvres(summary: Summary) -> Section | None:
    rows = [
        [
            m["name"],
            m["time"],
            amount(m["size_m_s"], "m/s"),
            *m.get("delta_v_rtn_m_s", [""] * 3),
            max(m["sigma_m_s"]) if "sigma_m_s" in m else "not estimated",
        ]
        for m in (*summary.get("impulses", ()), *summary.get("burns", ()))
    ]
    header = ["Manoeuvre", "Time", "Size", "Radial, m/s", "Transverse, m/s", "Normal, m/s", "Largest sigma, m/s"]
    return Section("Manoeuvres", "", [Table(header, rows, words=2)]) if rows else None
