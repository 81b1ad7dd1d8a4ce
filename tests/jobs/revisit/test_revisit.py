"""The lattice method, against published tables, direct enumeration and a stepped simulation."""

import numpy as np
import pytest

import vitok
from vitok._jobs.revisit import design, lattice
from vitok._jobs.revisit.survey import Survey
from vitok._jobs.revisit.traces import Cycle

KANOPUS = {"revolutions": 1200, "days": 79, "inclination_deg": 97.4}
METEOR = {"revolutions": 199, "days": 14, "inclination_deg": 98.786}
# Gorbunov and Saulskii's tables.
PUBLISHED = [
    (KANOPUS, 880, "ascending", {15: 0.677, 16: 0.005, 31: 0.048, 46: 0.158, 61: 0.112}, (25.81, 36.80, 61)),
    (KANOPUS, 23, "ascending", {319: 0.177, 881: 0.177, 1200: 0.646}, (987.6, 1099.3, 1200)),
    (KANOPUS, 20, "ascending", {319: 0.1, 881: 0.1, 1200: 0.8}, (1079.8, 1147.9, 1200)),
    (KANOPUS, 2000, "both", {1: 0.252, 5: 0.021, 6: 0.119, 7: 0.254, 8: 0.354}, (5.68, 7.11, 8.25)),
    (
        METEOR,
        600,
        "both",
        {6: 0.141, 8: 0.165, 14: 0.281, 21: 0.086, 22: 0.082, 35: 0.098, 51: 0.015},
        (18.68, 26.44, 51.16),
    ),
]


def study(orbit, sensor, /, **more):
    scenario = {"repeat_orbit": orbit, "sensor": sensor, "region": {"latitudes_deg": [45, 50, 55, 60, 65]}}
    return vitok.revisit(scenario | more).summary


@pytest.mark.parametrize(("orbit", "swath", "sides", "table", "merits"), PUBLISHED)
def test_the_published_tables(orbit, swath, sides, table, merits):
    found = study(orbit, {"swath_km": swath, "sides": sides, "trace": "narrow"})
    shares = {gap: sum(own["frequency"] for own in found["gaps"] if round(own["rev"]) == gap) for gap in table}
    assert shares == pytest.approx(table, abs=0.0011)
    assert (found["mean_rev"], found["effective_rev"], found["max_rev"]) == pytest.approx(merits, rel=1e-3)


def test_the_published_step_vectors():
    kanopus, meteor = (study(orbit, {"swath_km": 600})["steps"] for orbit in (KANOPUS, METEOR))
    assert kanopus["vectors"] == [[1200, 0], [-79, 1], [15, 15], [-4, 76], [3, 243], [-1, 319], [0, 1200]]
    assert kanopus["multipliers"] == [15, 5, 3, 1, 3]
    assert meteor["multipliers"] == [14, 4, 1, 2]


@pytest.mark.parametrize(("trace", "within"), [("narrow", 1e-3), ("exact", 0.1)])
def test_the_published_trace_and_shift_between_the_sides(trace, within):
    found = study(METEOR, {"swath_km": 600, "trace": trace})["latitudes"][2]
    published = {"trace_length": 5.453, "tau": 0.311, "nu": -18.452, "side_shift_x": 110.952, "side_shift_y": 0.189}
    assert {key: found[key] for key in published} == pytest.approx(published, abs=within)


@pytest.mark.parametrize("swath", [23, 100, 880])
def test_the_step_vectors_give_the_three_gaps_of_one_side(swath):
    sensor = {"swath_km": swath, "sides": "descending", "trace": "narrow"}
    found = study(KANOPUS, sensor, region={"latitudes_deg": [55]})
    length, (sizes, times) = found["latitudes"][0]["trace_length"], np.abs(found["steps"]["vectors"]).T
    ((j, m),) = [
        (j, m)
        for j, most in enumerate(found["steps"]["multipliers"], 1)
        for m in range(1, most + 1)
        if sizes[j - 1] - (m - 1) * sizes[j] <= length < sizes[j - 1] - (m - 2) * sizes[j]
    ]
    published_rule = {
        times[j - 1] + (m - 1) * times[j]: 1 - (sizes[j - 1] - (m - 1) * sizes[j]) / length,
        times[j - 1] + m * times[j]: (sizes[j - 1] - (m - 2) * sizes[j]) / length - 1,
        times[j]: 1 - sizes[j] / length,
    }
    assert {own["rev"]: own["frequency"] for own in found["gaps"]} == pytest.approx(published_rule)


