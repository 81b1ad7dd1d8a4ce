from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import DATA, EPOCH, KEPLER, LIGHT, MU, orbit_table, reference, simulated, vector

import vitok
from vitok._core.constants import DAY, EARTH_RADIUS, YEAR
from vitok._core.time import J2000, Time, as_array
from vitok._dynamics.model import ForceSettings
from vitok._environment.frames import frame_from_gcrf, from_gcrf
from vitok._jobs.lifetime.averaging import advanced, mean_of_state
from vitok._jobs.lifetime.job import lifetime
from vitok._jobs.lifetime.smooth_forces import SmoothForces, moon_at, sun_at
from vitok._jobs.lifetime.solar_cycle import USUAL_PEAK, cycle_flux, solar_outlook
from vitok._jobs.lifetime.tables import LifetimeTable

WITH_AIR = LIGHT | {"drag": "nrlmsise00"}


def scenario_of(perigee_km, apogee_km, area_to_mass, i=51.6, epoch=EPOCH, **tables):
    a = EARTH_RADIUS / 1e3 + (perigee_km + apogee_km) / 2
    state = vector(a, (apogee_km - perigee_km) / (2 * a), i, anomaly=100)
    craft = {"mass_kg": 1, "area_m2": area_to_mass} if area_to_mass else {}
    return {"orbit": orbit_table(state, epoch), "spacecraft": craft} | tables


def days_to_the_ground(scenario, most_days):
    with pytest.raises(vitok.NoSolutionError, match="hits the Earth") as caught:
        vitok.propagate(scenario, {"propagation.until": EPOCH + most_days * DAY})
    return float(caught.value.result.state.epoch - EPOCH) / DAY


def tle_lines(day, revolutions, bstar="00000-0"):
    lines = (
        f"1 99999U 25001A   45{day:012.8f}  .00000000  00000-0  {bstar} 0  999",
        f"2 99999  97.0000 {day % 360:8.4f} 0005000  90.0000 270.0000 {revolutions:11.8f}    1",
    )
    return [line + str(sum(int(c) if c.isdigit() else c == "-" for c in line) % 10) for line in lines]


def history_of(revolutions):
    return {
        "orbit": {"tle": [line for day, own in enumerate(revolutions, 60) for line in tle_lines(day, own)]},
        "lifetime": {"flux_sfu": 150},
    }


def test_the_short_series_follow_the_ephemeris():
    time = Time("1990-01-01T00:00:00") + np.linspace(0, 60 * YEAR, 25)
    bodies = DATA.solar_system.geocentric(["sun", "moon"], time - J2000)
    of_date = np.einsum("nij,nbj->bni", frame_from_gcrf("MOD", time, DATA.earth), bodies)
    for series, true, most in zip((sun_at, moon_at), of_date, (5e-4, 8e-3), strict=True):
        error = np.array([series(t) for t in time - J2000]) - true
        assert (np.linalg.norm(error, axis=1) / np.linalg.norm(true, axis=1)).max() < most


@pytest.mark.parametrize(("state", "days"), [(vector(7000, 0.002, 70), 1), (vector(26_000, 0.7, 60), 15)])
def test_the_mean_orbit_moves_as_the_integrated_one_does(state, days):
    """Only J2 of the Earth's field, since the tesseral terms are not averaged."""
    craft, tables = {"mass_kg": 1, "area_m2": 0.5}, LIGHT | {"gravity_degree": 2, "sunlight": "sphere"}
    until = EPOCH + days * DAY
    scenario = {"orbit": orbit_table(state), "spacecraft": craft, "forces": tables, "propagation": {"until": until}}
    flown, forces = vitok.propagate(scenario).orbit, SmoothForces.of_settings(ForceSettings(gravity_degree=2), 0.65)

    def mean_at(time):
        of_date = from_gcrf("MOD", as_array(time), flown.vectors(time)[None], DATA.earth)[0]
        return mean_of_state(of_date, float(time - J2000), forces)

    first, last = mean_at(EPOCH), mean_at(until)
    error = advanced(first, float(EPOCH - J2000), days * DAY, forces) - last
    assert np.linalg.norm(error[4:]) < 0.01 * np.linalg.norm((last - first)[4:])
    assert np.linalg.norm(error[1:4]) < 200 + 0.02 * np.linalg.norm((last - first)[1:4])


