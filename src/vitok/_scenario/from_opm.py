"""What an OPM adds to a scenario. The scenario's own keys outrank it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from vitok._core.arrays import Floats
from vitok._core.bodies import CENTRES
from vitok._core.errors import InputError, listing
from vitok._core.state import State, local_from_gcrf, vector_of
from vitok._core.time import Time
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._environment.data import ModelData
from vitok._environment.frames import FRAMES, frame_named, to_gcrf
from vitok._environment.sky import primary_of
from vitok._formats.orbit_parameters import OrbitParameters
from vitok._orbit.continuation import EARLIER
from vitok._scenario.forces import forces_asked
from vitok._scenario.orbit_schema import ForcesTable
from vitok._scenario.schema import Scenario
from vitok._spacecraft.spacecraft import Spacecraft

_ORBIT_AXES = {"RTN": "RTN", "RSW": "RTN", "QSW": "RTN", "RIC": "RTN", "UVW": "RTN", "TNW": "TNW"}
_SAME_MANOEUVRE_S = 60.0


def spacecraft_with(opm: OrbitParameters, craft: Spacecraft, scenario: Scenario, warnings: list[str]) -> Spacecraft:
    """A zero is how an OPM says that it has no mass to give, or that a force is left out."""
    own, stated = scenario.spacecraft.model_fields_set, opm.spacecraft
    cr = craft.cr if "cr" in own else stated.get("SOLAR_RAD_COEFF", craft.cr)
    cd = craft.cd if "cd" in own else stated.get("DRAG_COEFF", craft.cd)
    craft = replace(
        craft,
        name=craft.name or _known(opm.name),
        designator=craft.designator or _known(opm.designator),
        catalogue_number=craft.catalogue_number or opm.catalogue_number,
        mass_kg=craft.mass_kg or stated.get("MASS") or None,
    )
    if craft.area_m2:
        return replace(craft, cr=cr or craft.cr, cd=cd or craft.cd)
    sunlit, dragged = stated.get("SOLAR_RAD_AREA"), stated.get("DRAG_AREA")
    if (sunlit is None or dragged is None) and (sunlit or dragged):
        given = "SOLAR_RAD_AREA" if sunlit else "DRAG_AREA"
        warnings.append(f"{_name(opm)} gives only {given}, which was taken for both sunlight and drag.")
        sunlit = dragged = sunlit or dragged
    area = dragged if dragged and cd else None
    return replace(craft, cr=cr, cd=cd or craft.cd, area_m2=area, sunlit_area_m2=sunlit)


def forces_with(opm: OrbitParameters, scenario: Scenario, warnings: list[str]) -> ForcesTable:
    table = forces_asked(scenario)
    taken = {key: value for key, value in opm.forces.items() if key not in table.model_fields_set}
    has_shape = scenario.spacecraft.parts and (scenario.telemetry.attitude or scenario.attitude_law)
    lost_shape = taken.get("drag_on") == "surface" and not has_shape
    if lost_shape:
        del taken["drag_on"]
    try:
        stated = ForcesTable.model_validate(taken)
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0]).upper()
        raise InputError(f"{opm.file}: USER_DEFINED_VITOK_FORCES_{key} is not valid. Remove that line.") from None
    if taken:
        warnings.append(
            f"{_name(opm)} sets {listing(f'forces.{key}' for key in taken)} as its orbit was made. "
            "To change that, set them under [forces]."
        )
    present = {
        "spacecraft.parts": has_shape,
        "forces.gravity_file": table.gravity_file or table.gravity_update,
        "forces.gravity_update": table.gravity_update,
        "forces.lunar_gravity_file": table.lunar_gravity_file or table.gravity_file,
        "forces.albedo_map": table.albedo_map,
        "forces.own": table.own,
    }
    if lacking := [key for key in opm.left_out if not present.get(key)]:
        shape = " A shape needs its attitude too." if "spacecraft.parts" in lacking else ""
        shape += " Without it, drag acts on a sphere of the shape's mean area." if lost_shape else ""
        warnings.append(
            f"The orbit in {_name(opm)} was made with {listing(lacking)}, which an OPM cannot hold. "
            f"To continue the same orbit, give that in the scenario.{shape}"
        )
    return table.model_copy(update={key: getattr(stated, key) for key in taken})


def cd_history_of(opm: OrbitParameters, scenario: Scenario) -> list[tuple[Time, float]]:
    return [] if "cd" in scenario.spacecraft.model_fields_set else sorted(opm.cd_changes, key=lambda change: change[0])


def manoeuvres_in(opm: OrbitParameters, scenario: Scenario, data: ModelData, warnings: list[str]) -> list[Manoeuvre]:
    """Those that the scenario does not give itself, numbered on from its own. An empty list there turns them off."""
    own = [(table.time, 0.0) for table in scenario.impulses]
    own += [(table.start, table.duration_s) for table in scenario.burns]
    counts = {"impulses": len(scenario.impulses), "burns": len(scenario.burns), EARLIER: 0}
    turned_off = {group for group in scenario.model_fields_set if counts.get(group) == 0}
    kept, replaced = [], []
    for m in opm.manoeuvres:
        if m.group in turned_off:
            continue
        if any(overlaps(m, *other) for other in own):
            replaced += [str(m.time)] if m.group != EARLIER else []
            continue
        counts[m.group] += 1
        name = f"{m.group.removesuffix('s')}{counts[m.group]}"
        # Whether its axes turn makes no difference to a change of velocity.
        frame = _frame(opm, "MAN_REF_FRAME", m.frame.removesuffix("_ROTATING"))
        if frame in FRAMES:
            delta_v = to_gcrf(frame, m.time + m.duration / 2, m.delta_v[None], data.earth, opm.frame_epoch)[0]
            kept.append(replace(m, name=name, frame="GCRF", delta_v=delta_v))
        else:
            kept.append(replace(m, name=name, frame=frame))
    if replaced:
        warnings.append(
            f"The scenario's own manoeuvres take the place of those in {_name(opm)} at {listing(replaced)}."
        )
    return kept


def check_axes(
    opm: OrbitParameters, manoeuvres: list[Manoeuvre], state: State, data: ModelData, warnings: list[str]
) -> None:
    """The standard refers orbit axes to the file's centre, and we refer them to the body that the orbit is about."""
    primary = primary_of(state, data).body
    if CENTRES[opm.centre] != primary and any(m.frame != "GCRF" and m.group != EARLIER for m in manoeuvres):
        warnings.append(
            f"The centre of {_name(opm)} is the {CENTRES[opm.centre].name}, but the axes of its manoeuvres were taken "
            f"about the {primary.name}. If that is wrong, give them in GCRF."
        )


