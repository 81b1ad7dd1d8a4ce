"""The verdict and the report of `lifetime`."""

import math
from dataclasses import replace

import numpy as np

from vitok._core.constants import DAY, J2000_MJD, YEAR
from vitok._core.figures import short
from vitok._core.time import J2000, Time
from vitok._jobs.lifetime.decay import Decay
from vitok._jobs.lifetime.forecast import SIGMAS, LifetimeForecast
from vitok._jobs.lifetime.summary import RULES
from vitok._report import charts
from vitok._report.figure import Figure, Trace
from vitok._report.orbit_sections import data_section
from vitok._report.page import Page, Section, Table, Verdict, duration, judged_verdict
from vitok._report.summaries import Summary

_MOST_POINTS = 800


def lifetime_verdict(forecast: LifetimeForecast, summary: Summary, doubt: str | None) -> Verdict:
    epoch, facts = float(forecast.epoch - J2000), []
    if math.isfinite(forecast.reentry):
        done = f"It comes down around {_date(forecast, forecast.reentry)}, after {duration(forecast.reentry - epoch)}"
    else:
        done = f"It is still in orbit after {duration(float(forecast.horizon - forecast.epoch))}"
    rules = {years: summary["rules"][name] for name, years in RULES.items()}
    if broken := [years for years, rule in rules.items() if rule["applies"] and rule["is_sure"] and not rule["holds"]]:
        done += f", which breaks the {max(broken)}-year rule"
    if math.isfinite(forecast.earliest):
        facts.append(
            ("Range, nine in ten", f"{_date(forecast, forecast.earliest)} to {_date(forecast, forecast.latest)}")
        )
    facts += [(f"{years}-year rule", _rule_in_words(rule)) for years, rule in rules.items()]
    if forecast.expected:
        heights = f"{summary['perigee_km']:.0f} by {summary['apogee_km']:.0f} km"
        facts.append(("Mean orbit", f"{heights} on {(J2000 + float(forecast.expected.seconds[0])).iso()[:10]}"))
    if forecast.drag and forecast.drag.ballistic:
        drag = forecast.drag
        facts.append(
            ("cd x area / mass", f"{short(drag.ballistic)} m²/kg +- {100 * drag.sigma:.0f} %, from {drag.source}")
        )
    return judged_verdict(done, None, doubt or forecast.doubt, facts)


def _rule_in_words(rule: Summary) -> str:
    if not rule["applies"]:
        return "does not apply, as it stays above 2000 km"
    if rule["is_sure"]:
        return "holds" if rule["holds"] else "fails"
    return f"unsure, though the expected date {'meets' if rule['holds'] else 'misses'} it"


def _date(forecast: LifetimeForecast, seconds: float) -> str:
    """With no more digits than the lifetime supports."""
    if not math.isfinite(seconds):
        return f"after {forecast.horizon.iso()[:4]}"
    lifetime = min(forecast.reentry, float(forecast.horizon - J2000)) - float(forecast.epoch - J2000)
    return str((J2000 + seconds).iso()[: 16 if lifetime < 10 * DAY else 10 if lifetime < 3 * YEAR else 7])


def lifetime_page(title: str, forecast: LifetimeForecast, summary: Summary, verdict: Verdict) -> Page:
    sections: list[Section | None] = []
    if forecast.expected:
        text = "Mean heights above the equator's radius. The grey lines are the cases that make the range."
        sections.append(Section("Perigee and apogee", text, _height_figures(forecast, forecast.expected)))
    if forecast.expected and forecast.varied:
        sections += [_range_section(forecast), _sun_section(forecast, forecast.expected, summary)]
    rules = {years: summary["rules"][name] for name, years in RULES.items()}
    marks = [charts.date_mark(f"{years}-year rule", Time(rule["deadline"])) for years, rule in rules.items()]
    if forecast.drag and forecast.drag.seen:
        marks.append(charts.date_mark("last TLE", J2000 + float(forecast.drag.seen.seconds[-1])))
    return Page(title, verdict, summary["warnings"], [*sections, data_section(summary)], marks)


def _height_figures(forecast: LifetimeForecast, expected: Decay) -> list[Figure]:
    """An eccentric orbit gets a chart for each, since its perigee would lie flat under its apogee."""
    seen = forecast.drag.seen if forecast.drag else None
    past = Decay(seen.seconds, seen.orbits, is_down=False) if seen else None
    traces: dict[str, list[Trace]] = {"apogee": [], "perigee": []}
    for style, (name, own) in enumerate(traces.items()):
        for decay in forecast.varied.values():
            own.append(replace(_height_trace("other cases", decay, name, style), colour=charts.FAINT, size=1))
        own.append(_height_trace(name, expected, name, style))
        if past:
            own.append(replace(_height_trace(f"{name} by the TLEs", past, name, style), shape="dots"))

    if expected.apogee_heights[0] < 3 * expected.perigee_heights[0]:
        return [charts.chart([*traces["apogee"], *traces["perigee"]], "height, km", height=400)]
    return [charts.chart(own, f"{name}, km") for name, own in traces.items()]


def _height_trace(label: str, decay: Decay, which: str, style: int) -> Trace:
    heights = decay.apogee_heights if which == "apogee" else decay.perigee_heights
    return charts.series(label, J2000 + decay.seconds, heights / 1e3, style, shape="line", most=_MOST_POINTS)


def _range_section(forecast: LifetimeForecast) -> Section:
    epoch = float(forecast.epoch - J2000)
    ends = {"as expected": forecast.reentry} | {own.name: decay.end for own, decay in forecast.varied.items()}
    rows = [
        [name, _date(forecast, end), duration(end - epoch) if math.isfinite(end) else ""] for name, end in ends.items()
    ]
    text = (
        f"Each case moves one thing by {SIGMAS} sigmas, and the range adds their effects in squares. "
        "It does not allow for a manoeuvre, a lasting change of attitude, or something that unfolds."
    )
    return Section("What makes the range", text, [Table(["Case", "Re-entry", "Lifetime"], rows)])


def _sun_section(forecast: LifetimeForecast, expected: Decay, summary: Summary) -> Section:
    outlook = forecast.outlook
    seconds = np.linspace(expected.seconds[0], min(forecast.latest, float(forecast.horizon - J2000)), _MOST_POINTS)
    rows = (seconds / DAY + J2000_MJD - outlook.expected.first_mjd).astype(int)
    weathers = {"expected": outlook.expected}
    weathers |= {own.name: outlook.varied(own.stronger) for own in forecast.varied if own.stronger}
    traces = [
        charts.series(name, J2000 + seconds, weather.centred_flux.take(rows, mode="clip"), style, shape="line")
        for style, (name, weather) in enumerate(weathers.items())
    ]
    models = summary["models"]
    text = f"It is observed until {models['sun_observed_until']}, and then forecast: {models['solar_cycle']}."
    return Section("Solar activity", text, [charts.chart(traces, "F10.7 over 81 days, sfu", height=260)])
