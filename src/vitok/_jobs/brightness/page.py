"""The summary and the report of a light curve."""

import numpy as np

from vitok._jobs.brightness.photometry import Photometry
from vitok._report import charts
from vitok._report.estimate_sections import parameter_section, rejected_section, residual_facts, residual_section
from vitok._report.orbit_sections import data_section
from vitok._report.page import Page, Section, Tone, Verdict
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
    facts += [(name, f"{e.value:.3f} +- {e.sigma:.3f}") for name, e in list(result.parameters.items())[:6]]
    if curve["count"]:
        facts.append(
            (
                "Predicted magnitude",
                f"{curve['brightest_mag']:.1f} to {curve['faintest_mag']:.1f}, median {curve['median_mag']:.1f}",
            )
        )
    if result.failure:
        return Verdict("bad", result.failure, facts)
    done = "scored against the magnitudes" if result.residuals else "used to predict magnitudes"
    done = "fitted to the magnitudes" if result.parameters else done
    tone: Tone = "doubtful" if result.held or not curve["count"] else "good"
    return Verdict(tone, f"The {summary['model']} model was {done}.", facts)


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
