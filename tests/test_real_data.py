"""Real missions and real files. These skip where the reference data are absent."""

import pytest
from support import reference

import vitok


def case(name, job=vitok.fit):
    return job(reference(f"cases/{name}.toml")).summary


def test_lageos_1_to_a_centimetre():
    summary = case("laser/lageos1")
    assert summary["residuals"]["range"]["rms_m"] < 0.0093
    assert summary["residuals"]["range"]["used"] >= 600
    assert summary["comparison"]["rms_m"] < 0.08
    assert any("Station 7817" in warning for warning in summary["warnings"])


def test_lageos_2_agrees_with_orekit():
    assert case("laser/lageos2")["position_m"] == pytest.approx([7526993.231, -9646310.560, 1464110.070], abs=0.05)


def test_w3b_agrees_with_orekit():
    found = case("tracking/w3b")["residuals"]
    ours = found["range"]["rms_m"], found["azimuth"]["rms_arcsec"], found["elevation"]["rms_arcsec"]
    assert ours == pytest.approx((4.31, 36.2, 41.7), rel=0.01)


def test_a_moon_crossing_stage_agrees_with_find_orb():
    assert case("tracking/change5t1")["elements"]["a_km"] == pytest.approx(295_912, abs=97)


def test_smog_p_agrees_with_its_observers():
    assert case("tracking/smog-p")["parameters"]["frequency"]["value"] == pytest.approx(83, abs=3)


def test_every_sample_file_is_read_or_refused_with_its_line():
    folder = reference("data/formats")
    refused = {}
    for path in sorted(folder.glob("*/*")):
        try:
            assert vitok.inspect(path)["counts"]
        except vitok.InputError as error:
            refused[path.name] = str(error)
    # The answer sheet of the IOD parser's test is no data file.
    expected = {path.name for path in (folder / "invalid").iterdir()}
    expected |= {"IOD_data_compliant_answers.txt"}
    assert set(refused) == expected
    assert all(", line " in refused[name] for name in expected)


def test_lageos_1_with_an_analysts_models_and_stations():
    summary = case("geodesy/lageos1-stations")
    assert summary["residuals"]["range"]["rms_m"] < 0.0066
    assert summary["passes_left_out"]["range"]["rms_m"] < 0.009
    (yebes,) = summary["stations_left_out"]
    assert yebes["marker_m"] == pytest.approx([4848747.150, -261792.507, 4123060.213], abs=0.05)
    assert "7817" not in summary["station_positions"]


def test_lageos_2_lies_near_the_combined_orbit_of_the_ilrs():
    assert case("geodesy/ilrs-orbit")["comparison"]["rms_m"] < 0.022
