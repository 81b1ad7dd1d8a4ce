"""What the readers of all the files in a scenario share: layouts, warnings, and the choice of an object."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from vitok._core.errors import InputError, listing, suggestion
from vitok._core.state import State
from vitok._core.time import Time, concatenate
from vitok._formats.ascii_text import in_latin
from vitok._formats.columns import Layout
from vitok._formats.contents import Contents
from vitok._formats.given_table import GivenTable
from vitok._formats.log_dates import Expected
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mission import OrbitSource
from vitok._scenario.fields import TableKeys
from vitok._scenario.schema import Scenario


def layout_of(keys: TableKeys, dates: Sequence[float] = ()) -> Layout:
    """`dates` are MJDs near which the table's own are expected."""
    expected, frame_is_given = Expected(dates, keys.week_rollovers), "frame" in keys.model_fields_set
    centre = getattr(keys, "centre", None)
    return Layout(
        keys.columns, keys.unit, keys.time_format, keys.time_scale, keys.time_origin, expected, frame_is_given, centre
    )


def known_dates(scenario: Scenario, *orbits: OrbitSource | None) -> list[float]:
    """The MJDs that a scenario and its orbits name, by which a log's GPS week rollover shows."""
    fit = scenario.fit
    times = [fit.epoch, fit.start, fit.stop, scenario.orbit.epoch if scenario.orbit else None]
    days = [float(time.mjd("TAI")) for time in times if time]
    for orbit in orbits:
        if isinstance(orbit, Ephemeris):
            days += dates_between(*orbit.span)
        elif isinstance(orbit, State):
            days.append(float(orbit.epoch.mjd("TAI")))
        elif orbit:
            days += concatenate(elements.epoch for elements in orbit).mjd("TAI").tolist()
    return days


def dates_between(start: Time, stop: Time) -> list[float]:
    return [*np.arange(float(start.mjd("TAI")), float(stop.mjd("TAI")), 30.0).tolist(), float(stop.mjd("TAI"))]


def usable(name: str | Path | GivenTable, contents: Contents, warnings: list[str]) -> Contents:
    """The contents, once the user has been told of anything in them that will not be used."""
    if contents.unusable:
        raise InputError(" ".join([f"{name}: {contents.unusable}", *contents.notices]))
    warnings += [f"{Path(str(name)).name}: {notice}" for notice in contents.notices]
    if contents.skipped:
        skipped = "; ".join(f"{count} {what}" for what, count in contents.skipped.items())
        warnings.append(f"{Path(str(name)).name}: not used: {skipped}.")
    warnings += [f"{Path(str(name)).name}: {doubt}" for doubt in contents.doubts[:3]]
    return contents


def choose(objects: Iterable[Sequence[str]], wanted: Sequence[str] | None, hint: str | None, key: str) -> set[str]:
    """Which objects are this spacecraft. Each comes as its own name and then other names for it."""
    aliases: dict[str, set[str]] = {}
    for name, *others in objects:
        aliases.setdefault(name, set()).update(map(_plain, (name, *others)))
    known = [name for name in aliases if name]
    if wanted is not None:
        for word in wanted:
            if not any(_plain(word) in names for names in aliases.values()):
                raise InputError(f"{key}.object: the files hold no '{word}'. {suggestion(word, known)}")
    elif len(set(map(_plain, known))) <= 1:
        return set(aliases)
    chosen = {name for name in known if aliases[name] & set(map(_plain, wanted or [hint or ""])) - {""}}
    if not chosen:
        raise InputError(
            f"{key}: the files hold several objects: {listing(known)}. Name the right ones in {key}.object."
        )
    return chosen | {""}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", in_latin(name)).lower().lstrip("0")
