"""The summary and the report of the passes over some stations."""

from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from vitok._core.figures import short
from vitok._core.time import Time
from vitok._jobs.fitted_first import doubt_of
from vitok._jobs.passes.local_time import Zone
from vitok._jobs.passes.result import EVENTS, Pass, records_in
from vitok._jobs.passes.sky_plot import sky_plot
from vitok._jobs.passes.sunlight import Eclipse
from vitok._jobs.passes.timetable import Timetable, Window
from vitok._report.charts import chart, series
from vitok._report.figure import Row
from vitok._report.given import mount_facts, orbit_in_words, station_facts
from vitok._report.given_section import manoeuvres_of, marks_of, with_given
from vitok._report.orbit_sections import data_section
from vitok._report.page import Fact, Page, Section, Table, Verdict, counted, judged_verdict
from vitok._report.summaries import Summary, of_span, stamp

if TYPE_CHECKING:
    from vitok._determination.fit_record import Fit

_MOST_PRINTED, _MOST_DRAWN, _MOST_LISTED, _MOST_STATIONS = 12, 100, 2000, 12
_MOST_UNFOLDED = 30
_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def passes_summary(timetable: Timetable) -> Summary:
    """The passes themselves are left empty: they are many, and need none of the tidying that the rest gets."""
    summary: Summary = of_span(timetable.watch.start, timetable.watch.stop) | {"passes": []}
    if timetable.targets[0].telescope:
        summary["windows"] = [_window(own) for own in timetable.observable]
    if timetable.sunlight:
        summary["eclipses"] = eclipse_entries(timetable)
        summary["sunlight"] = [
            {"satellite": name, "shadow_share": own.shadow_share, "beta_deg": own.beta_deg[0]}
            | {"least_beta_deg": own.beta_deg.min(), "greatest_beta_deg": own.beta_deg.max()}
            for name, own in timetable.sunlight.items()
        ]
    return summary


def pass_entries(timetable: Timetable) -> list[Summary]:
    stamps = {event: [f"{text}Z" for text in timetable.columns[event].iso()] for event in EVENTS}
    return records_in({**timetable.columns, **stamps, "mount_limits": map(list, timetable.columns["mount_limits"])})


def _window(window: Window) -> Summary:
    target, view, epoch, start, stop = window
    assert target.telescope
    brightest = target.telescope.magnitudes(view, np.linspace(start, stop, 30)).min()
    entry: Summary = {"station": view.name, "start": stamp(epoch + start), "stop": stamp(epoch + stop)}
    return entry | {"brightest_magnitude": brightest if np.isfinite(brightest) else None, "satellite": target.name}


def eclipse_entries(timetable: Timetable) -> list[Summary]:
    entries = []
    for name, own in _eclipses(timetable):
        umbra = [f"{time.iso()}Z" for time in own.umbra] if own.umbra else [None, None]
        entry: Summary = {
            "satellite": name,
            "body": own.body,
            "start": f"{own.start.iso()}Z",
            "stop": f"{own.stop.iso()}Z",
        }
        entry |= {"duration_s": round(float(own.stop - own.start), 3), "umbra_start": umbra[0], "umbra_stop": umbra[1]}
        entries.append(entry | {"clipped": own.clipped})
    return entries


def _eclipses(timetable: Timetable) -> list[tuple[str, Eclipse]]:
    every = [(name, eclipse) for name, own in timetable.sunlight.items() for eclipse in own.eclipses]
    return sorted(every, key=lambda pair: pair[1].start)


def passes_verdict(timetable: Timetable, zone: Zone, doubt: str | None, most_listed: int = _MOST_PRINTED) -> Verdict:
    watch, found = timetable.watch, timetable.passes
    facts = _given_facts(timetable, zone)
    if found:
        shown = f", of which the first {most_listed} follow" if len(found) > most_listed > 0 else ""
        facts.append(("Passes", f"{len(found)}{shown}"))
    facts += [(_when(zone, own.rise), _in_words(timetable, own, zone)) for own in found[:most_listed]]
    if timetable.targets[0].telescope:
        facts.append(("Observable", f"{len(timetable.observable)} windows"))
    for name, own in list(timetable.sunlight.items())[:_MOST_PRINTED]:
        longest = max((float(one.stop - one.start) for one in own.eclipses), default=0.0)
        shadow = f"in shadow {own.shadow_share:.1%} of the time, for {longest / 60:.1f} min at the longest"
        facts.append((name or "Sunlight", f"beta {own.beta_deg[0]:z.1f} to {own.beta_deg[-1]:z.1f} deg; {shadow}"))

    if not watch.places:
        return judged_verdict(f"With no station given, {_next_eclipse(timetable, zone)}", None, doubt, facts)
    if not found:
        return replace(judged_verdict("There are no passes in this span", None, doubt, facts), tone="doubtful")
    return judged_verdict(_next_pass(timetable, zone), None, doubt, facts)


