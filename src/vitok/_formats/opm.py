"""CCSDS Orbit Parameter Message: its state is read from KVN or XML, and it is written as KVN."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import InputError
from vitok._core.state import State, vector_of
from vitok._core.time import as_array
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._formats import ccsds
from vitok._formats.contents import Contents
from vitok._formats.oem import STATE_UNITS
from vitok._formats.text import TextFile
from vitok._orbit.ephemeris import Segment
from vitok._spacecraft.spacecraft import Spacecraft

_UNITS = {"MASS": "kg", "SOLAR_RAD_AREA": "m**2", "DRAG_AREA": "m**2", "SEMI_MAJOR_AXIS": "km", "GM": "km**3/s**2"}


def read(file: TextFile) -> Contents:
    contents, keywords = Contents("CCSDS OPM"), ccsds.Keywords(file)
    for item in ccsds.items(file):
        if item.key == ccsds.ROW:
            raise InputError("This line is not of the form KEYWORD = value. Correct or remove it.")
        if item.key == "MAN_EPOCH_IGNITION":
            contents.skipped["manoeuvres (list them under [[impulses]] or [[burns]])"] += 1
        ccsds.check_unit(item, _UNITS.get(item.key))
        keywords.add(item)
    vector = np.array([[keywords.number(key, unit) for key, unit in STATE_UNITS.items()]]) * 1e3
    epoch = as_array(keywords.time("EPOCH", keywords.scale(contents)))
    contents.add_ephemeris(keywords.text("OBJECT_NAME", ""), [Segment(epoch, vector, keywords.frame(contents))])
    contents.note("covariances", "CX_X" in keywords)
    return contents


def write(
    state: State,
    covariance: Floats | None,
    spacecraft: Spacecraft,
    manoeuvres: Sequence[Manoeuvre],
    comments: list[str],
) -> str:
    lines = [*ccsds.header("OPM", comments), *ccsds.identity(spacecraft.name, spacecraft.designator, "GCRF"), ""]
    lines.append(f"EPOCH = {ccsds.stamps(state.epoch)[0]}")
    for (key, unit), value in zip(STATE_UNITS.items(), vector_of(state) / 1e3, strict=True):
        lines.append(f"{key} = {value:.{9 if unit == 'km' else 12}f} [{unit}]")
    if spacecraft.mass_kg:
        lines += ["", f"MASS = {spacecraft.mass_kg:.10g} [kg]"]
    for name, coefficient in (("SOLAR_RAD", spacecraft.cr), ("DRAG", spacecraft.cd)):
        # The standard has no room for a fitted coefficient that came out negative.
        if spacecraft.mass_kg and spacecraft.area_m2 and coefficient >= 0:
            lines += [f"{name}_AREA = {spacecraft.area_m2:.10g} [m**2]", f"{name}_COEFF = {coefficient:.10g}"]
    if covariance is not None:
        names = list(STATE_UNITS)
        lines += ["", "COV_REF_FRAME = GCRF"]
        for i, j in zip(*np.tril_indices(6), strict=True):
            unit = ("km**2", "km**2/s", "km**2/s**2")[i // 3 + j // 3]
            lines.append(f"C{names[i]}_{names[j]} = {covariance[i, j] / 1e6:.15e} [{unit}]")
    for m in manoeuvres if spacecraft.mass_kg else ():
        lines += ["", f"MAN_EPOCH_IGNITION = {ccsds.stamps(m.time)[0]}", f"MAN_DURATION = {m.duration:.10g} [s]"]
        # The standard demands a loss of mass, so an unknown one is a milligram.
        lines += [f"MAN_DELTA_MASS = {-max(m.propellant_kg, 1e-6):.6f} [kg]", f"MAN_REF_FRAME = {m.frame}"]
        lines += [f"MAN_DV_{k} = {value / 1e3:.12f} [km/s]" for k, value in enumerate(m.delta_v, 1)]
    return "\n".join([*lines, ""])
