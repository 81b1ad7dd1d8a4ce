import pickle

import numpy as np
import pytest
from support import EPOCH, LIGHT, orbit_table, simulated, vector

import vitok
from vitok import InputError, NoSolutionError

HOUR = 3600.0
STATE = vector(6700)
AIR = {key: value for key, value in LIGHT.items() if key not in ("drag", "sunlight")} | {"third_bodies": []}
PAINT = {"paint": {"specular": 0.2, "diffuse": 0.3}}
BOX = {"mass_kg": 4, "materials": PAINT, "parts": [{"shape": "box", "material": "paint", "size_m": [0.1, 0.3, 0.2]}]}
BOX["facet_size_m"] = 1
SHAPED = {"spacecraft": BOX, "attitude_law": {"law": "nadir"}, "forces": AIR}
FIXES = [{"kind": "position", "step_s": 120, "sigma": {"position_m": 0.2}}]


def flown(scenario, hours=3, **overrides):
    return vitok.propagate(
        {"orbit": orbit_table(STATE), "propagation": {"until": EPOCH + hours * HOUR}} | scenario, overrides
    )


def apart(first, second):
    return np.linalg.norm(first.state.position_m - second.state.position_m)


@pytest.fixture(scope="module")
def tracked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("box")
    return simulated(folder, STATE, FIXES, 3 / 24, **SHAPED, parameters={"drag_scale": 1.4})


@pytest.fixture(scope="module")
def fitted(tracked):
    return vitok.fit(tracked[1], {"fit.estimate": ["state", "drag_scale"]})


def test_a_ball_of_plates_sinks_like_a_sphere():
    ball = BOX | {"parts": [{"shape": "sphere", "material": "paint", "diameter_m": 0.4}]}
    dark = {"forces": AIR | {"sunlight": "none"}}
    sphere = flown(dark | {"spacecraft": {"mass_kg": 4, "area_m2": np.pi * 0.04, "cd": 2.11}}, 1.5)
    airless = flown(dark, 1.5)
    assert apart(flown(SHAPED | dark | {"spacecraft": ball}, 1.5), sphere) < 0.01 * apart(sphere, airless)


def test_an_area_keeps_drag_on_the_sphere_unless_the_parts_are_asked_for():
    def body(**overrides):
        return flown(SHAPED, 0.1, **overrides).summary["models"]["drag_on"]

    sized = {"spacecraft.area_m2": 0.05}
    assert (body(), body(**sized)) == ("surface", "sphere")
    assert body(**sized, **{"forces.drag_on": "surface"}) == body(**sized, parameters={"drag_scale": 1}) == "surface"
    with pytest.raises(InputError, match="drag_on"):
        body(**sized, **{"forces.drag_on": "surface", "attitude_law": None})


def test_lift_pushes_a_yawed_plate_out_of_its_plane():
    plate = BOX | {"parts": [{"shape": "plate", "material": "paint", "area_m2": 0.1, "normal": [1, 1, 0]}]}
    equatorial = {"spacecraft": plate | {"accommodation": 0.9}, "orbit": orbit_table(vector(6700, i=0))}
    forces = {"forces": AIR | {"sunlight": "none", "gravity_degree": 0}}
    with_air, without = (flown(SHAPED | equatorial | forces, 0.02, **{"forces.drag": air}) for air in (None, "none"))
    gained = with_air.state.velocity_m_s - without.state.velocity_m_s
    # Body y is against the orbit's normal, and lift over drag is 0.2203 / 1.6345 in oxygen.
    assert gained[2] / np.linalg.norm(gained[:2]) == pytest.approx(0.135, abs=0.01)


def test_the_scale_is_found_and_handed_on(tracked, fitted):
    found = fitted.parameters["drag_scale"]
    assert abs(found.value - 1.4) < 4 * found.sigma < 0.01
    onward = vitok.propagate({"orbit": pickle.loads(pickle.dumps(fitted)), "propagation": {"until": EPOCH + 3 * HOUR}})
    assert apart(onward, tracked[0]) < 0.5
    assert fitted.summary["tle"]["rms_m"] < 5000


def test_an_opm_continues_the_orbit_with_the_shape_and_nearly_so_without(tracked, fitted, tmp_path):
    (tmp_path / "state.opm").write_text(fitted._output.files()["state.opm"])
    from_opm = {"orbit": {"file": tmp_path / "state.opm"}}
    assert apart(flown(SHAPED | from_opm), tracked[0]) < 0.5
    bare = flown(from_opm)
    assert apart(bare, tracked[0]) < 0.02 * apart(flown({"forces": AIR}), tracked[0])
    assert any("mean area" in warning for warning in bare.warnings)


def test_scales_by_spans_are_found_and_continued(tracked, tmp_path):
    result = vitok.fit(tracked[1], {"fit.estimate": ["state", "drag_scale"], "forces.cd_span_s": 1.5 * HOUR})
    assert [result.parameters[f"drag_scale.{k}"].value for k in (1, 2)] == pytest.approx([1.4, 1.4], abs=0.02)
    (tmp_path / "state.opm").write_text(result._output.files()["state.opm"])
    assert apart(flown(SHAPED | {"orbit": {"file": tmp_path / "state.opm"}}), tracked[0]) < 0.5


def test_a_fit_that_chooses_scales_published_plates_and_leaves_their_shares(tracked):
    chosen = vitok.fit(tracked[1], {"fit.find_manoeuvres": False}).summary["chosen"]
    assert set(chosen["parameters"]) == {"light_scale", "drag_scale"}
    assert chosen["parameters"]["drag_scale"]["value"] == pytest.approx(1.4, abs=0.1)
    assert not chosen["size_assumed"]


def test_a_shape_that_plunges_reaches_the_ground_and_its_files_are_written():
    with pytest.raises(NoSolutionError, match="hits the Earth") as caught:
        flown(SHAPED | {"orbit": orbit_table(vector(6200, 0.05, anomaly=200))}, **{"spacecraft.mass_kg": 4000})
    assert "orbit.csv" in caught.value.result._output.files()


def test_a_lifetime_has_the_shapes_mean_drag():
    low = {"orbit": orbit_table(vector(6560)), "forces": AIR}
    averaged = vitok.lifetime(SHAPED | low, {"parameters": {"drag_scale": 1.4}})
    # Face-on, with four sides that the molecules' own motion drags on.
    sphere = {"mass_kg": 4, "area_m2": 0.06, "cd": 1.4 * (2.13 + 0.062 * 0.1 / 0.06)}
    expected = vitok.lifetime(low | {"spacecraft": sphere}).summary["lifetime_days"]
    assert averaged.summary["lifetime_days"] == pytest.approx(expected, rel=0.05)
    assert any("shape's mean" in warning for warning in averaged.warnings)
