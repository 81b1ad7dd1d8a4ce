"""From the words of `fit.estimate` to parameters."""

from collections.abc import Sequence

from vitok._core.errors import InputError
from vitok._core.parameters import Parameter, named, words_for

_MOST_UNKNOWNS = 5000
_NEEDS = {
    "cr": "sunlight on a sphere, and so spacecraft.mass_kg and spacecraft.area_m2. A shape has 'light_scale'",
    "cd": "drag on a sphere, and so spacecraft.mass_kg, spacecraft.area_m2 and an orbit that comes below 1500 km. "
    "A shape has 'drag_scale'",
    "light_scale": "sunlight on a shape, and so spacecraft.mass_kg, [[spacecraft.parts]] and an attitude",
    "drag_scale": "drag on a shape, and so spacecraft.mass_kg, [[spacecraft.parts]], an attitude and an orbit that "
    "comes below 1500 km",
    "empirical": "a [[forces.empirical]] table",
    "impulses": "an [[impulses]] table",
    "burns": "a [[burns]] table",
    "unloadings": "telemetry.pulses or telemetry.unloadings from inside the arc",
    "surface": "[[spacecraft.parts]] and an attitude",
    "centre_of_mass": "telemetry.wheels or telemetry.momentum, and [[spacecraft.parts]]",
    "manoeuvre_times": "an [[impulses]] or [[burns]] table",
    "time_bias": "ranges, Doppler or angles from a station",
    "station_position": "ranges, Doppler or angles from a station",
}


def asked_for(words: Sequence[str], parameters: Sequence[Parameter]) -> set[str]:
    """The names. A word that names nothing here is refused with what it would need."""
    known = words_for(parameters)
    for word in words:
        if word in _NEEDS and word not in known:
            raise InputError(f"fit.estimate: '{word}' needs {_NEEDS[word]}.")
    names = {p.name for word in words for p in named(word, parameters, "fit.estimate")}
    if len(names) > _MOST_UNKNOWNS:
        raise InputError(f"fit.estimate asks for {len(names)} unknowns. Keep them to {_MOST_UNKNOWNS}.")
    return names
