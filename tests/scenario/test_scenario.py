import json

import pytest
from support import EPOCH, KEPLER, orbit_table, vector

import vitok
from vitok import InputError
from vitok._jobs.whole_scenario import load_whole
from vitok._scenario.loading import parse_override

GOOD = {"orbit": orbit_table(vector(7000)), "forces": KEPLER, "propagation": {"until": EPOCH + 600.0}}


def test_includes_merge_tables_replace_lists_and_keep_their_own_folder(tmp_path):
    (tmp_path / "common").mkdir()
    (tmp_path / "common/sites.csv").write_text("x")
    (tmp_path / "common/base.toml").write_text(
        '[spacecraft]\nmass_kg = 1\ncr = 1.1\n[stations]\nfiles = ["*.csv"]\n[fit]\nestimate = ["state", "cr"]\n'
    )
    (tmp_path / "top.toml").write_text(
        'include = ["common/base.toml"]\n[spacecraft]\ncr = 1.5\n[fit]\nestimate = ["cd"]\n'
    )
    scenario = load_whole(tmp_path / "top.toml", dict([parse_override("spacecraft.area_m2=2")])).scenario
    assert (scenario.spacecraft.mass_kg, scenario.spacecraft.cr, scenario.spacecraft.area_m2) == (1, 1.5, 2)
    assert scenario.fit.estimate == ["cd"]
    assert scenario.stations.files == [tmp_path / "common/sites.csv"]


def test_toml_dates_and_unquoted_parameter_names(tmp_path):
    (tmp_path / "s.toml").write_text("[fit]\nepoch = 2025-03-01T03:00:00+03:00\n[parameters]\nrange_bias.7090 = 0.5\n")
    scenario = load_whole(tmp_path / "s.toml").scenario
    assert (scenario.fit.epoch, scenario.parameters) == (EPOCH, {"range_bias.7090": 0.5})


@pytest.mark.parametrize(
    "text, words",
    [
        ("[spacecraft]\nname = 'a'\nmas_kg = 1", r"line 3: unknown key 'spacecraft.mas_kg'. Did you mean 'mass_kg'"),
        ("[fit]\nmass_kg = 1", r"belongs under \[spacecraft\]"),
        (
            "[[impulses]]\ntime = '2025-01-01'\n[[impulses]]\ntime = 'noon'",
            r"line 4: impulses.1.time: 'noon' is not a time",
        ),
        ("[spacecraft]\nmass_kg = -1", "line 2: spacecraft.mass_kg is '-1'. It must be greater than 0"),
        ("[spacecraft]\nmass_kg = nan", "line 2: .*finite"),
        ("[tracking]\nmedia = false", r"Write it \[\[tracking\]\]"),
        ("[orbit]\nfile = 'none.sp3'", "line 2: orbit.file: no file matches"),
        ("[orbit\n", "not valid TOML.*line 1"),
        ("include = ['s.toml']", "includes itself"),
        ("format_version = 2", "format_version"),
    ],
)
def test_a_bad_scenario_names_the_file_the_line_and_the_remedy(tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=f"s.toml.*{words}"):
        load_whole(tmp_path / "s.toml")


@pytest.mark.parametrize(
    "overrides, words",
    [
        ({"orbit.position_m": [7000, 0, 0]}, "inside the Earth.*unit"),
        ({"orbit.velocity_m_s": [0, 7.5, 0]}, "km/s"),
        ({"orbit.a_km": 7000}, "just one of"),
        ({"orbit.epoch": None}, "epoch must be given"),
        ({"orbit.frame": "B1950"}, "not supported"),
        ({"forces.sunlight": "sphere"}, "needs spacecraft.mass_kg"),
        ({"forces.gravity_degree": 200}, "stops at degree 120"),
        ({"parameters": {"cr": 1}}, "no parameter 'cr'"),
        ({"propagation.until": None}, "propagation.until is missing"),
        ({"orbit.epoch": "2120-01-01", "propagation.until": "2120-01-02"}, "de421.bsp has no position"),
    ],
)
def test_senseless_values_are_caught_before_they_become_an_answer(overrides, words):
    with pytest.raises(InputError, match=words):
        vitok.propagate(GOOD, overrides)


def test_the_summary_says_what_was_left_out_and_what_was_used():
    summary = vitok.propagate(GOOD | {"forces": {"gravity_degree": 2}}).summary
    assert "no sunlight or drag" in summary["warnings"][0]
    assert summary["version"] == vitok.__version__
    assert summary["model_data"]["ephemeris"]["file"] == "de421.bsp"
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary


def test_a_prediction_past_the_tables_goes_on_with_a_warning():
    later = {"orbit.epoch": "2045-01-01", "propagation.until": "2045-01-01T01:00:00", "forces.drag": "nrlmsise00"}
    warnings = vitok.propagate(GOOD | {"spacecraft": {"mass_kg": 1, "area_m2": 0.01}}, later).warnings
    assert [w.split(" is known")[0] for w in warnings] == ["Earth orientation", "Space weather"]


def test_results_never_overwrite_an_input_and_leave_no_stale_file(tmp_path):
    vitok.propagate(GOOD, {"propagation.frame": "ITRF"}).save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = (tmp_path / "orbit.oem").read_bytes()
    with pytest.raises(InputError, match="would overwrite an input"):
        vitok.propagate(GOOD | {"compare": {"file": tmp_path / "orbit.oem"}}).save(tmp_path)
    assert (tmp_path / "orbit.oem").read_bytes() == before
    vitok.propagate(GOOD).save(tmp_path)
    assert sorted(p.name for p in tmp_path.iterdir()) == [
        "notes.txt",
        "orbit.csv",
        "orbit.oem",
        "orbit.omm",
        "orbit.tle",
        "report.html",
        "state.opm",
        "summary.json",
    ]