def points_below(revolutions, days_per_revolution, tilt, node=0.0, phase=0.0):
    u = 2 * np.pi * revolutions + phase
    turned = (np.cos(u) + 1j * np.sin(u) * np.cos(tilt)) * np.exp(
        1j * (node - 2 * np.pi * revolutions * days_per_revolution)
    )
    return np.array([turned.real, turned.imag, np.sin(u) * np.sin(tilt)])


def point_at(latitude, longitude):
    return np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])


def test_gaps_by_latitude_and_side_equal_a_stepped_simulation():
    turns, days, tilt, latitudes = 43, 3, np.radians(98.8), [50, -50]
    orbit = {"revolutions": turns, "days": days, "inclination_deg": 98.8}
    scenario = {"repeat_orbit": orbit, "sensor": {"swath_km": 1500}, "region": {"latitudes_deg": latitudes}}
    result = vitok.revisit(scenario)
    table, t = result.tables["gaps-by-latitude"], np.arange(0, turns, 1 / 300)
    below = points_below(t, days / turns, tilt)
    for latitude, figures in zip(latitudes, result.summary["latitudes"], strict=True):
        gaps, rising, phi = [], [], np.radians(latitude)
        for longitude in (np.arange(100) + 0.5) / 100 * 2 * np.pi / turns:
            near = point_at(phi, longitude) @ below
            looks = (near > np.cos(750 / 6371)) & (near > np.roll(near, 1)) & (near >= np.roll(near, -1))
            gaps += list(np.diff(t[looks], append=t[looks][0] + turns))
            rising += list(np.cos(2 * np.pi * t[looks]) > 0)
        gaps, rising, rows = np.array(gaps), np.array(rising), table["latitude_deg"] == latitude
        for column, own in {
            "frequency": gaps,
            "after_ascending": gaps[rising],
            "after_descending": gaps[~rising],
        }.items():
            for level in np.arange(0.9, 30):
                share = table[column][rows & (table["rev"] < level)].sum()
                assert share == pytest.approx(np.mean(own < level), abs=0.02)
        crossing = [gap % 1 for gap in gaps[rising] if 0.1 < gap % 1 < 0.9]
        assert figures["side_shift_y"] == pytest.approx(np.mean(crossing), abs=0.02)


def test_a_sensor_given_by_its_least_elevation():
    found = study(METEOR, {"min_elevation_deg": 25})
    half, radius = found["swath_km"] / 2 / 6371, 6371 + found["orbit"]["height_km"]
    assert np.degrees(np.arctan2(radius * np.cos(half) - 6371, radius * np.sin(half))) == pytest.approx(25)
    assert study(METEOR, {"min_elevation_deg": 0})["swath_km"] == pytest.approx(2 * 6371 * np.arccos(6371 / radius))


def enumerated(turns, days, length, x, y):
    """Every stretch between two ends of traces, with the times of all the traces over it."""
    k = np.arange(turns)
    east, when = (np.subtract.outer(x, days * k) % turns).ravel(), (np.add.outer(y, k) % turns).ravel()
    edges = np.unique(np.concatenate([(east - length / 2) % turns, (east + length / 2) % turns, [0, turns]]))
    gaps, weights, never = [], [], 0.0
    for middle, width in zip((edges[1:] + edges[:-1]) / 2, np.diff(edges), strict=True):
        looks = np.unique(when[np.abs((east - middle + turns / 2) % turns - turns / 2) < length / 2].round(9) % turns)
        never += width / turns * (not len(looks))
        gaps += list(np.diff(looks, append=looks[:1] + turns))
        weights += [width] * len(looks)
    return np.array(gaps), np.array(weights) / sum(weights), never


