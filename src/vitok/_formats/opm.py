"""CCSDS Orbit Parameter Message: read as KVN or XML, and written as KVN."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.bodies import Centre
from vitok._core.errors import InputError
from vitok._core.state import vector_of
from vitok._core.time import as_array
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._formats import ccsds, ccsds_keywords, opm_extras
from vitok._formats.contents import Contents
from vitok._formats.oem import STATE_UNITS
from vitok._formats.orbit_parameters import OrbitParameters
from vitok._formats.text import TextFile
from vitok._orbit.continuation import EARLIER, Continuation
from vitok._orbit.ephemeris import Segment
from vitok._spacecraft.spacecraft import Spacecraft

_SPACECRAFT = {"MASS": "kg", "SOLAR_RAD_AREA": "m**2", "SOLAR_RAD_COEFF": None, "DRAG_AREA": "m**2", "DRAG_COEFF": None}
_OTHER_UNITS = {"SEMI_MAJOR_AXIS": "km", "GM": "km**3/s**2"}
_COVARIANCE = {
    (i, j): (f"C{row}_{column}", ("km**2", "km**2/s", "km**2/s**2")[i // 3 + j // 3])
    for i, row in enumerate(STATE_UNITS)
    for j, column in enumerate(STATE_UNITS)
    if j <= i
}
_LEAST_PROPELLANT = 1e-6
"""The standard demands a loss of mass, so an unknown one is a milligram."""


def read(file: TextFile) -> Contents:
    contents, messages = Contents("CCSDS OPM"), [_Message(ccsds.Keywords(file))]
    for item in ccsds.items(file, "OPM"):
        if item.key == ccsds.ROW:
            raise InputError("This line is not of the form KEYWORD = value. Correct or remove it.")
        if item.key == "CCSDS_OPM_VERS" and "EPOCH" in messages[-1].keywords:
            messages.append(_Message(ccsds.Keywords(file)))
        file.meet(ccsds_keywords.OPM, item.key)
        messages[-1].add(item)
    for name, message in zip(ccsds.object_names([own.keywords for own in messages]), messages, strict=True):
        _add_message(name, message, contents)
    for name, count in Counter(found.name for found in contents.orbit_parameters).items():
        if count > 1:
            contents.doubts.append(
                f"Its {count} OPMs of '{name}' are joined as states of one object. If they are of several, give each "
                "its own OBJECT_NAME."
            )
    return contents


@dataclass
class _Message:
    keywords: ccsds.Keywords
    manoeuvres: list[ccsds.Keywords] = field(default_factory=list)
    extras: list[ccsds.Item] = field(default_factory=list)

    def add(self, item: ccsds.Item) -> None:
        ccsds.check_unit(item, _OTHER_UNITS.get(item.key))
        if item.key.startswith("MAN_"):
            if not self.manoeuvres or item.key in self.manoeuvres[-1]:
                self.manoeuvres.append(ccsds.Keywords(self.keywords.file))
            self.manoeuvres[-1].add(item)
        elif item.key.startswith(opm_extras.PREFIX):
            self.extras.append(item)
        elif item.value or item.key not in _SPACECRAFT:
            self.keywords.add(item)


def _add_message(name: str, message: _Message, contents: Contents) -> None:
    keywords, file = message.keywords, message.keywords.file
    vector = np.array([[keywords.number(key, unit) for key, unit in STATE_UNITS.items()]]) * 1e3
    scale, (frame, frozen) = keywords.scale(contents), keywords.frame(contents)
    epoch, centre = keywords.time("EPOCH", scale), keywords.centre(contents)
    contents.add_ephemeris(name, [Segment(as_array(epoch), vector, frame, frame_epoch=frozen, centre=centre)])

    found = OrbitParameters(file.name, name, keywords.text("OBJECT_ID", ""), epoch, frame_epoch=frozen, centre=centre)
    found.spacecraft = {key: _size(keywords, key, unit) for key, unit in _SPACECRAFT.items() if key in keywords}
    found.manoeuvres = [_manoeuvre(block, scale, frame) for block in message.manoeuvres]
    if any(key in keywords for key, _ in _COVARIANCE.values()):
        found.covariance, found.covariance_frame = _covariance(keywords), keywords.word("COV_REF_FRAME", frame)
    for item in message.extras:
        file.line_number = item.line
        opm_extras.read(item, found)
    contents.orbit_parameters.append(found)
    contents.note("covariances", found.covariance is not None)
    if message.manoeuvres:
        contents.note("manoeuvres", len(message.manoeuvres))


def _size(keywords: ccsds.Keywords, key: str, unit: str | None) -> float:
    value = keywords.number(key, unit)
    if value < 0 and not key.endswith("COEFF"):
        raise InputError(f"{key} is negative. Correct it.")
    return value


def _manoeuvre(block: ccsds.Keywords, scale: str, frame: str) -> Manoeuvre:
    time, duration = block.time("MAN_EPOCH_IGNITION", scale), _size(block, "MAN_DURATION", "s")
    spent = abs(block.number("MAN_DELTA_MASS", "kg", 0.0))
    delta_v = np.array([block.number(f"MAN_DV_{axis}", "km/s") for axis in "123"]) * 1e3
    frame = block.demanded("MAN_REF_FRAME", frame)
    group = "burns" if duration else "impulses"
    return Manoeuvre("", group, time, delta_v, frame, duration, spent if spent > _LEAST_PROPELLANT else 0.0)


def _covariance(keywords: ccsds.Keywords) -> Floats:
    matrix = np.zeros((6, 6))
    for (i, j), (key, unit) in _COVARIANCE.items():
        matrix[i, j] = matrix[j, i] = keywords.number(key, unit) * 1e6
    return matrix


def write(onward: Continuation, covariance: Floats | None, comments: list[str], centre: Centre, origin: Floats) -> str:
    """`origin` is the geocentric state of the centre."""
    state, craft = onward.state, onward.spacecraft
    manoeuvres = sorted((m for m in onward.forces.manoeuvres if m.group != EARLIER), key=lambda m: m.time)
    lines = [*ccsds.header("OPM", comments), *ccsds.identity(craft.name, craft.designator, "GCRF", centre), ""]
    lines.append(f"EPOCH = {ccsds.stamps(state.epoch)[0]}")
    for (key, unit), value in zip(STATE_UNITS.items(), (vector_of(state) - origin) / 1e3, strict=True):
        lines.append(f"{key} = {value:.{9 if unit == 'km' else 12}f} [{unit}]")
    gaps: dict[str, str] = {}
    if craft.mass_kg:
        lines += ["", f"MASS = {craft.mass_kg:.10g} [kg]", *_surface_lines(craft, gaps)]
    elif manoeuvres:
        lines += ["", "COMMENT The mass is unknown. The standard demands one with manoeuvres.", "MASS = 1000 [kg]"]
        gaps["MASS"] = "UNKNOWN"
    if covariance is not None:
        lines += ["", f"COV_REF_FRAME = {ccsds.inertial_axes(centre)}"]
        lines += [f"{key} = {covariance[place] / 1e6:.15e} [{unit}]" for place, (key, unit) in _COVARIANCE.items()]
    for m in manoeuvres:
        axes = ccsds.inertial_axes(centre) if m.frame == "GCRF" else m.frame
        lines += ["", f"MAN_EPOCH_IGNITION = {ccsds.stamps(m.time)[0]}", f"MAN_DURATION = {m.duration:.12g} [s]"]
        lines += [f"MAN_DELTA_MASS = {-max(m.propellant_kg, _LEAST_PROPELLANT):.9f} [kg]", f"MAN_REF_FRAME = {axes}"]
        lines += [f"MAN_DV_{k} = {value / 1e3:.12f} [km/s]" for k, value in enumerate(m.delta_v, 1)]
    if extras := opm_extras.write(onward, gaps):
        lines += ["", *extras]
    return "\n".join([*lines, ""])


def _surface_lines(craft: Spacecraft, gaps: dict[str, str]) -> list[str]:
    """The standard has no room for a fitted coefficient that came out negative, so that goes into `gaps`."""
    if not (craft.area_m2 or craft.area_for_light):
        return []
    lines = []
    for name, area, coefficient in (("SOLAR_RAD", craft.area_for_light, craft.cr), ("DRAG", craft.area_m2, craft.cd)):
        lines.append(f"{name}_AREA = {area or 0:.10g} [m**2]")
        if coefficient >= 0:
            lines.append(f"{name}_COEFF = {coefficient:.10g}")
        else:
            gaps[f"{name}_COEFF"] = f"{coefficient:.10g}"
    return lines
