"""The parts of a report that show how an orbit was flown: its manoeuvres and its elements."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats, dot, norm, spread, unit
from vitok._core.bodies import EARTH_SPHERE
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.unloadings import UNLOADINGS
from vitok._report import charts
from vitok._report.figure import Figure, Row
from vitok._report.given import state_in_words
from vitok._report.page import Section, Table, duration, short, when

_SAMPLES, _MOST_POINTS, _MOST_ROWS = 6000, 1500, 200


def manoeuvre_section(orbit: BoundedOrbit, manoeuvres: Sequence[Manoeuvre]) -> Section | None:
    burns = sorted((m for m in manoeuvres if m.group != UNLOADINGS), key=lambda m: m.time)
    if not burns:
        return None
    rows = []
    for m in burns[:_MOST_ROWS]:
        middle, after = (
            min(max(m.time + lapse, orbit.start), orbit.stop) for lapse in (m.duration / 2, m.duration + 1e-3)
        )
        on_orbit_axes = orbit.axes(middle) @ orbit.axes(middle, m.frame).T @ m.delta_v
        words = [m.name, when(m.time), duration(m.duration) if m.duration else "impulse"]
        sizes = [short(size, 5) for size in np.append(norm(m.delta_v), on_orbit_axes).round(7).tolist()]
        rows.append([*words, state_in_words(orbit.state(after), orbit.sky.data), *sizes, m.propellant_kg or ""])
    header = ["Manoeuvre", "Start", "Length", "Orbit after it"]
    header += ["Size, m/s", "Radial", "Transverse", "Normal"]
    header.append("Burnt, kg" if any(m.propellant_kg for m in burns) else "")
    caption = f"The first {_MOST_ROWS}" if len(burns) > _MOST_ROWS else "All of them" if len(burns) > 20 else ""
    return Section("Manoeuvres", "", [Table(header, rows, 4, caption, folded=bool(caption))])


def element_section(orbit: BoundedOrbit) -> Section | None:
    """About the body that the orbit ends at. Far out, where elements say little, there is none."""
    sky, seconds = orbit.sky, spread(*orbit.span, _SAMPLES)
    vectors = orbit.motion(seconds)
    body, is_lunar = sky.primary(seconds[-1], vectors[-1]).body, sky.is_lunar(seconds, vectors)
    rows = (is_lunar == is_lunar[-1]) & (norm(vectors[:, :3]) < EARTH_SPHERE)
    if not rows[-1] or orbit.span[0] == orbit.span[1]:
        return None
    time, (r, v) = sky.epoch + seconds[rows], np.hsplit(sky.centred(seconds[rows], vectors[rows]), 2)

    momentum = np.cross(r, v)
    pole, to_periapsis = unit(momentum), np.cross(v, momentum) / body.gm - unit(r)
    e, semi_latus = norm(to_periapsis), dot(momentum, momentum) / body.gm
    node = np.arctan2(pole[:, 0], -pole[:, 1])
    to_node = np.column_stack([np.cos(node), np.sin(node), np.zeros(len(node))])
    argument = np.arctan2(dot(to_periapsis, np.cross(pole, to_node)), dot(to_periapsis, to_node))
    closed = np.where(e < 0.999, e, np.nan)

    def chart(title: str, y_title: str, *curves: tuple[str, Floats]) -> Figure:
        traces = [
            charts.series(name, time, own, k, "line", _MOST_POINTS, size=1) for k, (name, own) in enumerate(curves)
        ]
        return charts.chart(traces, y_title, height=220, title=title)

    low, high = ("perilune", "apolune") if is_lunar[-1] else ("perigee", "apogee")
    heights = [(name, (semi_latus / own - body.radius) / 1e3) for name, own in ((low, 1 + e), (high, 1 - closed))]
    sizes = [
        chart("Semi-major axis", "km", ("", semi_latus / (1 - closed**2) / 1e3)),
        chart("Eccentricity", "", ("", e)),
        chart("Heights", "km", *heights),
    ]
    angles = [
        chart("Inclination", "deg", ("", np.degrees(np.arctan2(np.hypot(pole[:, 0], pole[:, 1]), pole[:, 2])))),
        chart("Ascending node", "deg", ("", _unbroken_deg(node))),
        chart(f"Argument of {low}", "deg", ("", _unbroken_deg(argument))),
    ]
    text = f"They osculate about the {body.name}, on ICRF axes."
    return Section("Elements", text, [Row(sizes), Row(angles)])


def _unbroken_deg(angle: Floats) -> Floats:
    """One that only swings about zero does not jump to 360 and back."""
    degrees = np.degrees(angle) % 360
    unwrapped = np.unwrap(degrees, period=360)
    unwrapped -= unwrapped[-1] - degrees[-1]
    return unwrapped if np.ptp(unwrapped) < 360 else degrees
