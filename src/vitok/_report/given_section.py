"""The part of a report that says what went in, and the events that its time axes show."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from vitok._core.time import Time
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._environment.geodesy import geodetic
from vitok._orbit.mission import Mission
from vitok._orbit.unloadings import UNLOADINGS
from vitok._report import charts
from vitok._report.figure import Mark, Trace
from vitok._report.given import Places, coordinates, orbit_in_words
from vitok._report.page import Fact, Page, Part, Section, Table, counted
from vitok._spacecraft.spacecraft import Spacecraft

_MOST_UNFOLDED = 8


def with_given(page: Page, facts: Sequence[Fact], places: Places | None = None, has_map: bool = False) -> Page:
    """They follow the first chart's section, so that the answer comes first."""
    parts: list[Part] = [Table([], facts, words=2)] if facts else []
    if places:
        rows = [[name, *coordinates(position)] for name, position in places.items()]
        header, is_long = ["Station", "Latitude, deg", "Longitude, deg", "Height"], len(rows) > _MOST_UNFOLDED
        parts.append(Table(header, rows, caption=counted(len(rows), "station") * is_long, folded=is_long))
        parts += [replace(charts.map_of([charts.coastlines(), station_dots(places)]), height=330)] * has_map
    sections = [section for section in page.sections if section]
    has_chart = [any(not isinstance(part, Table) for part in section.parts) for section in sections]
    sections.insert(has_chart.index(True) + 1 if any(has_chart) else 0, Section("What went in", "", parts))
    return replace(page, sections=sections)


def with_mission(page: Page, mission: Mission, places: Places | None = None, end_of_data: Time | None = None) -> Page:
    """For a job that takes its orbit as it is given, or from a fit that ended at `end_of_data`."""
    page = with_given(page, mission_facts(mission, "Fitted orbit" if end_of_data else "Orbit"), places)
    return replace(page, marks=[*page.marks, *marks_of(manoeuvres_of(mission), end_of_data)])


def mission_facts(mission: Mission, name: str = "Orbit") -> list[Fact]:
    orbit = [] if mission.source is None else [(name, orbit_in_words(mission.source, mission.data))]
    return orbit + spacecraft_facts(mission.spacecraft)


def spacecraft_facts(craft: Spacecraft) -> list[Fact]:
    words = [f"{craft.mass_kg:g} kg"] if craft.mass_kg else []
    if craft.area_m2:
        words.append(f"{craft.area_m2:g} m², cd {craft.cd:.3g}, cr {craft.cr:.3g}")
    if craft.light:
        words.append("with a shape")
    return [("Spacecraft", ", ".join(words))] if words else []


def station_dots(places: Places) -> Trace:
    degrees = np.array([[math.degrees(angle) for angle in geodetic(own)[:2]] for own in places.values()]).reshape(-1, 2)
    dots = charts.curve("station", degrees[:, 0], degrees[:, 1], shape="dots")
    return replace(dots, colour=charts.RED, symbol="triangle", size=7, labels=list(places))


def manoeuvres_of(mission: Mission) -> list[Manoeuvre]:
    """At the sizes and times that the mission's values give them."""
    manoeuvres = mission.forces.manoeuvres
    values = mission.values_for([p for m in manoeuvres for p in (*m.parameters, *m.timing)], strict=False)
    return [m.with_values(values) for m in manoeuvres]


def marks_of(manoeuvres: Iterable[Manoeuvre], end_of_data: Time | None = None) -> list[Mark]:
    """Where labels would overlap, the earlier in this list is written."""
    marks = [charts.date_mark("end of the data", end_of_data)] if end_of_data else []
    for m in manoeuvres:
        start = float(charts.unix_seconds(m.time))
        marks.append(Mark(m.name, start, start + m.duration, "kick" if m.group == UNLOADINGS else "burn"))
    return list(dict.fromkeys(marks))
