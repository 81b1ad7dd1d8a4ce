"""Every object in an `[orbit]` whose files hold several, such as all the TLEs of a launch."""

from collections import defaultdict
from typing import NamedTuple

from vitok._core.collector import without_collecting
from vitok._environment.data import ModelData
from vitok._formats import tle
from vitok._formats.contents import Contents
from vitok._formats.detect import read_file
from vitok._formats.text import TextFile
from vitok._orbit.element_history import in_order
from vitok._orbit.ephemeris import Ephemeris, Segment
from vitok._orbit.mean_elements import MeanElements
from vitok._scenario.orbit_schema import OrbitTable
from vitok._scenario.orbits import placed
from vitok._scenario.sources import choose, layout_of, usable


class CatalogueEntry(NamedTuple):
    name: str
    catalogue_number: int | None
    source: Ephemeris | list[MeanElements]


@without_collecting()
def catalogue_of(table: OrbitTable, data: ModelData, warnings: list[str]) -> list[CatalogueEntry]:
    """In the order of the files. `orbit.object` picks some. An orbit that is given in another way has none."""
    sets: dict[str, list[MeanElements]] = defaultdict(list)
    segments: dict[str, list[Segment]] = defaultdict(list)
    for contents in _read(table, warnings):
        for elements in contents.elements:
            sets[str(elements.catalogue_number or elements.name)].append(elements)
        for ephemeris in contents.ephemerides:
            segments[ephemeris.name] += ephemeris.segments

    labels = [(label, own.name, own.designator) for label, history in sets.items() for own in history]
    wanted = choose([*labels, *([name] for name in segments)], table.object, None, "orbit") if table.object else None
    entries = []
    for label, history in ((label, in_order(own)) for label, own in sets.items()):
        if wanted is None or label in wanted:
            entries.append(CatalogueEntry(history[-1].name or label, history[-1].catalogue_number, history))
    for name, own in segments.items():
        if wanted is None or name in wanted:
            entries.append(CatalogueEntry(name, None, placed(Ephemeris(name, own), "orbit", data, warnings)))
    return _told_apart(entries)


def _read(table: OrbitTable, warnings: list[str]) -> list[Contents]:
    found = [usable(path, read_file(path, layout_of(table), table.frame), warnings) for path in table.file or []]
    if table.tle:
        file = TextFile("orbit.tle", "\n".join(table.tle).encode(errors="replace"))
        with file.located():
            found.append(usable(file.name, tle.read(file), warnings))
    return found


def _told_apart(entries: list[CatalogueEntry]) -> list[CatalogueEntry]:
    """Debris, and new objects, often share a name."""
    by_name = defaultdict(list)
    for entry in entries:
        by_name[entry.name].append(entry)
    return [
        entry._replace(name=f"{entry.name} ({entry.catalogue_number})") if len(by_name[entry.name]) > 1 else entry
        for entry in entries
    ]