@pytest.mark.parametrize(
    ("perigee", "apogee", "area", "drag"), [(250, 250, 0.03, "gost"), (130, 20_000, 0.4, "nrlmsise00")]
)
def test_it_agrees_with_the_integrator(perigee, apogee, area, drag):
    scenario = scenario_of(perigee, apogee, area, forces=LIGHT | {"drag": drag})
    summary = lifetime(scenario).summary
    assert summary["lifetime_days"] == pytest.approx(days_to_the_ground(scenario, 30), 0.03)
    assert summary["earliest"] < summary["reentry"] < summary["latest"]


def test_the_range_is_what_the_drags_sigma_makes_it():
    """In steady air the lifetime goes as one over the drag."""
    scenario = scenario_of(330, 330, 0.02, epoch=Time("2019-06-01T00:00:00"), lifetime={"drag_sigma": 0.2})
    summary = lifetime(scenario).summary
    assert summary["longest_days"] / summary["shortest_days"] == pytest.approx(np.exp(2 * 1.645 * 0.2), 0.15)
    assert list(summary["variations"]) == ["more_drag", "less_drag"]


def test_it_runs_past_the_ephemeris_and_the_space_weather():
    scenario = scenario_of(400, 400, 0.5, epoch=Time("2070-01-01T00:00:00"))
    quiet, active = (lifetime(scenario, {"lifetime.flux_sfu": flux}).summary for flux in (100, 200))
    assert quiet["lifetime_days"] > 3 * active["lifetime_days"]
    assert "a constant flux of 100 sfu" in quiet["models"]["solar_cycle"]


def test_the_usual_cycle_has_the_mean_of_the_observed_ones():
    weather = DATA.space_weather
    first, last = 38_669, 58_818  # October 1964 and December 2019
    observed = weather.centred_flux[first - weather.first_mjd : last - weather.first_mjd]
    modelled = cycle_flux(np.arange(first, last, dtype=float), USUAL_PEAK)
    assert modelled.mean() == pytest.approx(observed.mean(), 0.02)
    assert np.corrcoef(modelled, observed)[0, 1] > 0.7


def test_a_hindcast_knows_nothing_of_later_weather():
    as_of, weather = Time("2023-03-01T00:00:00"), DATA.space_weather
    day = int(as_of.mjd()) - weather.first_mjd
    outlook = solar_outlook(weather, LifetimeTable(as_of=as_of), 70_000)
    for own in (outlook.expected, outlook.varied(2, 1)):
        assert np.array_equal(own.flux[: day + 1], weather.flux[: day + 1])
        assert np.abs(np.diff(own.flux[day + 1 :])).max() < 1
        assert np.ptp(own.ap[8 * (day + 1) :]) == 0


def test_the_rules_count_from_the_end_of_the_mission():
    scenario = scenario_of(200, 200, 0.01)
    days = lifetime(scenario).summary["lifetime_days"]
    for share, expected in ((0.3, (False, True)), (0.9, (False, False)), (1.1, (True, False)), (3, (True, True))):
        end = EPOCH + share * days * DAY - 5 * YEAR
        rule = lifetime(scenario, {"lifetime.end_of_mission": end}).summary["rules"]["five_years"]
        assert (rule["holds"], rule["is_sure"]) == expected


def test_a_geostationary_orbit_stays_up_and_tilts_to_fifteen_degrees(tmp_path):
    result = lifetime(scenario_of(35_786, 35_786, None, i=0), {"lifetime.horizon_years": 30})
    assert [result.summary[key] for key in ("reentry", "earliest", "lifetime_days")] == [None] * 3
    assert not result.summary["rules"]["twenty_five_years"]["applies"]
    assert result.tables["decay"]["i_deg"].max() == pytest.approx(14.7, abs=0.7)
    assert "still in orbit" in result.save(tmp_path).read_text()


