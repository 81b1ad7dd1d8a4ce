"""Skipping the hours in which a satellite cannot be seen loses no pass."""

import numpy as np
import pytest
from support import EPOCH

import vitok
from vitok._formats import tle
from vitok._jobs.passes.watch import Watch
from vitok._orbit.mean_elements import MeanElements


def _catalogue(random, count):
    """From equatorial to retrograde, on both sides of every limit of the screening, and up to a month old."""
    for number in range(1, count + 1):
        rate = random.uniform(10, 16.1)
        e = random.uniform(0, min(0.06, (16.2 - rate) / 25)) * random.choice([0.03, 1])
        angles = random.uniform(0, 180), *random.uniform(0, 360, 3)
        age, drag = random.uniform(0, 30) * 86_400, 10 ** random.uniform(-5, -2.5)
        yield tle.write(MeanElements(EPOCH - age, rate, e, *angles, drag, number, f"S{number}"))


@pytest.mark.parametrize(("seed", "mask_deg", "refraction"), [(0, 0, "radio"), (1, -4, "none"), (2, 55, "none")])
def test_the_passes_are_those_of_a_search_of_the_whole_day(tmp_path, monkeypatch, seed, mask_deg, refraction):
    random = np.random.default_rng(seed)
    (tmp_path / "all.tle").write_text("".join(_catalogue(random, 150)))
    site = {"name": "site", "latitude_deg": [0, 45, -80][seed % 3], "longitude_deg": 100, "height_m": 3000}
    scenario = {
        "orbit": {"file": tmp_path / "all.tle"},
        "stations": {"sites": [site]},
        "passes": {"start": EPOCH, "stop": "+1d", "mask_deg": mask_deg, "refraction": refraction},
    }
    screened = vitok.passes(scenario).passes
    monkeypatch.setattr(Watch, "sites", None)
    whole = vitok.passes(scenario).passes

    def events(passes):
        return np.array(sorted((int(own.satellite[1:]), own.rise - EPOCH, own.set - EPOCH) for own in passes))

    assert len(whole) > 50
    np.testing.assert_allclose(events(screened), events(whole), rtol=0, atol=0.01)