@pytest.mark.parametrize("seed", range(60))
def test_the_lattice_equals_direct_enumeration(seed):
    random = np.random.default_rng(seed)
    turns, days = random.integers(1, 90), random.integers(1, 12)
    turns, days = (int(own // np.gcd(turns, days)) for own in (turns, days))
    satellites = design.walker(6, 3, seed % 3) if seed % 4 == 0 else random.random((random.integers(1, 5), 2))
    cycle = Cycle(turns, days, random.uniform(0.9, 2.2))
    sides = "both" if seed % 3 else "ascending"
    survey = Survey(cycle, 10 ** random.uniform(-2.5, 0.5), [random.uniform(-0.8, 0.8)], sides, False)
    (found,) = survey.each(satellites)
    gaps, weights, never = enumerated(turns, days, survey.traces[0].length, *survey.copies(0, satellites))
    assert found.never_seen == pytest.approx(never, abs=1e-9)
    for level in np.unique(gaps.round(7)) + 1e-6:
        assert found.frequencies[found.lengths < level].sum() == pytest.approx(weights[gaps < level].sum(), abs=1e-8)


def test_the_first_hit_equals_counting():
    random, stack = np.random.default_rng(0), np.empty((64, 3), np.int64)
    for start, stride, highest in random.integers([0, 1, 0], [1009, 1009, 30], (300, 3)).tolist():
        assert lattice.first_hit(start, stride, 1009, highest, stack) == np.argmax(
            (start + stride * np.arange(1009)) % 1009 <= highest
        )


@pytest.mark.parametrize(
    ("tilt", "swath", "latitude"),
    [
        (98.8, 2900, 30),
        (98.8, 2000, 80),
        (98.8, 2000, -84),
        (51.6, 2500, 45),
        (90, 1500, 89),
        (30, 3000, -5),
        (2, 2000, 3),
        (178, 2000, 0),
        (10, 3000, 6),
    ],
)
def test_the_exact_trace_equals_a_stepped_simulation(tilt, swath, latitude):
    turns, days, satellites, (i, phi) = 43, 3, np.array([[0, 0], [0.21, 0.37]]), np.radians([tilt, latitude])
    t = np.arange(0, turns, 1 / 1000)
    below = [points_below(t, days / turns, i, node, phase) for node, phase in satellites * 2 * np.pi]
    gaps = []
    for longitude in (np.arange(150) + 0.5) / 150 * 2 * np.pi / turns:
        looks = []
        for points in below:
            near = point_at(phi, longitude) @ points
            looks += list(
                t[(near > np.cos(swath / 2 / 6371)) & (near > np.roll(near, 1)) & (near >= np.roll(near, -1))]
            )
        gaps += list(np.diff(np.sort(looks), append=min(looks) + turns))
    gaps = np.array(gaps)
    (found,) = Survey(Cycle(turns, days, i), swath / 6371, [phi], "both", True).each(satellites)
    assert found.mean == pytest.approx(gaps.mean(), rel=0.004)
    assert found.effective(2) == pytest.approx(gaps @ gaps / gaps.sum(), rel=0.005)
    assert found.largest == pytest.approx(gaps.max(), abs=0.03)


def test_the_orbit_and_swath_of_kanopus_from_its_height_and_roll():
    found = study({"revolutions": 1200, "days": 79}, {"roll_deg": 40})
    assert found["orbit"]["inclination_deg"] == pytest.approx(97.4, abs=0.06)
    assert (found["orbit"]["height_km"], found["orbit"]["period_s"]) == pytest.approx((510, 5688), abs=9)
    assert found["swath_km"] == pytest.approx(880, abs=15)
    near = study({"period_min": 101.307, "most_days": 20}, {"swath_km": 600})["orbit"]
    assert (near["revolutions"], near["days"], round(near["inclination_deg"], 1)) == (199, 14, 98.7)


def test_the_cycle_of_a_tle():
    # Made up, with Landsat's mean motion and inclination. Its track repeats after 233 revolutions in 16 days.
    lines = [
        "1 99999U 25001A   25060.00000000  .00000000  00000+0  00000+0 0  9990",
        "2 99999  98.2100  47.1536 0001200  90.0000 270.0000 14.57110000 15880",
    ]
    found = study({}, {"swath_km": 185}, orbit={"tle": lines})["orbit"]
    assert (found["revolutions"], found["days"]) == (233, 16)


def test_the_search_beats_walker_and_meets_a_gap():
    sensor = {"swath_km": 1500}
    patterns = [
        study(METEOR, sensor, revisit={"walker": name})["effective_rev"] for name in ("3/1/0", "3/3/1", "star 3/3/2")
    ]
    assert study(METEOR, sensor, design={"satellites": 3})["effective_rev"] <= min(patterns)
    found = study(METEOR, sensor, design={"max_gap_h": 6})
    assert found["max_h"] <= 6
    assert study(METEOR, sensor, design={"satellites": len(found["satellites"]) - 1, "minimise": "max"})["max_h"] > 6


@pytest.mark.parametrize(
    ("orbit", "sensor", "words"),
    [
        ({"revolutions": 30, "days": 2}, {"swath_km": 100}, "15 revolutions in 1"),
        (METEOR, {"swath_km": 100, "min_elevation_deg": 0}, "It has swath_km and min_elevation_deg"),
        (METEOR, {"roll_deg": 80}, "past the Earth"),
        (METEOR | {"inclination_deg": 50}, {"swath_km": 100, "trace": "narrow"}, "exact"),
        ({"revolutions": 20, "days": 1}, {"swath_km": 100}, "inside the Earth"),
    ],
)
def test_bad_input_names_its_remedy(orbit, sensor, words):
    with pytest.raises(vitok.InputError, match=words):
        study(orbit, sensor)
