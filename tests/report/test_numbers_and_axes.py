"""How a report writes numbers, thins its data and lays passes side by side."""

import numpy as np
import pytest
from support import EPOCH

from vitok._core.figures import amount, scientific, short
from vitok._report.charts import sampled, thinned
from vitok._report.given import coordinates
from vitok._report.page import listed, to_sigma
from vitok._report.pass_axis import by_pass


@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        (short(-9e-5), "-9e-5"),
        (short(-0.0), "0"),
        (short(2.5e12), "2.5e12"),
        (scientific(1.234e-10), "1.2e-10"),
        (scientific(1.0), "1.0e0"),
        (to_sigma(-9e-5, 0.004), "-0.0001"),
        (to_sigma(-1e-5, 0.4), "0.00"),
        (to_sigma(-9e-12, 4e-11), "-9e-12"),
        (to_sigma(7771174.28719, 0.0039), "7771174.2872"),
        (listed([-0.001, 1], 2), "0.00, 1.00"),
        (amount(0.0, "m"), "0 m"),
        (amount(0.00876, "m"), "8.76 mm"),
    ],
)
def test_numbers_are_tidy(written, wanted):
    assert written == wanted


def test_a_place_names_its_hemispheres():
    assert coordinates(np.array([0.0, -6378137.0 - 25, -1.0])) == ("0.0000 S", "90.0000 W", "25 m")


@pytest.mark.parametrize("choose", [thinned, sampled])
def test_thinning_hides_no_spike(choose):
    values = np.random.default_rng(0).normal(size=80_003)
    values[[17, 40_001, 80_002]] = 50, -60, 70
    rows = choose(values, 4000)
    assert len(rows) <= 4000
    assert {17, 40_001, 80_002} <= set(rows.tolist())


def test_passes_lie_side_by_side_even_if_two_stations_overlap():
    seconds = np.array([0.0, 100, 150, 200, 350, 9000, 9100])
    along = by_pass(EPOCH + seconds, np.array(list("AABABAA")))
    np.testing.assert_allclose(along.places, [0.6, 1.0, 1.6, 1.4, 2.4, 2.6, 3.4])
    assert [slot.station for slot in along.axis.passes] == list("ABA")
    assert by_pass(EPOCH + np.arange(0.0, 9000, 60), np.full(150, "A")).is_timed
