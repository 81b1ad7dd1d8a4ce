"""All that an OPM says is used, and our own continues the orbit that it came from."""

import ccsds_ndm
import numpy as np
import pytest
from support import EPOCH, KEPLER, LIGHT, differences, orbit_table, simulated, vector

import vitok
from vitok import InputError

STATE = vector(6800)
AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
END = {"propagation": {"until": EPOCH + 20_000.0}}
AIR = {"gravity_degree": 2, "solid_tides": False, "ocean_tides": False}
BODY = "MASS = 10\nSOLAR_RAD_AREA = 0.2\nSOLAR_RAD_COEFF = 1.8\nDRAG_AREA = 0.1\nDRAG_COEFF = 3\n"
KICK = {"time": EPOCH + 3600.0, "frame": "RTN", "delta_v_m_s": [0, 1, 0]}


def opm(folder, rest):
    head = "CCSDS_OPM_VERS = 2.0\nOBJECT_NAME = SAT\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\n"
    state = "".join(f"{key} = {value / 1e3:.14f}\n" for key, value in zip(AXES, STATE, strict=True))
    (folder / "given.opm").write_text(f"{head}EPOCH = {EPOCH}\n{state}{rest}")
    return {"orbit": {"file": folder / "given.opm"}, "forces": AIR} | END


def manoeuvre(frame="RSW", duration=0):
    head = f"MAN_EPOCH_IGNITION = {KICK['time']}\nMAN_DURATION = {duration}\nMAN_DELTA_MASS = -0.000001\n"
    return f"{head}MAN_REF_FRAME = {frame}\nMAN_DV_1 = 0\nMAN_DV_2 = 0.001\nMAN_DV_3 = 0\n"


def covariance(matrix, frame):
    terms = [f"C{AXES[i]}_{AXES[j]} = {matrix[i, j] / 1e6:.15e}\n" for i in range(6) for j in range(i + 1)]
    return f"COV_REF_FRAME = {frame}\n" + "".join(terms)


def apart(one, other):
    return np.linalg.norm(one.state.position_m - other.orbit.state(one.state.epoch).position_m)


def test_its_body_and_manoeuvres_act_as_the_same_keys_would(tmp_path):
    scenario = opm(tmp_path, BODY + manoeuvre())
    craft = {"mass_kg": 10, "area_m2": 0.1, "cd": 3, "cr": 3.6}
    keys = scenario | {"orbit": orbit_table(STATE), "spacecraft": craft, "impulses": [KICK]}
    assert apart(vitok.propagate(scenario), vitok.propagate(keys)) < 1e-3
    # The scenario outranks it, and a manoeuvre that is in both acts once.
    own = {"spacecraft.cd": 1, "spacecraft.mass_kg": 20, "impulses": [KICK | {"delta_v_m_s": [0, 2, 0]}]}
    outranked = vitok.propagate(scenario, own)
    assert apart(outranked, vitok.propagate(keys, own)) < 1e-3
    assert "take the place of" in outranked.warnings[0]
    assert apart(vitok.propagate(scenario, {"impulses": []}), vitok.propagate(keys, {"impulses": []})) < 1e-3


def test_a_second_message_adds_nothing_to_the_first(tmp_path):
    alone = vitok.propagate(opm(tmp_path, "") | {"forces": KEPLER})
    other = (tmp_path / "given.opm").read_text().replace("= SAT", "= OTHER") + manoeuvre()
    both = vitok.propagate(opm(tmp_path, other) | {"forces": KEPLER, "spacecraft": {"name": "SAT"}})
    assert apart(both, alone) == 0


def test_zeros_mean_that_nothing_is_known(tmp_path):
    zeros = "MASS = 0\nSOLAR_RAD_AREA = 0\nSOLAR_RAD_COEFF = 0\nDRAG_AREA = 0\nDRAG_COEFF = 0\n"
    scenario = opm(tmp_path, zeros + covariance(np.zeros((6, 6)), "GCRF"))
    result = vitok.propagate(scenario)
    assert "no sunlight or drag" in result.warnings[0]
    assert "state_covariance" not in result.summary
    craft = {"spacecraft": {"mass_kg": 10, "area_m2": 0.1}}
    keys = scenario | craft | {"orbit": orbit_table(STATE)}
    assert apart(vitok.propagate(scenario | craft), vitok.propagate(keys)) < 1e-3


@pytest.mark.parametrize(
    "rest, words",
    [
        (manoeuvre("BODY"), "MAN_REF_FRAME is BODY"),
        (manoeuvre().replace("MAN_DV_3 = 0\n", ""), "MAN_DV_3 is missing"),
        ("MASS = -3\n", "line 13: MASS is negative"),
        ("USER_DEFINED_VITOK_FORCES_DRAG = thick\n", "FORCES_DRAG is not valid"),
    ],
)
def test_what_cannot_be_used_is_named(tmp_path, rest, words):
    with pytest.raises(InputError, match=words):
        vitok.propagate(opm(tmp_path, rest))


