"""The summary and the report of a prediction."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vitok._core.arrays import norm
from vitok._determination.fit_outcome import Fit
from vitok._jobs.fit.outlook import has_own_state
from vitok._jobs.fit.page import fit_sections
from vitok._jobs.fit.summary import of_fit
from vitok._jobs.fitted_first import doubt_of
from vitok._jobs.predict.forecast import Prediction, UnloadingForecast
from vitok._jobs.propagate.page import final_orbit_in_words, manoeuvre_facts, of_propagation
from vitok._report import charts
from vitok._report.estimate_sections import residual_facts
from vitok._report.given import state_in_words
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
from vitok._report.page import Page, Section, Table, Verdict, amount, duration, judged_verdict, short, when
from vitok._report.summaries import Summary, stamp
from vitok._report.wheel_envelope import envelope_chart
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.stations import Station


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


def prediction_verdict(prediction: Prediction, fit: Fit | None) -> Verdict:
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
    facts += manoeuvre_facts(flown)
    if prediction.forecast:
        kicks = prediction.forecast.unloadings
        facts.append(("Unloadings", f"{len(kicks)}, the next at {when(kicks[0].time)} UTC" if kicks else "none"))
    if fit:
        facts += [("Fit: residuals over sigmas", short(fit.sigma)), *residual_facts(fit.residuals, "")]
    return judged_verdict(answer, flown.failure, doubt, facts)


def prediction_page(
    title: str,
    prediction: Prediction,
    fit: Fit | None,
    summary: Summary,
    craft: Spacecraft,
    stations: Mapping[str, Station],
) -> Page:
    flown = prediction.propagation
    spread_text = covariance_text(fit.is_formal) if fit else "One sigma of position, from any covariance of the OPM."
    if prediction.forecast:
        spread_text += " Unloadings of dispersed time and size add to it."
    error, spread = comparison_section(flown.comparison), uncertainty_section(flown.orbit, spread_text)
    sections = [
        replace(error, title="Prediction error") if error else None,
        replace(spread, title="Spread") if spread else None,
        forecast_section(prediction.forecast, craft),
        state_section("Final state", flown.state, *tle_tables(flown.tle), data=flown.orbit.sky.data),
        *(
            fit_sections(fit, summary, craft, stations)
            if fit
            else [track_section(flown.orbit, {}), force_section(flown.budget)]
        ),
        data_section(summary),
    ]
    return Page(title, prediction_verdict(prediction, fit), summary["warnings"], sections)


def forecast_section(forecast: UnloadingForecast | None, craft: Spacecraft) -> Section | None:
    if forecast is None:
        return None
    cost, kicks = forecast.cost, forecast.unloadings
    text = f"Each kick is {cost.slope:.3f} times the ideal one, plus {amount(cost.offset, 'm/s')}."
    text += (
        f" That line was fitted to {len(forecast.cost_points)} past unloadings." if len(forecast.cost_points) else ""
    )
    usage = charts.series("envelope used", forecast.time, 100 * forecast.usage, lines=True)
    rows = [
        [
            str(m.time),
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
    used = charts.chart([usage], "wheel envelope used, %", yaxis={"range": [0, 105]})
    envelope = envelope_chart(craft.wheels, np.array([shed.momentum for shed in forecast.shed]))
    return Section("Forecast unloadings", text, [used, *([envelope] if envelope else []), table])
