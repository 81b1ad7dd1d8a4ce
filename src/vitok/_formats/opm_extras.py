"""What our own OPM holds beyond the standard, in user-defined keywords, so that it continues the same orbit."""

from dataclasses import replace

import numpy as np

from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._dynamics.empirical import EmpiricalTerm
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.model import ForceSettings
from vitok._dynamics.process_noise import SERIES, NoiseSpans
from vitok._environment.gravity_field import BUILT_IN
from vitok._formats import ccsds
from vitok._formats.ascii_text import escaped, unescaped
from vitok._formats.orbit_parameters import OrbitParameters
from vitok._formats.text import fields, number, numbers, whole
from vitok._orbit.continuation import EARLIER, Continuation

PREFIX = "USER_DEFINED_VITOK_"
_PLAIN_FORCES = (
    "gravity_degree",
    "solid_tides",
    "ocean_tides",
    "relativity",
    "sunlight",
    "earth_light",
    "drag",
    "drag_on",
)
_SHORTEST_NOISE_SPAN = 600.0


def write(onward: Continuation, standard_gaps: dict[str, str]) -> list[str]:
    """`standard_gaps` has the true values of standard keywords that could not hold them."""
    craft, forces = onward.spacecraft, onward.forces
    entries = standard_gaps | {f"FORCES_{key.upper()}": value for key, value in _force_keys(forces).items()}
    lists = {
        "PARAMETER": [f"{ccsds.plain(escaped(name))} {value:.15g}" for name, value in onward.values.items()],
        "CD_FROM": [f"{ccsds.stamps(time)[0]} {cd:.12g}" for time, cd in forces.cd_history],
        "EARLIER_MANOEUVRE": [_manoeuvre_text(m) for m in forces.manoeuvres if m.group == EARLIER],
    }
    if noise := forces.noise:
        figures = f"{noise.length:g} {noise.sunlight:.9g} {noise.first} {noise.steady:.7g}"
        entries["NOISE_SPANS"] = f"{ccsds.stamps(noise.origin)[0]} {figures}"
        lists["NOISE"] = [" ".join(f"{amplitude:.7g}" for amplitude in row) for row in noise.amplitudes]
    if arc := next((term.arc for term in forces.empirical if term.arc), None):
        entries["EMPIRICAL_ARC"] = " ".join(ccsds.stamps(time)[0] for time in arc)
    for name, values in lists.items():
        entries |= {f"{name}_{count}": value for count, value in enumerate(values, 1)}
    if craft.catalogue_number:
        entries["CATALOGUE_NUMBER"] = str(craft.catalogue_number)
    if onward.fitted_with:
        entries["FITTED_WITH"] = ccsds.plain(escaped(" ".join(onward.fitted_with)))
    base = _built_in_base(forces)
    beyond = {
        "spacecraft.parts": forces.drags_on_parts(craft) or (craft.is_shaped and forces.sunlight in (None, "surface")),
        "forces.gravity_file": base is None,
        "forces.gravity_update": base not in (None, forces.gravity.name),
        "forces.lunar_gravity_file": forces.lunar_gravity is not None,
        "forces.albedo_map": forces.albedo_map is not None,
        "forces.own": forces.own,
    }
    if any(beyond.values()):
        entries["LEFT_OUT"] = " ".join(key for key, used in beyond.items() if used)
    return [f"{PREFIX}{key} = {value}" for key, value in entries.items()]


