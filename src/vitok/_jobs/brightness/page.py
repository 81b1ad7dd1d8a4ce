"""The summary and the report of a light curve."""

from collections.abc import Mapping

import numpy as np

from vitok._jobs.brightness.photometry import Photometry
from vitok._orbit.mission import Mission
from vitok._report import charts
from vitok._report.figure import Axis, Figure, Views
from vitok._report.given import places_of
from vitok._report.given_section import with_mission
from vitok._report.orbit_sections import data_section
from vitok._report.page import Page, Section, Verdict, judged_verdict
from vitok._report.parameter_section import parameter_section
from vitok._report.pass_axis import Abscissa, by_pass, by_time
from vitok._report.residual_section import rejected_section, residual_facts, residual_section, rms_in_words
from vitok._report.shape_section import shape_section
from vitok._report.summaries import Summary, of_parameters, of_residuals
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.stations import Station


def brightness_summary(result: Photometry, craft: Spacecraft) -> Summary:
    seen = result.curve.magnitude[np.isfinite(result.curve.magnitude)]
    extremes = (
        {"brightest_mag": seen.min(), "median_mag": np.median(seen), "faintest_mag": seen.max()} if len(seen) else {}
    )
    return {
        "model": "surface" if craft.light and craft.attitude else "sphere",
        "light_curve": {"count": len(seen)} | extremes,
        "converged": result.failure is None,
        "residuals": of_residuals(result.residuals),
        "parameters": of_parameters(result.parameters, result.held),
    }


def brightness_verdict(result: Photometry, summary: Summary) -> Verdict:
    curve = summary["light_curve"]
    facts = residual_facts(result.residuals, "")
    facts += [(name, f"{e.value:z.3f} +- {e.sigma:.3f} (formal)") for name, e in list(result.parameters.items())[:6]]
    model = f"{'fitted ' * bool(result.parameters)}{summary['model']} model"
    if not curve["count"]:
        return Verdict(
            "bad" if result.failure else "doubtful",
            result.failure or f"By the {model}, no sunlit part is ever in view.",
            facts,
        )
    facts.append(("Median magnitude", f"{curve['median_mag']:z.1f}"))
    answer = f"It shines at magnitude {curve['brightest_mag']:z.1f} to {curve['faintest_mag']:z.1f} by the {model}"
    if result.residuals:
        answer += f", which follows the measurements to {rms_in_words(result.residuals)}"
    return judged_verdict(answer, result.failure, "the data leave some parameters open" if result.held else None, facts)


def _light_curve_section(result: Photometry) -> Section | None:
    curve, seen = result.curve, np.isfinite(result.curve.magnitude)
    if not seen.any():
        return None
    upwards = Axis("magnitude", is_reversed=True)

    def chart(along: Abscissa, title: str, height: int) -> Figure:
        traces = []
        if result.measured is not None:
            traces.append(along.trace("measured", result.measured, seen, colour=charts.GREY, symbol="ring", size=7))
        for style, name in enumerate(np.unique(curve.station)):
            traces.append(along.trace(str(name), curve.magnitude, seen & (curve.station == name), style, most=2000))
        return charts.chart(traces, upwards, along.axis, height, title=title, has_legend=True)

    passes, timed = by_pass(curve.time, curve.station), chart(by_time(curve.time), "", 340)
    first = Views({"By pass": chart(passes, "", 340), "By time": timed}) if passes.axis.passes else timed
    by_phase = chart(Abscissa(Axis("phase angle, deg"), curve.phase_angle_deg), "By phase angle", 260)
    return Section("Light curve", "Predicted magnitudes above the atmosphere, by station.", [first, by_phase])


def brightness_page(
    title: str, result: Photometry, summary: Summary, mission: Mission, stations: Mapping[str, Station]
) -> Page:
    sections = [
        _light_curve_section(result),
        residual_section("Residuals", "Observed minus computed.", result.residuals),
        parameter_section(result.parameters, result.covariance, result.held),
        rejected_section(result.residuals) if result.parameters else None,
        shape_section(mission.spacecraft, result.orbit),
        data_section(summary),
    ]
    used = {str(name): stations[name] for name in np.unique(result.curve.station) if name in stations}
    page = Page(title, brightness_verdict(result, summary), summary["warnings"], sections)
    return with_mission(page, mission, places_of(used, result.orbit.start))
