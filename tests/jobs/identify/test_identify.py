"""Which TLE is ours, on simulated data of a spacecraft that is off its own TLE as real ones are."""

from dataclasses import replace

import numpy as np
import pytest
from support import EPOCH, LIGHT, SITES, reference

import vitok
from vitok import InputError, NoSolutionError
from vitok._formats import tle
from vitok._formats.detect import read_file
from vitok._orbit.mean_elements import MeanElements

OURS = MeanElements(EPOCH, 15.1, 0.0011, 97.5, 75.0, 80.0, 280.0, 2e-4, 90_001)
DEG_PER_KM = np.degrees(1 / 6915)
DOPPLER = {"kind": "frequency", "transmit_frequency_hz": 437e6, "step_s": 20, "sigma": {"frequency_hz": 30}}
STATIONS = {"stations": {"sites": SITES[1:3]}}


def shifted(km, km_a_day=0.0, number=90_001, of=OURS):
    rate, anomaly = of.revolutions_per_day + km_a_day * DEG_PER_KM / 360, of.mean_anomaly_deg + km * DEG_PER_KM
    return replace(of, revolutions_per_day=rate, mean_anomaly_deg=anomaly, catalogue_number=number, lines=None)


def lines(*sets):
    return [line for own in sets for line in tle.write(own).splitlines()[1:]]


def measured(folder, truth, days, schedule=DOPPLER, seed=0, **tables):
    parameters = {"frequency": 2500} if schedule is DOPPLER else {}
    flight = {"orbit": {"tle": lines(truth)}, "propagation": {"until": EPOCH + days * 86_400.0}}
    made = vitok.simulate(
        flight | STATIONS | tables | {"parameters": parameters, "simulation": {"tracking": [schedule], "seed": seed}}
    )
    ((name, text),) = ((name, text) for name, text in made._output.files().items() if name.endswith(".tdm"))
    (folder / name).write_text(text)
    return STATIONS | {"tracking": [{"files": [folder / name], "sigma": schedule["sigma"]}]}


def identified(data, *sets):
    return vitok.identify(data | {"orbit": {"tle": lines(*sets)}})


@pytest.mark.parametrize("schedule", [DOPPLER, {"kind": "azel", "step_s": 60, "sigma": {"angle_arcsec": 20}}])
def test_the_right_set_wins_though_it_is_off_too(tmp_path, schedule):
    data = measured(tmp_path, shifted(2, 1), 0.5, schedule)
    result = identified(data, shifted(-60, number=90_002), OURS, shifted(90, 50, 90_003))
    best = result.summary["candidates"][0]
    assert (best["catalogue_number"], result.summary["settled"]) == (90_001, True)
    assert best["early_s"] == pytest.approx(2.3 / 7.6, abs=0.06)
    result.save(tmp_path / "out")
    assert (tmp_path / "out/orbit.tle").read_text().splitlines()[1:] == lines(OURS)


def test_sets_that_differ_by_less_than_sets_err_are_not_told_apart(tmp_path):
    """The wrong one has by far the smaller residuals here."""
    data = measured(tmp_path, shifted(1.5), 0.5, {"kind": "azel", "step_s": 60, "sigma": {"angle_arcsec": 2}})
    result = identified(data, OURS, shifted(1.5, number=90_002))
    assert not result.summary["settled"]
    assert 0.1 < result.summary["candidates"][1]["probability"] < 0.5
    assert "orbit.tle" not in result._output.files()


def test_precise_angles_of_a_real_motion_still_fit_its_tle(tmp_path):
    angles = {"kind": "azel", "step_s": 20, "sigma": {"angle_arcsec": 1}}
    data = measured(tmp_path, OURS, 0.5, angles, forces=LIGHT | {"gravity_degree": 12})
    summary = identified(data, shifted(70, number=90_002), OURS).summary
    assert (summary["candidates"][0]["catalogue_number"], summary["settled"]) == (90_001, True)


def test_the_pass_that_should_settle_it_does(tmp_path):
    crossing = shifted(-6, 30, 90_002)
    first = identified(measured(tmp_path, OURS, 0.3), OURS, crossing).summary
    assert not first["settled"]
    days = (vitok.Time(first["settling_pass"]["stop"]) + 300.0 - EPOCH) / 86_400
    later = identified(measured(tmp_path, OURS, days), OURS, crossing).summary
    assert (later["candidates"][0]["catalogue_number"], later["settled"]) == (90_001, True)


def test_a_spacecraft_that_is_not_listed_is_never_green(tmp_path):
    data = measured(tmp_path, OURS, 0.5)
    result = identified(data, shifted(60, number=90_002), shifted(-400, number=90_003))
    assert not result.summary["settled"]
    assert "may not be listed" in str(result)
    with pytest.raises(NoSolutionError, match="No candidate explains"):
        identified(data, replace(OURS, raan_deg=110.0), shifted(9000, number=90_003))
    with pytest.raises(InputError, match="no data to identify"):
        identified(STATIONS, OURS)


def test_real_doppler_picks_its_own_tle_among_made_up_neighbours():
    scenario = reference("cases/tracking/smog-p.toml")
    (real,) = read_file(reference("data/smog-p/44832.tle")).elements
    others = [shifted(km, rate, 90_000 + k, real) for k, (km, rate) in enumerate([(80, 60), (-70, -40), (300, 0)])]
    result = vitok.identify(scenario, {"orbit": {"tle": lines(*others, real)}})
    assert result.summary["candidates"][0]["catalogue_number"] == 44832