def test_a_burn_is_flown_first(tmp_path):
    def after_burn(delta_v):
        impulse = {"time": EPOCH + 3600.0, "delta_v_m_s": [-delta_v, 0, 0], "frame": "TNW"}
        return scenario_of(500, 500, 0.005, forces=WITH_AIR, impulses=[impulse])

    lowered = lifetime(after_burn(100)).summary
    assert lowered["perigee_km"] == pytest.approx(500 - 4 * 6878 * 0.1 / 7.61, abs=15)
    result = lifetime(after_burn(200))
    assert 3600 + 1200 < result.summary["lifetime_days"] * DAY < 3600 + 2800
    assert "comes down" in result.save(tmp_path).read_text()


def test_a_fit_brings_its_drag_whatever_size_it_was_told(tmp_path):
    state, craft = vector(6700), {"mass_kg": 1, "area_m2": 0.02}
    fixes = [{"kind": "position", "step_s": 300, "sigma": {"position_m": 3}}]
    _, scenario = simulated(tmp_path, state, fixes, 0.15, spacecraft=craft, forces=WITH_AIR)
    scenario["tracking"][0]["frame"] = "GCRF"
    true = lifetime({"orbit": orbit_table(state), "spacecraft": craft, "forces": WITH_AIR}).summary["lifetime_days"]
    scenario |= {"spacecraft": {"mass_kg": 1, "area_m2": 0.012}, "fit": {"estimate": ["state", "cd"]}}
    for summary in (lifetime(scenario).summary, lifetime({"orbit": vitok.fit(scenario)}).summary):
        assert summary["drag"]["ballistic_m2_kg"] == pytest.approx(2.2 * 0.02, 0.01)
        assert summary["lifetime_days"] == pytest.approx(true - 0.15, 0.02)


def test_a_history_gives_the_fall_that_it_shows_also_across_a_reboost():
    revolutions = 15.6 + 1e-3 * np.arange(12)
    steady = lifetime(history_of(revolutions))
    table = steady.tables["decay"]
    days = (table["time"] - table["time"][0]) / np.timedelta64(1, "D")
    heights = (table["perigee_km"] + table["apogee_km"]) / 2
    a_km = (MU / (15.6 * 2 * np.pi / DAY) ** 2) ** (1 / 3) / 1e3
    assert heights[0] - np.interp(5, days, heights) == pytest.approx(5 * 2 / 3 * a_km * 1e-3 / 15.6, 0.1)
    assert "but" not in str(steady)

    raised = lifetime(history_of(revolutions + 0.005 * (np.arange(12) < 5)))
    assert raised.summary["drag"]["ballistic_m2_kg"] == pytest.approx(steady.summary["drag"]["ballistic_m2_kg"], 0.05)
    assert "seems to manoeuvre" in str(raised)


def test_one_tle_is_in_doubt_and_no_drag_is_an_error():
    assert "rests on one TLE" in str(lifetime({"orbit": {"tle": tle_lines(60, 15.8, "10000-2")}}))
    for scenario in (history_of([15.6] * 5), scenario_of(400, 400, None)):
        with pytest.raises(vitok.InputError, match=r"spacecraft\.mass_kg"):
            lifetime(scenario)
    with pytest.raises(vitok.InputError, match="out to the Moon"):
        lifetime(scenario_of(300, 380_000, 0.01, forces=KEPLER))


def test_a_real_decay_is_foreseen():
    days, reentry = 30, Time("2023-10-05T23:00:00")
    summary = lifetime(reference("data/decay/42788.tle.gz"), {"lifetime.as_of": reentry - days * DAY}).summary
    assert abs(Time(summary["reentry"]) - reentry) < 0.1 * days * DAY
    assert Time(summary["earliest"]) < reentry < Time(summary["latest"])


def test_it_can_be_swept():
    grid = {"sweep": {"grid": {"spacecraft.area_m2": [0.1, 0.2]}}}
    with ThreadPoolExecutor(1) as executor:
        small, large = vitok.sweep("lifetime", scenario_of(300, 300, 0.1) | grid, executor=executor).rows
    assert small["lifetime_days"] == pytest.approx(2 * large["lifetime_days"], 0.15)


def test_a_mass_in_tonnes_is_doubted():
    usual, light = (" ".join(lifetime(scenario_of(400, 410, ratio)).warnings) for ratio in (0.02, 20))
    assert "check the units" in light
    assert "check the units" not in usual
