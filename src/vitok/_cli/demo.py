"""`vitok demo`: what telemetry adds to a fit and a forecast, on a simulated mission."""

import logging
from dataclasses import replace
from pathlib import Path

from vitok._cli.examples import write_example
from vitok._determination.fitting import determine_orbit
from vitok._jobs.fit.job import fit_result
from vitok._jobs.predict.job import predicted
from vitok._jobs.result import Result
from vitok._jobs.whole_scenario import load_whole
from vitok._report.page import Page, Section, Table, Verdict, amount, short
from vitok._scenario.fit_plan import fit_plan
from vitok._scenario.mission import mission_of

_MODELS = (
    ("model1.toml", "1. Sphere, unloadings ignored"),
    ("model2.toml", "2. Sphere, unloadings as telemetered"),
    ("model3.toml", "3. Shape and wheel speeds"),
    ("scenario.toml", "4. The same, unloadings estimated"),
)
_log = logging.getLogger("vitok")


def run_demo(folder: Path) -> Result:
    scenario = write_example("telemetry", folder / "example")
    full = mission_of(load_whole(scenario).scenario)
    rows, forecasts = [], []
    for number, (file, label) in enumerate(_MODELS, 1):
        _log.info("Model %s", label)
        loaded = load_whole(scenario.with_name(file))
        # The models that have telemetry all have the same, so it is read, and its shadows traced, once.
        mission = (
            mission_of(loaded.scenario)
            if number == 1
            else replace(full, forces=replace(full.forces, sunlight="sphere" if number == 2 else None))
        )
        if number in (1, 4):
            forecasts.append(result := predicted(loaded, mission))
            assert result.fit
            fit = result.fit.summary
        else:
            mission, plan = fit_plan(loaded.scenario, mission)
            fit = fit_result(loaded, mission, plan, determine_orbit(mission, plan)).summary
        rows.append({"model": label, "sigma": fit["sigma"], "rms_m": fit["comparison"]["rms_m"]})
    plain, best = (forecast.summary["comparison"]["max_m"] for forecast in forecasts)
    gain = rows[0]["rms_m"] / rows[3]["rms_m"]
    headline = (
        f"On this simulated mission, telemetry makes the fit {gain:.0f} times better and the forecast "
        f"{plain / best:.0f} times."
    )
    facts = [
        (row["model"], f"{amount(row['rms_m'], 'm')} from the truth, residuals {short(row['sigma'])} sigma")
        for row in rows
    ]
    facts += [
        ("16-day forecast by model 1", f"{amount(plain, 'm')} off at most"),
        ("16-day forecast by model 4", f"{amount(best, 'm')} off at most"),
    ]
    verdict = Verdict("good", headline, facts)
    table = Table(
        ["Model", "Residuals over sigmas", "Fit, rms from the truth", "Forecast, largest error"],
        [
            [row["model"], row["sigma"], amount(row["rms_m"], "m"), error]
            for row, error in zip(rows, (amount(plain, "m"), "", "", amount(best, "m")), strict=True)
        ],
    )
    story = Section(
        "Four models",
        "A 10 m radio telescope on a nine-day orbit, like Spektr-R. Sunlight pushes and twists it, and every unloading "
        "of its wheels gives it a kick. All data are simulated, with the same physics that model 4 fits, so real gains "
        "are smaller. The rest of this report is model 4 and its forecast. The scenarios are in the example folder.",
        [table],
    )

    def page() -> Page:
        own = result._output.page()
        return replace(own, verdict=verdict, sections=[story, *own.sections])

    result.summary["demo"] = {"simulated": True, "models": rows, "forecast_max_m": {"model1": plain, "model4": best}}
    return replace(result, _output=replace(result._output, verdict=lambda: verdict, page=page))