def test_a_covariance_on_orbit_axes_is_propagated(tmp_path):
    own = np.diag([10.0, 300.0, 20.0, 0.3, 0.01, 0.02]) ** 2
    radial, normal = STATE[:3], np.cross(STATE[:3], STATE[3:])
    axes = np.array([v / np.linalg.norm(v) for v in (radial, np.cross(normal, radial), normal)])
    rest = {"forces": KEPLER, "impulses": [KICK], "prediction": END["propagation"]}
    scenario = opm(tmp_path, covariance(own, "RTN")) | rest

    def end(nudge):
        orbit = orbit_table(STATE + (nudge.reshape(2, 3) @ axes).ravel())
        return vitok.propagate(scenario | {"orbit": orbit}).orbit.vectors(END["propagation"]["until"])

    slope = differences(end, np.zeros(6), [1, 1, 1, 1e-3, 1e-3, 1e-3])
    expected = slope @ own @ slope.T
    for job in (vitok.predict, vitok.propagate):
        result = job(scenario)
        np.testing.assert_allclose(result.summary["state_covariance"], expected, rtol=1e-4)
    assert "Uncertainty" in result.save(tmp_path / "out").read_text()
    written = ccsds_ndm.from_file(str(tmp_path / "out/state.opm")).segment.data.covariance_matrix
    last = ccsds_ndm.from_file(str(tmp_path / "out/orbit.oem")).segments[-1].data.covariance_matrix[-1]
    assert [written.cy_x, last.cy_x] == pytest.approx([expected[1, 0] / 1e6] * 2, rel=1e-4)

    own[0, 1] = own[1, 0] = 1e4
    assert "not positive definite" in vitok.propagate(opm(tmp_path, covariance(own, "RTN"))).warnings[0]


def test_a_fit_is_continued_both_ways_from_its_own_opm(tmp_path):
    burn = {"start": EPOCH + 21_000.0, "duration_s": 900, "frame": "TNW", "thrust_n": [0.05, 0, 0]}
    tables = {
        "spacecraft": {"mass_kg": 10, "area_m2": 0.1},
        "forces": AIR | {"drag": "gost", "empirical": [{"axes": "n", "shape": "linear"}]},
        "impulses": [KICK, KICK | {"time": EPOCH + 50_000.0}],
        "burns": [burn | {"specific_impulse_s": 5}],
        "parameters": {"cd": 3, "cr": 2, "empirical.n": 1e-5, "empirical.n_rate": 1e-9},
    }
    fixes = [{"kind": "position", "step_s": 120, "sigma": {"position_m": 1}}]
    _, scenario = simulated(tmp_path, STATE, fixes, 0.5, **tables)
    until = {"propagation": {"until": EPOCH + 60_000.0}}
    estimate = ["state", "cd", "cr", "empirical", "impulse1"]
    changes = {"fit.estimate": estimate, "fit.epoch": EPOCH + 21_300.0, "forces.cd_span_s": 10_800}
    fit = vitok.fit(scenario | until, changes | {"spacecraft.mass_kg": 9.694})
    assert fit.residuals["position"].used.mean() > 0.99
    fit.save(tmp_path / "out")
    assert len(ccsds_ndm.from_file(str(tmp_path / "out/state.opm")).segment.data.maneuver_parameters) == 2
    again = {"orbit": {"file": tmp_path / "out/state.opm"}}
    for end in (EPOCH + 200.0, EPOCH + 60_000.0):
        assert apart(vitok.propagate(again, {"propagation.until": end}), fit) < 0.01
    warnings = vitok.propagate(again, {"propagation.until": EPOCH + 22_000.0}).warnings
    assert any("lacks the uncertainty of cr, cd, empirical, impulses" in warning for warning in warnings)
    # And in two steps, through the OPM of a propagation.
    vitok.propagate(again, {"propagation.until": EPOCH + 30_000.0}).save(tmp_path / "half")
    assert apart(vitok.propagate({"orbit": {"file": tmp_path / "half/state.opm"}} | until), fit) < 0.2


@pytest.mark.parametrize("job, table", [(vitok.propagate, "propagation"), (vitok.predict, "prediction")])
@pytest.mark.parametrize("craft, values", [({}, {}), ({"mass_kg": 10, "area_m2": 0.1}, {"cd": -1.5, "cr": -0.5})])
def test_a_manoeuvre_needs_no_mass_and_a_coefficient_may_be_negative(tmp_path, job, table, craft, values):
    scenario = {"orbit": orbit_table(STATE), "forces": AIR, "impulses": [KICK], "spacecraft": craft}
    scenario |= {"parameters": values}
    job(scenario | {table: {"until": EPOCH + 1000.0}}).save(tmp_path)
    assert len(ccsds_ndm.from_file(str(tmp_path / "state.opm")).segment.data.maneuver_parameters) == 1
    continued = vitok.propagate({"orbit": {"file": tmp_path / "state.opm"}} | END)
    assert apart(continued, vitok.propagate(scenario | END)) < 0.01


def test_a_shape_that_it_cannot_hold_is_named(tmp_path):
    craft = {
        "mass_kg": 10,
        "materials": {"foil": {"reflectivity": 0.5, "specularity": 0.5}},
        "parts": [{"shape": "box", "size_m": [1, 1, 1], "material": "foil"}],
    }
    shaped = {"spacecraft": craft, "attitude_law": {"law": "inertial"}}
    forces = {key: value for key, value in LIGHT.items() if key != "sunlight"}
    vitok.propagate(shaped | END | {"orbit": orbit_table(vector(42_164)), "forces": forces}).save(tmp_path)
    again = {"orbit": {"file": tmp_path / "state.opm"}, "propagation": {"until": EPOCH + 21_000.0}}
    assert any("spacecraft.parts" in warning for warning in vitok.propagate(again).warnings)
    assert not any("spacecraft.parts" in warning for warning in vitok.propagate(again | shaped).warnings)