def read(item: ccsds.Item, found: OrbitParameters) -> None:
    key, text = item.key.removeprefix(PREFIX), item.value
    if key == "MASS":
        found.spacecraft.pop("MASS", None)
    elif key in ("DRAG_COEFF", "SOLAR_RAD_COEFF"):
        found.spacecraft[key] = number(text, item.key)
    elif key == "FORCES_THIRD_BODIES":
        found.forces["third_bodies"] = [body for body in text.split() if body != "none"]
    elif key == "FORCES_EMPIRICAL":
        terms = [dict(zip(("axes", "shape", "span_s"), term.split(":"), strict=False)) for term in text.split()]
        found.forces["empirical"] = [
            term | ({"span_s": number(term["span_s"], item.key)} if "span_s" in term else {}) for term in terms
        ]
    elif key == "EMPIRICAL_ARC":
        start, stop, *_ = fields(text, 2, item.key)
        found.empirical_arc = Time(start), Time(stop)
    elif key in ("FORCES_GRAVITY_DEGREE", "FORCES_LUNAR_GRAVITY_DEGREE"):
        found.forces[key.removeprefix("FORCES_").lower()] = whole(text, item.key)
    elif key.startswith("FORCES_"):
        found.forces[key.removeprefix("FORCES_").lower()] = {"True": True, "False": False}.get(text, text)
    elif key.startswith("PARAMETER_"):
        name, _, value = text.rpartition(" ")
        found.values[unescaped(name)] = number(value, item.key)
    elif key.startswith("CD_FROM_"):
        stamp, cd, *_ = fields(text, 2, item.key)
        found.cd_changes.append((Time(stamp), number(cd, item.key)))
    elif key.startswith("EARLIER_MANOEUVRE_"):
        stamp, frame, *words = fields(text, 7, item.key)
        duration, spent, *delta_v = numbers(words[:5], item.key)
        found.manoeuvres.append(Manoeuvre("", EARLIER, Time(stamp), np.array(delta_v), frame, duration, spent))
    elif key == "NOISE_SPANS":
        stamp, *words = fields(text, 5, item.key)
        length, sunlight, first, steady = numbers(words[:4], item.key)
        if not length >= _SHORTEST_NOISE_SPAN:
            raise InputError(f"{item.key} is damaged. Remove the lines that begin {PREFIX}NOISE.")
        found.noise = NoiseSpans(Time(stamp), length, sunlight, int(first), np.zeros((1, len(SERIES))), steady)
    elif key.startswith("NOISE_") and found.noise:
        row = numbers(fields(text, len(SERIES), item.key)[: len(SERIES)], item.key)
        earlier = [] if key == "NOISE_1" else [found.noise.amplitudes]
        found.noise = replace(found.noise, amplitudes=np.vstack([*earlier, row]))
    elif key == "CATALOGUE_NUMBER":
        found.catalogue_number = whole(text, item.key)
    elif key == "FITTED_WITH":
        found.fitted_with = unescaped(text).split()
    elif key == "LEFT_OUT":
        found.left_out = text.split()
    else:
        raise InputError(f"{item.key} is not known to this version of vitok. Update vitok, or remove the line.")


def _force_keys(forces: ForceSettings) -> dict[str, str]:
    """Those that differ from the defaults."""
    usual = ForceSettings()
    keys = {key: str(getattr(forces, key)) for key in _PLAIN_FORCES if getattr(forces, key) != getattr(usual, key)}
    if forces.sunlight == "surface":
        del keys["sunlight"]  # it needs the shape, and is the default with one
    base = _built_in_base(forces)
    if base is None or (forces.gravity_degree or 0) > usual.gravity.degree:
        keys.pop("gravity_degree", None)  # the built-in field may not reach it
    if base not in (None, usual.gravity.name):
        keys["gravity_field"] = base
    if forces.lunar_gravity_degree is not None and forces.lunar_gravity is None:
        keys["lunar_gravity_degree"] = str(forces.lunar_gravity_degree)
    if set(forces.third_bodies) != set(usual.third_bodies):
        keys["third_bodies"] = " ".join(forces.third_bodies) or "none"
    if forces.empirical:
        keys["empirical"] = " ".join(map(_empirical_text, forces.empirical))
    return keys


def _built_in_base(forces: ForceSettings) -> str | None:
    """The built-in field that is in use, with or without an update over it."""
    return next((name for name in BUILT_IN if f"{forces.gravity.name}+".startswith(f"{name}+")), None)


def _empirical_text(term: EmpiricalTerm) -> str:
    return f"{term.axes}:{term.shape}" + (f":{term.span:.12g}" if term.span else "")


def _manoeuvre_text(m: Manoeuvre) -> str:
    """The start, the frame, the duration in s, the propellant in kg and the velocity change in m/s."""
    figures = " ".join(f"{value:.12g}" for value in (m.duration, m.propellant_kg, *m.delta_v))
    return f"{ccsds.stamps(m.time)[0]} {m.frame} {figures}"
