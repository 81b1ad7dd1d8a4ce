"""A result as the orbit of the next job, as columns, in a pickle and in a notebook. All data are simulated."""

import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from support import EPOCH, KEPLER, SITES, simulated, vector

import vitok
from vitok import InputError, NoSolutionError
from vitok._core.constants import DAY

FORCES = KEPLER | {"gravity_degree": 2, "drag": "nrlmsise00"}
UNTIL = EPOCH + 0.8 * DAY


def kick(days, size):
    return {"time": EPOCH + days * DAY, "frame": "RTN", "delta_v_m_s": [0, size, 0]}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    """With a wrong cd, a declared manoeuvre of unknown size, and an undeclared one."""
    fixes, craft = [{"kind": "position", "step_s": 120, "sigma": {"position_m": 2}}], {"mass_kg": 10, "area_m2": 0.1}
    tables = {"forces": FORCES, "spacecraft": craft | {"cd": 3}, "impulses": [kick(0.1, 0.05), kick(0.2, 0.1)]}
    made = simulated(tmp_path_factory.mktemp("data"), vector(6800), fixes, 0.35, **tables)[1]
    return made | {"spacecraft": craft, "impulses": [kick(0.1, 0)], "fit": {"epoch": EPOCH + 0.15 * DAY}}


@pytest.fixture(scope="module")
def fit(scenario):
    return pickle.loads(pickle.dumps(vitok.fit(scenario, {"propagation.until": UNTIL})))


def assert_same(first, second, time):
    np.testing.assert_allclose(first.vectors(time)[:3], second.vectors(time)[:3], rtol=0, atol=0.1)
    np.testing.assert_allclose(np.diag(first.covariance(time)), np.diag(second.covariance(time)), rtol=2e-3)


def test_a_fit_goes_on_with_all_that_it_knows(fit):
    assert len(fit.summary["found_manoeuvres"]) == 1
    later = vitok.propagate({"orbit": fit, "propagation": {"until": UNTIL}, "compare": fit})
    assert_same(later.orbit, fit.orbit, UNTIL)
    assert later.summary["comparison"]["max_m"] < 0.1
    assert later.warnings == []
    assert_same(vitok.predict({"orbit": fit, "prediction": {"until": UNTIL}}).orbit, fit.orbit, UNTIL)


def test_a_propagation_goes_on_and_says_what_its_covariance_lacks(fit):
    first = vitok.propagate({"orbit": fit, "propagation": {"until": EPOCH + 0.5 * DAY}})
    second = vitok.propagate({"orbit": first, "propagation": {"until": UNTIL}})
    assert second.orbit.start == first.state.epoch
    np.testing.assert_allclose(second.state.position_m, fit.orbit.vectors(UNTIL)[:3], rtol=0, atol=0.1)
    assert any("lacks the uncertainty of cd" in warning for warning in second.warnings)


def test_the_next_scenario_outranks_the_result(fit):
    def ahead(**tables):
        later = vitok.propagate({"orbit": fit, "propagation": {"until": UNTIL}} | tables)
        vectors = fit.orbit.vectors(UNTIL)
        return (later.state.position_m - vectors[:3]) @ vectors[3:] / np.linalg.norm(vectors[3:]), later.warnings

    # After a push along the track, an orbit falls behind by three times the push and the time.
    assert ahead(impulses=[kick(0.4, 0.1)])[0] == pytest.approx(-3 * 0.1 * 0.4 * DAY, rel=0.05)
    more_area, warnings = ahead(spacecraft={"area_m2": 0.2})
    assert any("another size" in warning for warning in warnings)
    cd = fit.summary["chosen"]["parameters"]["cd"]["value"]
    assert ahead(spacecraft={"cd": 2 * cd})[0] == pytest.approx(more_area, rel=0.1)
    assert ahead(forces={"drag": "none"})[0] == pytest.approx(-more_area, rel=0.1)


def test_a_fit_starts_the_next_fit(fit, scenario):
    again = vitok.fit({"orbit": fit, "tracking": scenario["tracking"]})
    assert again.summary["found_manoeuvres"] == []
    assert again.summary["moved_m"] < 2


def test_passes_take_a_result_or_its_orbit(fit):
    stations, span = {"stations": {"sites": SITES}}, {"start": fit.orbit.start, "stop": UNTIL}
    flown, tabulated = (
        vitok.passes(stations | {"orbit": fit, "passes": span}),
        vitok.passes(stations | {"orbit": fit.orbit}),
    )
    assert len(flown.passes) == len(tabulated.passes) > 3
    assert max(abs(a.rise - b.rise) for a, b in zip(flown.passes, tabulated.passes, strict=True)) < 1e-3
    with pytest.raises(InputError, match="`passes` has no orbit"):
        vitok.passes(stations | {"orbit": flown})


def test_a_site_needs_no_height_for_passes_but_a_fit_warns(tmp_path):
    ranges = [{"kind": "range", "step_s": 60, "sigma": {"range_m": 300}}]
    _, scenario = simulated(tmp_path, vector(12_000), ranges, 0.5, forces=KEPLER)
    flat = {"stations": {"sites": [{key: site[key] for key in site if key != "height_m"} for site in SITES]}}
    assert vitok.passes(scenario | flat | {"tracking": []}).warnings == []
    assert any("No height is given for 9001" in warning for warning in vitok.fit(scenario | flat).warnings)


def test_a_failed_result_travels_but_is_no_orbit(scenario):
    with pytest.raises(NoSolutionError) as caught:
        vitok.fit(scenario, {"fit.estimate": ["state"], "fit.max_iterations": 1})
    failed = pickle.loads(pickle.dumps(caught.value)).result
    with pytest.raises(InputError, match="no orbit to go on from"):
        vitok.propagate({"orbit": failed, "propagation": {"until": UNTIL}})


def test_covariance_on_orbit_axes(fit):
    vectors, covariance = fit.orbit.vectors(UNTIL), fit.orbit.covariance(UNTIL)
    normal = np.cross(vectors[:3], vectors[3:]) / np.linalg.norm(np.cross(vectors[:3], vectors[3:]))
    on_axes = fit.orbit.covariance(UNTIL, "RTN")
    assert on_axes[2, 2] == pytest.approx(normal @ covariance[:3, :3] @ normal)
    assert on_axes[1, 1] > 100 * on_axes[0, 0] > 0


def test_tables_hold_what_the_files_hold(fit, tmp_path):
    fit.save(tmp_path)
    assert sorted(fit.tables) == sorted(path.stem for path in tmp_path.glob("*.csv"))
    for name, columns in fit.tables.items():
        written = pd.read_csv(tmp_path / f"{name}.csv", keep_default_na=False)
        assert list(written) == list(columns)
        for key, column in columns.items():
            if column.dtype.kind == "f":
                np.testing.assert_allclose(written[key], column, rtol=1e-12, atol=1e-9)
            else:
                assert (written[key].to_numpy().astype(column.dtype) == column).all()
    residuals = fit.residuals["position"]
    assert pd.DataFrame(residuals.table())["residual_normal"].tolist() == residuals.value[:, 2].tolist()


def test_a_notebook_shows_the_verdict_and_a_chart_with_every_point(fit):
    shown = ElementTree.fromstring(f"<div>{fit._repr_html_()}</div>")
    assert str(fit).splitlines()[0] in "".join(shown.itertext())
    markers = [path.get("d").count("M") for path in shown.findall(".//{*}path") if path.get("stroke-width") == "4"]
    assert markers == [np.count_nonzero(fit.residuals["position"].used)] * 3
