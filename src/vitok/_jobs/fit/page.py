"""The report of an orbit fit."""

from dataclasses import replace

import numpy as np

from vitok._core.constants import DAY
from vitok._core.figures import amount, scale_for, short
from vitok._core.time import Time
from vitok._determination.fit_record import Fit
from vitok._jobs.fit.beacon_sections import doppler_section, gain_section
from vitok._jobs.fit.choice_sections import choice_facts, choice_section, drag_section, found_section
from vitok._jobs.fit.circumstances import circumstances_of, residuals_before
from vitok._jobs.fit.network_sections import left_out_facts, left_out_section, network_section
from vitok._jobs.fit.outlook import Outlook
from vitok._jobs.fit.telemetry_sections import momentum_section, unloading_section
from vitok._report.given import Places, orbit_in_words, places_of, station_facts
from vitok._report.given_section import marks_of, spacecraft_facts, with_given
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
from vitok._report.page import Fact, Page, Section, Table, Verdict, counted, duration, judged_verdict, when
from vitok._report.parameter_section import parameter_section
from vitok._report.residual_section import rejected_section, residual_facts, residual_section, rms_in_words
from vitok._report.shape_section import shape_section
from vitok._report.summaries import Summary
from vitok._tracking.kinds import info_of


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


def fit_sections(fit: Fit, summary: Summary) -> list[Section | None]:
    arc, craft = fit.solved.arc, fit.mission.spacecraft
    known = circumstances_of(arc.fitted, fit.orbit, residuals_before(fit))
    text = "Observed minus computed."
    if fit.iterations and not fit.failure:
        text += f" The fit converged in {counted(fit.iterations, 'iteration')}."
    if known.before:
        text += f" Those before the fit are on the given orbit{', with the fitted biases' * fit.is_integrated}."
    ahead = comparison_section(fit.forecast_comparison)
    return [
        residual_section("Residuals", text, fit.residuals, known),
        doppler_section(fit, known),
        gain_section(fit, known),
        residual_section(
            "Independent check",
            "These data were kept out of the fit, and only scored against it.",
            fit.checks,
            circumstances_of(arc.checks, fit.orbit),
        ),
        uncertainty_section(fit.orbit, covariance_text(fit.is_formal)),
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
        comparison_section(fit.comparison),
        ahead and replace(ahead, title="Forecast against the reference"),
        track_section(fit.orbit, places_in(fit)),
        force_section(fit.budget),
    ]


def fit_page(title: str, fit: Fit, summary: Summary, verdict: Verdict) -> Page:
    marks = marks_of([m.fitted for m in fit.manoeuvres], fit.span[1])
    page = Page(title, verdict, summary["warnings"], [*fit_sections(fit, summary), data_section(summary)], marks)
    return with_given(page, given_to(fit), places_in(fit))


def given_to(fit: Fit) -> list[Fact]:
    orbit = "none" if fit.given is None else orbit_in_words(fit.given, fit.mission.data)
    facts = [("First guess" if fit.is_integrated else "Orbit", orbit)]
    if not (fit.choices and fit.choices.size_is_assumed):
        facts += spacecraft_facts(fit.mission.spacecraft)
    for m in (*fit.solved.arc.fitted, *fit.solved.arc.checks):
        data = m.observations
        if data.kind == "torque":
            continue
        words = f"{len(data)} {info_of(data, m.reduction).title}, {when(data.time[0])} to {when(data.time[-1])}"
        if data.kind == "frequency":
            words += f", sent at {np.median(data.detail('transmit_hz')) / 1e6:.10g} MHz"
        if m.reduction.from_table:
            frame = f" and {m.reduction.frame}" if data.kind in ("position", "velocity") else ""
            words += f", read in {m.reduction.time_scale}{frame}"
        facts.append((m.reduction.key or "Data", words))
    return facts


def _receiver_sections(fit: Fit) -> list[Section]:
    if not fit.solved.arc.has_receiver:
        return []
    from vitok._jobs.fit.receivers import receiver_sections

    return receiver_sections(fit)


def _manoeuvres(summary: Summary) -> Section | None:
    rows = []
    for m in (*summary.get("impulses", ()), *summary.get("burns", ())):
        scale = scale_for(m["size_m_s"], "m/s")
        sizes = [scale.amount(size) for size in (m["size_m_s"], *m.get("delta_v_rtn_m_s", ()))]
        sigma = scale.amount(max(m["sigma_m_s"]), 2) if "sigma_m_s" in m else "not estimated"
        rows.append([m["name"], when(Time(m["time"])), *[*sizes, "", "", ""][:4], sigma])
    header = ["Manoeuvre", "Time", "Size", "Radial", "Transverse", "Normal", "Largest sigma"]
    return Section("Manoeuvres", "", [Table(header, rows, words=2)]) if rows else None