def overlaps(m: Manoeuvre, start: Time, duration: float) -> bool:
    """Whether something that begins then and lasts so long must be the same manoeuvre, told twice."""
    return bool(-duration - _SAME_MANOEUVRE_S <= start - m.time <= m.duration + _SAME_MANOEUVRE_S)


def covariance_of(opm: OrbitParameters, state: State, data: ModelData, warnings: list[str]) -> Floats | None:
    """In GCRF. Orbit axes count as frozen at the epoch, as they do in a conjunction message."""
    matrix = opm.covariance
    if matrix is None or not matrix.any():
        return None
    sigmas = np.sqrt(np.abs(np.diag(matrix)))
    sigmas[sigmas == 0] = 1.0
    # Rounding to a few digits makes a sound matrix slightly indefinite.
    if np.linalg.eigvalsh(matrix / sigmas / sigmas[:, None])[0] < -1e-3:
        warnings.append(f"The covariance in {_name(opm)} was not used: it is not positive definite. Check its terms.")
        return None
    frame = _frame(opm, "COV_REF_FRAME", opm.covariance_frame)
    if frame in FRAMES:
        gcrf_from_own = to_gcrf(frame, state.epoch + np.zeros(6), np.eye(6), data.earth, opm.frame_epoch).T
    else:
        about_its_centre = vector_of(state) - data.origins(opm.centre, state.epoch)[0]
        gcrf_from_own = np.kron(np.eye(2), local_from_gcrf(frame, about_its_centre).T)
    return gcrf_from_own @ matrix @ gcrf_from_own.T


def _frame(opm: OrbitParameters, key: str, name: str) -> str:
    try:
        return _ORBIT_AXES.get(name.removesuffix("_INERTIAL")) or frame_named(name)
    except InputError:
        choices = listing(["RTN", "TNW", *FRAMES])
        raise InputError(f"{opm.file}: {key} is {name}, which is not supported. Convert to one of {choices}.") from None


def _known(text: str) -> str | None:
    return None if text.upper() in ("", "UNKNOWN") else text


def _name(opm: OrbitParameters) -> str:
    return Path(opm.file).name