def _given_facts(timetable: Timetable, zone: Zone) -> list[Fact]:
    watch, first = timetable.watch, timetable.targets[0]
    facts = [("Span", f"{_when(zone, watch.start)} to {_when(zone, watch.stop)}, {zone.name}")]
    if timetable.is_of_many:
        facts.append(("Satellites", str(len(timetable.targets))))
    else:
        facts.append(("Orbit", orbit_in_words(first.source, first.common.data)))
    facts += station_facts(watch.places)
    if watch.places:
        heights = np.degrees(np.maximum(np.concatenate([own[:, 1] for own in watch.masks.values()]), watch.floor))
        low, high = (short(float(height)) for height in (heights.min(), heights.max()))
        facts.append(("Mask", f"{low} deg" if low == high else f"a skyline of {low} to {high} deg"))
    return facts + mount_facts(watch.mount)


def _next_pass(timetable: Timetable, zone: Zone) -> str:
    own = timetable.passes[0]
    which = f" of {own.satellite}" * timetable.is_of_many + f" over {own.station}" * (len(timetable.watch.places) > 1)
    peak = f"reaches {own.peak_elevation_deg:z.0f} deg"
    if own.clipped and own.rise - timetable.watch.start < 1:
        answer = f"A pass{which} is under way at {_when(zone, own.rise)} {zone.name}, and {peak}"
    else:
        answer = f"The next pass{which} rises at {_when(zone, own.rise)} {zone.name} and {peak}"
    return answer + (f", beyond the mount's limits ({', '.join(own.mount_limits)})" if own.mount_limits else "")


def _next_eclipse(timetable: Timetable, zone: Zone) -> str:
    eclipses = _eclipses(timetable)
    if not eclipses:
        return "there are no eclipses"
    name, first = eclipses[0]
    whose = f" of {name}" * timetable.is_of_many
    minutes = float(first.stop - first.start) / 60
    return (
        f"the next eclipse{whose}, of {len(eclipses)} in all, starts at {_when(zone, first.start)} {zone.name} "
        f"and lasts {minutes:.1f} min"
    )


def _when(zone: Zone, time: Time) -> str:
    return f"{zone.clock(time):%Y-%m-%d %H:%M:%S}"


def _azimuth(degrees: float) -> str:
    return f"{round(degrees) % 360:3} {_POINTS[round(degrees / 45) % 8]:2}"


def _in_words(timetable: Timetable, own: Pass, zone: Zone) -> str:
    who = [own.satellite] * timetable.is_of_many + [own.station] * (len(timetable.watch.places) > 1)
    way = f"from {_azimuth(own.rise_azimuth_deg)} to {_azimuth(own.set_azimuth_deg)}"
    path = f"to {zone.clock(own.set):%H:%M:%S}, up to {own.peak_elevation_deg:4.1f} deg, {way}"
    return "  ".join([path, *who, *_notes(own)]).rstrip()


def _notes(own: Pass) -> list[str]:
    return ["clipped"] * own.clipped + own.mount_limits


def passes_page(title: str, timetable: Timetable, summary: Summary, zone: Zone, fit: "Fit | None") -> Page:
    sections = [_list(timetable, zone), _sky_section(timetable, zone), _observing_plan(summary, zone)]
    sections += [_sunlight(timetable, zone), data_section(summary)]
    mission = timetable.targets[0].common
    marks = marks_of(manoeuvres_of(mission), fit.span[1] if fit else None)
    verdict = passes_verdict(timetable, zone, doubt_of(fit), most_listed=0)  # their table follows at once
    page = Page(title, verdict, summary["warnings"], sections, marks)
    watch = timetable.watch
    facts: list[Fact] = [("Refraction", watch.refraction)] if watch.places else []
    facts += [("Carrier", f"{watch.carrier_hz / 1e6:.10g} MHz")] if watch.carrier_hz else []
    return with_given(page, facts, watch.places, has_map=True) if watch.places else page


