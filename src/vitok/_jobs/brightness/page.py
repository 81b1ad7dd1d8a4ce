"""The summary and the report of a light curve."""

import numpy as np

from vitok._jobs.brightness.photometry import Photometry
from vitok._report import charts
from vitok._report.estimate_sections import (
    parameter_section,
    rejected_section,
    residual_facts,
    residual_section,
    rms_in_words,
)
from vitok._report.orbit_sections import data_section
from vitok._report.page import Page, Section, Verdict, judged_verdict
from vitok._report.shape_section import shape_section
from vitok._report.summaries import Summary, of_parameters, of_residuals
from vitok._spacecraft.spacecraft import Spacecraft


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


def brightness_page(title: str, result: Photometry, summary: Summary, craft: Spacecraft) -> Page:
    curve, seen = result.curve, np.isfinite(result.curve.magnitude)
    picks = {str(name): seen & (curve.station == name) for name in np.unique(curve.station)}
    traces = [
        charts.series(name, curve.time[rows], curve.magnitude[rows], k) for k, (name, rows) in enumerate(picks.items())
    ]
    if result.measured is not None and seen.any():
        measured = charts.series("measured", curve.time, result.measured)
        traces.insert(0, measured | {"marker": {"color": "#8792a2", "symbol": "circle-open", "size": 7}})
    rows = charts.thinned(curve.magnitude[seen])
    by_phase = {
        "type": "scatter", "mode": "markers", "marker": {"color": charts.COLOURS[0], "size": 4},
        "x": charts.numbers(curve.phase_angle_deg[seen][rows]), "y": charts.numbers(curve.magnitude[seen][rows]),
    }  # fmt: skip
    upwards = {"autorange": "reversed"}
    figures = [
        charts.chart(traces, "magnitude", height=380, yaxis=upwards, showlegend=True),
        charts.chart([by_phase], "magnitude", "phase angle, deg", 260, yaxis=upwards),
    ]
    sections = [
        Section("Light curve", "Predicted magnitudes above the atmosphere, by station.", figures),
        residual_section("Residuals", "Observed minus computed.", result.residuals),
        parameter_section(result.parameters, result.covariance, result.held),
        rejected_section(result.residuals) if result.parameters else None,
        shape_section(craft, result.orbit),
        data_section(summary),
    ]
    return Page(title, brightness_verdict(result, summary), summary["warnings"], sections)
