"""The summary and the report of a prediction."""

from dataclasses import replace

import numpy as np

from vitok._core.arrays import norm
from vitok._core.figures import amount, short
from vitok._determination.fit_record import Fit
from vitok._jobs.fit.outlook import has_own_state
from vitok._jobs.fit.page import fit_sections, given_to, places_in
from vitok._jobs.fit.summary import of_fit
from vitok._jobs.fitted_first import doubt_of
from vitok._jobs.predict.forecast import Prediction, UnloadingForecast
from vitok._jobs.propagate.page import final_orbit_in_words, flown_manoeuvres, manoeuvre_facts, of_propagation
from vitok._jobs.propagate.sections import element_section, manoeuvre_section
from vitok._orbit.mission import Mission
from vitok._report import charts
from vitok._report.figure import Axis
from vitok._report.given import state_in_words
from vitok._report.given_section import marks_of, mission_facts, with_given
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
from vitok._report.page import Page, Section, Table, Verdict, duration, judged_verdict, when
from vitok._report.residual_section import residual_facts
from vitok._report.summaries import Summary, stamp
from vitok._report.wheel_envelope import envelope_charts
from vitok._spacecraft.spacecraft import Spacecraft


def prediction_summary(prediction: Prediction, fit: Fit | None) -> Summary:
    """The fit's keys, except that the state, the span, the forces and the comparison are the prediction's."""
    flown, forecast = prediction.propagation, prediction.forecast
    summary = {
        key: value
        for key, value in (of_fit(fit) if fit else {}).items()
        if key not in ("state_covariance", "comparison", "tle", "impact") and not key.startswith("moon_")
    }
    summary |= of_propagation(flown) | {"forecast_unloadings": []}
    if flown.orbit.carried:
        summary["state_covariance"] = covariance = flown.orbit.covariance(flown.state.epoch)
        axes = flown.orbit.axes(flown.state.epoch)
        summary["spread_rtn_m"] = np.sqrt(np.diag(axes @ covariance[:3, :3] @ axes.T))
    if forecast:
        summary["unloading_cost"] = {"slope": forecast.cost.slope, "offset_mm_s": forecast.cost.offset * 1e3}
        summary["forecast_unloadings"] = [
            {
                "time": stamp(m.time),
                "reason": "planned" if shed.planned else "saturation",
                "momentum_n_m_s": shed.momentum,
                "delta_v_m_s": m.delta_v,
                "size_m_s": norm(m.delta_v),
            }
            for m, shed in zip(forecast.unloadings, forecast.shed, strict=True)
        ]
    return summary


def prediction_verdict(prediction: Prediction, fit: Fit | None, mission: Mission) -> Verdict:
    flown = prediction.propagation
    orbit, doubt = flown.orbit, doubt_of(fit) or flown.doubt
    answer, facts = final_orbit_in_words(flown), comparison_facts(flown.comparison)
    # Dispersed unloadings alone give a spread, but leave out the error of the orbit that they start from.
    if fit and has_own_state(fit):
        claim = "seems" if doubt else "is"
        answer = (
            f"At {when(orbit.stop)} UTC, {duration(float(orbit.stop - orbit.start))} after the data, the orbit {claim} "
            f"known to {amount(sigma_at(orbit, orbit.stop), 'm', 2)} ({sigma_name(fit.is_formal)})"
        )
        facts.append(("Orbit then", state_in_words(flown.state, orbit.sky.data)))
    else:
        facts.append(("Forecast over", duration(float(orbit.stop - orbit.start))))
        facts += [("Spread at the end", amount(sigma_at(orbit, orbit.stop), "m", 2))] if orbit.carried else []
    facts += manoeuvre_facts(flown, mission)
    if prediction.forecast:
        kicks = prediction.forecast.unloadings
        facts.append(("Unloadings", f"{len(kicks)}, the next at {when(kicks[0].time)} UTC" if kicks else "none"))
    if fit:
        facts += [("Fit: residuals over sigmas", short(fit.sigma)), *residual_facts(fit.residuals, "")]
    return judged_verdict(answer, flown.failure, doubt, facts)


def prediction_page(title: str, prediction: Prediction, fit: Fit | None, summary: Summary, mission: Mission) -> Page:
    flown, manoeuvres = prediction.propagation, flown_manoeuvres(prediction.propagation, mission)
    spread_text = covariance_text(fit.is_formal) if fit else "One sigma of position, from any covariance of the OPM."
    if prediction.forecast:
        spread_text += " Unloadings of dispersed time and size add to it."
    error, spread = comparison_section(flown.comparison), uncertainty_section(flown.orbit, spread_text)
    planned = manoeuvre_section(flown.orbit, manoeuvres)
    sections = [
        replace(spread, title="Spread") if spread else None,
        replace(error, title="Prediction error") if error else None,
        forecast_section(prediction.forecast, mission.spacecraft),
        planned and replace(planned, title="Manoeuvres ahead"),
        element_section(flown.orbit),
        state_section("Final state", flown.state, *tle_tables(flown.tle), data=flown.orbit.sky.data),
        *(fit_sections(fit, summary) if fit else [track_section(flown.orbit, {}), force_section(flown.budget)]),
        data_section(summary),
    ]
    past = [m.fitted for m in fit.manoeuvres] if fit else []
    kicks = prediction.forecast.unloadings if prediction.forecast else []
    marks = marks_of([*past, *manoeuvres, *kicks], fit.span[1] if fit else None)
    page = Page(title, prediction_verdict(prediction, fit, mission), summary["warnings"], sections, marks)
    return with_given(page, given_to(fit), places_in(fit)) if fit else with_given(page, mission_facts(mission))


def forecast_section(forecast: UnloadingForecast | None, craft: Spacecraft) -> Section | None:
    if forecast is None:
        return None
    cost, kicks = forecast.cost, forecast.unloadings
    text = f"Each kick is {cost.slope:.3f} times the ideal one, plus {amount(cost.offset, 'm/s')}."
    text += (
        f" That line was fitted to {len(forecast.cost_points)} past unloadings." if len(forecast.cost_points) else ""
    )
    usage = charts.series("envelope used", forecast.time, 100 * forecast.usage, shape="line")
    rows = [
        [
            when(m.time),
            "planned" if shed.planned else "saturation",
            float(norm(shed.momentum)),
            float(norm(m.delta_v)) * 1e3,
        ]
        for m, shed in zip(kicks, forecast.shed, strict=True)
    ]
    table = Table(
        ["Time", "Why", "Momentum, N m s", "Kick, mm/s"],
        rows,
        2,
        f"The {len(rows)} forecast unloadings",
        folded=len(rows) > 12,
    )
    used = charts.chart([usage], Axis("wheel envelope used, %", limits=(0, 105)))
    envelope = envelope_charts(craft.wheels, np.array([shed.momentum for shed in forecast.shed]))
    return Section("Forecast unloadings", text, [used, *([envelope] if envelope else []), table])