def _sky_section(timetable: Timetable, zone: Zone) -> Section | None:
    by_station: dict[str, list[int]] = {}
    for number, own in enumerate(timetable.passes):
        by_station.setdefault(own.station, []).append(number)
    stations = list(by_station)[:_MOST_STATIONS]
    most, figures = max(20, _MOST_DRAWN // max(1, len(stations))), []
    for name in stations:
        numbers, labelled = by_station[name], []
        for number in numbers[:most]:
            own = timetable.passes[number]
            labelled.append(
                (timetable.window(number), f"{_when(zone, own.rise)} {own.satellite}".strip(), str(number + 1))
            )
        which = (
            f"the first {most} of {len(numbers)} passes"
            if len(numbers) > most
            else counted(len(numbers), "pass", "passes")
        )
        figures.append(sky_plot(labelled, f"{name}: {which}"))
    text = (
        "A dot marks each rise, with the pass's number if they are few. The first pass is bold, and the mask is grey."
    )
    return (
        Section(f"Sky over {stations[0] if len(stations) == 1 else 'each station'}", text, [Row(figures)])
        if figures
        else None
    )


def _list(timetable: Timetable, zone: Zone) -> Section | None:
    is_named = [timetable.is_of_many, len(timetable.watch.places) > 1]
    rows = [
        [
            number,
            *compress([own.satellite, own.station], is_named),
            _when(zone, own.rise),
            _when(zone, own.set)[11:],
            f"{own.peak_elevation_deg:z.1f}",
            f"{own.duration_s:.0f}",
            _azimuth(own.rise_azimuth_deg),
            _azimuth(own.set_azimuth_deg),
            own.least_range_km,
            ", ".join(_notes(own)),
        ]
        for number, own in enumerate(timetable.passes[:_MOST_LISTED], 1)
    ]
    header = ["", *compress(["Satellite", "Station"], is_named), f"Rise, {zone.name}", "Set", "Peak, deg", "Length, s"]
    header += ["Rise azimuth", "Set azimuth", "Least range, km", "Notes"]
    words = 3 + sum(is_named)
    parts = [Table(header, rows[:_MOST_UNFOLDED], words)]
    if later := rows[_MOST_UNFOLDED:]:
        caption = f"The next {len(later)}" + ". passes.csv has them all" * (len(rows) < len(timetable.passes))
        parts.append(Table(header, later, words, caption, folded=True))
    return Section("Passes", parts=parts) if rows else None


def _observing_plan(summary: Summary, zone: Zone) -> Section | None:
    rows = [
        [
            w["satellite"],
            w["station"],
            _when(zone, Time(w["start"])),
            _when(zone, Time(w["stop"]))[11:],
            w["brightest_magnitude"] or "",
        ]
        for w in summary.get("windows", [])[:_MOST_LISTED]
    ]
    table = Table(
        ["Satellite", "Station", f"Start, {zone.name}", "Stop", "Brightest"], rows, 4, "Windows", folded=len(rows) > 40
    )
    return Section("Observing plan", parts=[table]) if rows else None


def _sunlight(timetable: Timetable, zone: Zone) -> Section | None:
    if not timetable.sunlight:
        return None
    shown = list(timetable.sunlight.items())[:_MOST_PRINTED]
    beta = chart(
        [series(name, own.time, own.beta_deg, k, shape="line") for k, (name, own) in enumerate(shown)], "beta, deg"
    )
    rows = [
        [
            name,
            own.body,
            _when(zone, own.start),
            _when(zone, own.stop)[11:],
            float(own.stop - own.start),
            float(own.umbra[1] - own.umbra[0]) if own.umbra else "none",
        ]
        for name, own in _eclipses(timetable)[:_MOST_LISTED]
    ]
    header = ["Satellite", "Shadow of", f"Start, {zone.name}", "Stop", "Length, s", "In the umbra, s"]
    table = Table(header, rows, 4, "Eclipses", folded=len(rows) > 40)
    text = "The beta angle is that of the Sun above the orbit's plane. An eclipse counts from the edge of the penumbra."
    return Section("Sunlight", text, [beta, table] if rows else [beta])
