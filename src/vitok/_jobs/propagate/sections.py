"""The parts of a report that show how an orbit was flown: its manoeuvres and its elements."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats, dot, norm, spread, unit
from vitok._core.bodies import EARTH_SPHERE
from vitok._core.figures import short
from vitok._core.state import period_of
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.unloadings import UNLOADINGS
from vitok._report import charts
from vitok._report.figure import Figure, Row
from vitok._report.given import state_in_words
from vitok._report.page import Section, Table, duration, when

_SAMPLES, _MOST_POINTS, _MOST_ROWS = 3000, 1500, 200
_MOST_DRAWN_REVOLUTIONS, _MOST_REVOLUTIONS, _IN_A_REVOLUTION = 30, 300, 32


def manoeuvre_section(orbit: BoundedOrbit, manoeuvres: Sequence[Manoeuvre]) -> Section | None:
    burns = sorted((m for m in manoeuvres if m.group != UNLOADINGS), key=lambda m: m.time)
    if not burns:
        return None
    rows, orbits = [], []
    for m in burns[:_MOST_ROWS]:
        middle, after = (
            min(max(m.time + lapse, orbit.start), orbit.stop) for lapse in (m.duration / 2, m.duration + 1e-3)
        )
        on_orbit_axes = orbit.in_rtn(middle, m.delta_v, m.frame)
        sizes = [short(size, 5) for size in np.append(norm(m.delta_v), on_orbit_axes).round(7).tolist()]
        length = duration(m.duration) if m.duration else "impulse"
        rows.append([m.name, when(m.time), *sizes, length, m.propellant_kg or ""])
        orbits.append([m.name, state_in_words(orbit.state(after), orbit.sky.data)])
    header = ["Manoeuvre", "Start", "Size, m/s", "Radial", "Transverse", "Normal", "Length"]
    header.append("Propellant, kg" if any(m.propellant_kg for m in burns) else "")
    caption = f"The first {_MOST_ROWS}" if len(burns) > _MOST_ROWS else "All of them" if len(burns) > 20 else ""
    after_each = Table([], orbits, 2, "The orbit after each", folded=bool(caption))
    return Section("Manoeuvres", "", [Table(header, rows, 2, caption, folded=bool(caption)), after_each])


def element_section(orbit: BoundedOrbit) -> Section | None:
    """About the body that the orbit ends at. Far out, where elements say little, there is none."""
    sky, seconds = orbit.sky, spread(*orbit.span, _SAMPLES)
    vectors = orbit.motion(seconds)
    body, is_lunar = sky.primary(seconds[-1], vectors[-1]).body, sky.is_lunar(seconds, vectors)
    rows = (is_lunar == is_lunar[-1]) & (norm(vectors[:, :3]) < EARTH_SPHERE)
    if not rows[-1] or orbit.span[0] == orbit.span[1]:
        return None
    seconds = seconds[rows]
    revolutions = _revolutions(orbit, seconds, body.gm) if rows.all() else None
    times = seconds[:, None] if revolutions is None else revolutions

    # Vectors are averaged in place of angles, which are ill defined for a circular or an equatorial orbit.
    r, v = np.hsplit(sky.centred(times.ravel(), orbit.motion(times.ravel())), 2)
    momentum = np.cross(r, v)
    pole = unit(momentum.reshape(*times.shape, 3).mean(axis=1))
    to_periapsis = (np.cross(v, momentum) / body.gm - unit(r)).reshape(*times.shape, 3).mean(axis=1)
    semi_latus = (dot(momentum, momentum) / body.gm).reshape(times.shape).mean(axis=1)

    time, e, tilt = sky.epoch + times.mean(axis=1), norm(to_periapsis).round(11), np.hypot(pole[:, 0], pole[:, 1])
    node = np.where(tilt > 1e-11, np.arctan2(pole[:, 0], -pole[:, 1]), 0.0)
    to_node = np.column_stack([np.cos(node), np.sin(node), np.zeros(len(node))])
    argument = np.arctan2(dot(to_periapsis, np.cross(pole, to_node)), dot(to_periapsis, to_node)) * (e > 0)
    closed = np.where(e < 0.999, e, np.nan)

    def chart(title: str, y_title: str, *curves: tuple[str, Floats]) -> Figure:
        traces = [
            charts.series(name, time, own, k, "line", _MOST_POINTS, size=1.2) for k, (name, own) in enumerate(curves)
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
        chart("Inclination", "deg", ("", np.degrees(np.arctan2(tilt, pole[:, 2])))),
        chart("Ascending node", "deg", ("", _unbroken_deg(node))),
        chart(f"Argument of {low}", "deg", ("", _unbroken_deg(argument))),
    ]
    text = f"They osculate about the {body.name}, on ICRF axes."
    text += " Each is averaged over a revolution, so that its drift shows." * (revolutions is not None)
    return Section("Elements", text, [Row(sizes), Row(angles)])


def _revolutions(orbit: BoundedOrbit, seconds: Floats, gm: float) -> Floats | None:
    """Rows of times that each cover one revolution, if there are too many revolutions to draw."""
    middles = seconds[:: len(seconds) // _MOST_REVOLUTIONS]
    periods = np.array([period_of(vector, gm) for vector in orbit.sky.centred(middles, orbit.motion(middles))])
    if _MOST_DRAWN_REVOLUTIONS * periods.max() > orbit.span[1] - orbit.span[0]:
        return None
    times = middles[:, None] + periods[:, None] * ((np.arange(_IN_A_REVOLUTION) + 0.5) / _IN_A_REVOLUTION - 0.5)
    return times[(times[:, 0] >= orbit.span[0]) & (times[:, -1] <= orbit.span[1])]


def _unbroken_deg(angle: Floats) -> Floats:
    """One that only swings about zero does not jump to 360 and back."""
    degrees = np.degrees(angle) % 360
    unwrapped = np.unwrap(degrees, period=360)
    unwrapped -= unwrapped[-1] - degrees[-1]
    return unwrapped if np.ptp(unwrapped) < 360 else degrees
