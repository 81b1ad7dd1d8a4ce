"""What verdicts and pages work out for themselves, against what other jobs give. All data are simulated."""

import re

import numpy as np
import pytest
from support import EPOCH, KEPLER, orbit_table, simulated, vector

import vitok
from vitok._cli.examples import write_example
from vitok._core.figures import amount
from vitok._report.figure import Row, Views


def figures_of(result):
    parts = [part for section in filter(None, result._output.page().sections) for part in section.parts]
    lists = [p.figures.values() if isinstance(p, Views) else p.figures if isinstance(p, Row) else [p] for p in parts]
    return [figure for own in lists for figure in own if hasattr(figure, "traces")]


def titled(figures, start):
    return [figure for figure in figures if figure.title.startswith(start)]


@pytest.fixture(scope="module")
def ranged(tmp_path_factory):
    schedules = [{"kind": "range", "step_s": 120, "sigma": {"range_m": 0.05}}]
    _, scenario = simulated(tmp_path_factory.mktemp("ranged"), vector(12_000), schedules, 1, forces=KEPLER)
    guess = vector(12_000) + np.array([30, 0, 0, 0, 0, 0])
    return scenario | {"orbit": orbit_table(guess), "fit": {"estimate": ["state"], "outliers": False}}


def test_the_headline_has_the_sigmas_of_the_orbit_flown_on(ranged):
    result = vitok.fit(ranged)
    end = vitok.Time(result.summary["stop"])
    flown = vitok.fit(ranged, {"propagation.until": end + 90_000.0}).orbit
    now, later = (amount(np.sqrt(np.trace(flown.covariance(t)[:3, :3])), "m", 2) for t in (end, end + 86_400.0))
    wanted = f"The orbit is known to {now} at the end of the data and {later} a day later (formal sigma)."
    assert str(result).splitlines()[0] == wanted


def test_residuals_before_the_fit_are_those_of_the_given_orbit(ranged):
    result, scored = vitok.fit(ranged), vitok.fit(ranged, {"fit.estimate": []})
    figures = figures_of(result)
    (before,) = titled(figures, "Before the fit")
    assert before.title == f"Before the fit: {amount(scored.residuals['range'].rms, 'm')} rms"
    assert not titled(figures_of(scored), "Before the fit")
    assert str(scored).startswith("With the given orbit held")

    (histogram,) = titled(figures, "Histogram")
    assert histogram.traces[0].y.sum() == len(result.residuals["range"].value)
    assert histogram.x.title == "residual, mm"
    assert re.search(r"Range rms +[\d.]+ mm", str(result))


def test_elevations_reach_the_peaks_of_the_passes(ranged):
    result = vitok.fit(ranged)
    span = {"start": result.summary["start"], "stop": result.summary["stop"]}
    found = vitok.passes({"stations": ranged["stations"], "orbit": result, "passes": span}).passes
    (figure,) = titled(figures_of(result), "By elevation")
    for trace in (trace for trace in figure.traces if trace.name != "mean"):
        peak = max(own.peak_elevation_deg for own in found if own.station == trace.name)
        assert peak - 3 < trace.x.max() < peak + 0.1


def test_the_elements_that_are_charted_end_at_the_final_ones():
    kick = {"time": EPOCH + 1000.0, "delta_v_m_s": [0, 50, 80]}
    scenario = {"orbit": orbit_table(vector(9000)), "forces": KEPLER, "impulses": [kick]}
    result = vitok.propagate(scenario | {"propagation": {"until": EPOCH + 5000.0}})
    ends = {figure.title: figure.traces[0].y[-1] for figure in figures_of(result)}
    names = ("Semi-major axis", "Eccentricity", "Inclination", "Ascending node", "Argument of perigee")
    final = result.state.elements
    assert [ends[name] for name in names] == pytest.approx(
        [final.a_km, final.e, final.i_deg, final.raan_deg, final.argp_deg]
    )


def test_a_long_flight_charts_mean_elements():
    """Oblateness swings the semi-major axis by 12 km in each revolution, and leaves its mean alone."""
    scenario = {"orbit": orbit_table(vector(7000)), "forces": KEPLER | {"gravity_degree": 2}}
    (axis,) = titled(figures_of(vitok.propagate(scenario | {"propagation": {"until": "+3d"}})), "Semi-major axis")
    assert np.ptp(axis.traces[0].y) < 0.5


def test_unloadings_are_marked_but_not_listed_as_manoeuvres(tmp_path):
    (tmp_path / "kicks.csv").write_text("time,dvx_mm_s,dvy_mm_s,dvz_mm_s\n2025-03-01T06:00:00,3,4,0\n")
    scenario = {"orbit": orbit_table(vector(100_000)), "forces": KEPLER, "propagation": {"until": "+1d"}}
    scenario |= {"impulses": [{"time": EPOCH + 600.0, "delta_v_m_s": [0, 3, 4]}]}
    result = vitok.propagate(scenario | {"telemetry": {"unloadings": tmp_path / "kicks.csv"}})
    assert "1, of 5 m/s in all" in str(result)
    assert [mark.kind for mark in result._output.page().marks] == ["burn", "kick"]


def test_a_beacon_gets_its_doppler_curve_and_the_gain_over_its_tle(tmp_path):
    scenario = write_example("beacon", tmp_path)
    result = vitok.fit(scenario, {"fit.estimate": ["state", "frequency"], "fit.stop": "2025-03-01T21:00:00"})
    figures = figures_of(result)
    measured, old, fitted = titled(figures, "Pass ")[0].traces
    # At 7.6 km/s and 437.5 MHz the shift cannot pass 11.1 kHz, and the beacon is under 1 kHz off.
    assert 12.1 > measured.y[0] > 5 > -5 > measured.y[-1] > -12.1
    assert np.std(measured.y - fitted.y) == pytest.approx(0.020, rel=0.4)
    assert np.std(measured.y - old.y) > 1.5 * np.std(measured.y - fitted.y)

    (apart,) = titled(figures, "The old TLE minus")
    distance_km = np.sqrt(sum(np.mean(trace.y**2) for trace in apart.traces))
    assert 1e3 * distance_km == pytest.approx(result.summary["moved_m"], rel=0.1)
