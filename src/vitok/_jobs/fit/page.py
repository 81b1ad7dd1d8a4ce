"""The report of an orbit fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vitok._core.constants import DAY
from vitok._determination.fit_outcome import Fit
from vitok._jobs.fit.choice_sections import choice_facts, choice_section, drag_section, found_section
from vitok._jobs.fit.network_sections import left_out_facts, left_out_section, network_section
from vitok._jobs.fit.outlook import Outlook
from vitok._jobs.fit.telemetry_sections import momentum_section, unloading_section
from vitok._report.estimate_sections import (
    parameter_section,
    rejected_section,
    residual_facts,
    residual_section,
    rms_in_words,
)
from vitok._report.given import Places, places_of, station_facts
from vitok._report.orbit_sections import (
    comparison_facts,
    comparison_section,
    covariance_text,
    data_section,
    force_section,
    sigma_at,
    sigma_name,
    state_section,
    tle_tables,
    track_section,
    uncertainty_section,
)
from vitok._report.page import Fact, Page, Section, Table, Verdict, amount, duration, judged_verdict, short, when
from vitok._report.shape_section import shape_section
from vitok._report.summaries import Summary
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.stations import Station


def fit_verdict(fit: Fit, summary: Summary, outlook: Outlook | None) -> Verdict:
    facts = residual_facts(fit.residuals, "") + residual_facts(fit.checks, ", independent check")
    facts += left_out_facts(summary, fit.residuals)
    facts += [("Residuals over sigmas", short(fit.sigma)), *comparison_facts(fit.comparison)]
    facts += comparison_facts(fit.forecast_comparison, "From the reference orbit, in the forecast")
    if not fit.failure:
        facts += _last_sigma_facts(fit) if outlook else []
        facts += [("Moved from the given orbit", f"{amount(fit.moved_m, 'm')} rms")] if fit.moved_m else []
        facts += choice_facts(fit)
    facts.append(("Data", f"{duration(float(fit.span[1] - fit.span[0]))}, until {when(fit.span[1])} UTC"))
    facts += station_facts(places_in(fit))
    return judged_verdict(_answer(fit, outlook), fit.failure, fit.doubts[0].brief if fit.doubts else None, facts)


def _answer(fit: Fit, outlook: Outlook | None) -> str:
    if outlook is None:
        return f"With the given orbit held, the fit leaves residuals of {rms_in_words(fit.residuals)}"
    sigmas = f"{amount(outlook.now, 'm', 2)} at the end of the data"
    if outlook.tomorrow is not None:
        sigmas += f" and {amount(outlook.tomorrow, 'm', 2)} a day later"
    claim = "The fit claims to know the orbit" if fit.doubts else "The orbit is known"
    return f"{claim} to {sigmas} ({sigma_name(fit.is_formal)})"


def _last_sigma_facts(fit: Fit) -> list[Fact]:
    ahead = float(fit.orbit.stop - fit.span[1])
    if ahead < 1.5 * DAY:
        return []
    name = f"{'Formal sigma' if fit.is_formal else 'Sigma'} {duration(ahead)} later"
    return [(name, amount(sigma_at(fit.orbit, fit.orbit.stop), "m", 2))]


def places_in(fit: Fit) -> Places:
    """Of the stations that the data came from, as they were given."""
    models = [m for m in (*fit.solved.arc.fitted, *fit.solved.arc.checks) if m.is_from_stations]
    stations = {name: m.geometry.stations[name] for m in models for name in m.observations.station_names}
    return places_of(dict(sorted(stations.items())), fit.span[0])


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


def fit_page(
    title: str, fit: Fit, summary: Summary, verdict: Verdict, craft: Spacecraft, stations: Mapping[str, Station]
) -> Page:
    return Page(
        title, verdict, summary["warnings"], [*fit_sections(fit, summary, craft, stations), data_section(summary)]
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
