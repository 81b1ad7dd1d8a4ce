"""`vitok demo`: what telemetry adds to a fit and a forecast, on a simulated mission."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from vitok._cli.examples import write_example
from vitok._core.arrays import norm
from vitok._core.figures import amount, short
from vitok._core.state import State
from vitok._core.time import Time
from vitok._determination.fit_outcome import outcome
from vitok._determination.fit_setup import orbit_search, solve_arc
from vitok._jobs.predict.job import predicted
from vitok._jobs.result import Result
from vitok._jobs.whole_scenario import load_whole
from vitok._orbit.comparison import Comparison, compare
from vitok._orbit.mission import Mission
from vitok._report import charts
from vitok._report.figure import Axis
from vitok._report.page import Page, Section, Verdict
from vitok._scenario.fit_plan import fit_plan
from vitok._scenario.mission import mission_of

_LABELS = (
    "1. Sphere, unloadings ignored",
    "2. Sphere, unloadings as telemetered",
    "3. Shape and wheel speeds",
    "4. The same, unloadings estimated",
)
_STORY = (
    "A 10 m radio telescope on a nine-day orbit, like Spektr-R. Sunlight pushes and twists it, and every unloading of "
    "its wheels gives it a kick. Each model fits the same tracking, and the first and the last forecast the orbit. "
    "All data are simulated, with the same physics that model 4 fits, so real gains are smaller."
)
_log = logging.getLogger("vitok")


class _Model(NamedTuple):
    sigma: float
    fitted: Comparison
    """With the truth, as is the forecast."""
    forecast: Comparison | None


def run_demo(folder: Path) -> Result:
    scenario = write_example("telemetry", folder / "example")
    loaded = load_whole(scenario)
    full = mission_of(loaded.scenario)
    _log.info("Model %s", _LABELS[3])
    result = predicted(loaded, full)
    assert result.fit
    start, end, until = Time(result.fit.summary["start"]), Time(result.fit.summary["stop"]), result.state.epoch
    within = compare(result.fit.orbit._over(end), full.reference, (start, end), [])
    ahead = compare(result.orbit._over(until), full.reference, (end, until), [])
    assert within and ahead

    # The models that have telemetry all have the same, so it is read, and its shadows traced, once.
    on_a_sphere = replace(full, forces=replace(full.forces, sunlight="sphere"))
    guess = result.fit.state
    models = [
        _simpler_model(1, scenario, None, guess, until),
        _simpler_model(2, scenario, on_a_sphere, guess, None),
        _simpler_model(3, scenario, full, guess, None),
        _Model(result.fit.summary["sigma"], within, ahead),
    ]
    assert models[0].forecast
    plain, best = models[0].forecast.max_m, ahead.max_m
    rows = [
        {"model": label, "sigma": model.sigma, "rms_m": model.fitted.rms_m}
        for label, model in zip(_LABELS, models, strict=True)
    ]
    result.summary["demo"] = {"simulated": True, "models": rows, "forecast_max_m": {"model1": plain, "model4": best}}
    verdict = _verdict(models, plain, best)
    page = _page(models, verdict, result.warnings, end)
    return replace(result, _output=replace(result._output, verdict=lambda: verdict, page=lambda: page))


def _simpler_model(number: int, scenario: Path, mission: Mission | None, guess: State, until: Time | None) -> _Model:
    """It is known to be wrong, so it is only solved. The search for why it fits poorly would take longer than that."""
    _log.info("Model %s", _LABELS[number - 1])
    table = load_whole(scenario.with_name(f"model{number}.toml")).scenario
    mission, plan = fit_plan(table, replace(mission or mission_of(table), source=guess))
    search = orbit_search(mission, replace(plan, until=until), [])
    fit = outcome(search, solve_arc(search, [], refine=False), None, [])
    assert fit.comparison
    return _Model(fit.sigma, fit.comparison, fit.forecast_comparison)


def _verdict(models: list[_Model], plain: float, best: float) -> Verdict:
    gain = models[0].fitted.rms_m / models[3].fitted.rms_m
    headline = (
        f"On this simulated mission, telemetry makes the fit {gain:.0f} times better and the forecast "
        f"{plain / best:.0f} times."
    )
    facts = [
        (label, f"{amount(model.fitted.rms_m, 'm')} from the truth, residuals {short(model.sigma)} sigma")
        for label, model in zip(_LABELS, models, strict=True)
    ]
    facts += [
        ("16-day forecast by model 1", f"{amount(plain, 'm')} off at most"),
        ("16-day forecast by model 4", f"{amount(best, 'm')} off at most"),
    ]
    return Verdict("good", headline, facts)


def _page(models: list[_Model], verdict: Verdict, warnings: list[str], end_of_data: Time) -> Page:
    traces = [
        charts.series(label, own.time, norm(own.rtn_m) / 1e3, style, "line", 1000, size=2)
        for label, model, style in zip(_LABELS, models, (8, 1, 2, 0), strict=True)
        for own in (model.fitted, model.forecast)
        if own
    ]
    chart = charts.chart(traces, Axis("distance from the truth, km", is_log=True), height=380)
    onward = (
        "The scenarios are in the folder example, beside this report. For the full report of model 4, run "
        "“vitok predict scenario.toml” there. “vitok example” lists the other examples."
    )
    sections = [
        Section("Four models", "", [chart]),
        Section("The mission", _STORY),
        Section("What to try next", onward),
    ]
    return Page("vitok demo", verdict, warnings, sections, [charts.date_mark("end of the data", end_of_data)])
