"""The files that `passes` writes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY, LIGHT_SPEED
from vitok._core.time import Time, concatenate, utc_mjd
from vitok._formats.data_table import DataTable
from vitok._jobs.passes.calendar_file import calendar_of
from vitok._jobs.passes.crossings import View
from vitok._jobs.passes.local_time import UNIVERSAL, Zone
from vitok._jobs.passes.page import eclipse_entries
from vitok._jobs.passes.result import EVENTS
from vitok._jobs.passes.timetable import Timetable, Window
from vitok._jobs.passes.watch import Watch
from vitok._jobs.result import Products
from vitok._tracking.topocentric import track, within_wrap


def passes_files(timetable: Timetable, zone: Zone) -> Products:
    files: Products = {}
    if timetable.passes:
        files["passes.csv"] = _list_of(timetable, zone)
        files["passes.ics"] = calendar_of(timetable.columns, timetable.watch.start)
    if timetable.passes and timetable.has_pointing:
        whole = [timetable.window(k) for k in range(len(timetable.passes))]
        files["pointing.csv"] = _pointing(timetable, whole, "pass")
    if timetable.observable and timetable.has_pointing:
        files["observing.csv"] = _pointing(timetable, timetable.observable, "window")
    if entries := eclipse_entries(timetable):
        files["eclipses.csv"] = DataTable.of_records(entries)
    if sunlight := timetable.sunlight:
        names = [name for name, own in sunlight.items() for _ in own.beta_deg]
        beta = np.concatenate([own.beta_deg for own in sunlight.values()])
        time = concatenate(own.time for own in sunlight.values())
        files["beta-angle.csv"] = DataTable({"time": time, "satellite": names, "beta_deg": beta}, 4, stamp=Time.iso)
    return files


def _list_of(timetable: Timetable, zone: Zone) -> DataTable:
    columns = {**timetable.columns, "mount_limits": list(map("; ".join, timetable.columns["mount_limits"]))}
    for event in EVENTS if zone != UNIVERSAL else ():
        columns[f"local_{event}"] = [own.isoformat() for own in zone.clocks(columns[event])]
    return DataTable(columns, stamp=_with_zone)


def _with_zone(time: Time) -> list[str]:
    return [f"{text}Z" for text in time.iso()]


def _pointing(timetable: Timetable, windows: Sequence[Window], counted: str) -> DataTable:
    watch, parts = timetable.watch, list[dict[str, Any]]()
    every = [_row_seconds(window, watch.step) for window in windows]
    time = concatenate(window.epoch + seconds for window, seconds in zip(windows, every, strict=True))
    turned = timetable.targets[0].common.data.earth.itrf_from_gcrf(time)
    rotations = np.split(turned, np.cumsum([len(seconds) for seconds in every])[:-1])
    for number, ((target, view, *_), seconds, rotation) in enumerate(zip(windows, every, rotations, strict=True), 1):
        labels = {"station": view.name, counted: number} | ({"satellite": target.name} if timetable.is_of_many else {})
        part = {name: np.full(len(seconds), label) for name, label in labels.items()}
        part |= _angles(view, view.fixed.exact(seconds), rotation, watch)
        if counted == "window" and target.telescope and target.telescope.surface:
            part["magnitude"] = target.telescope.magnitudes(view, seconds)
        parts.append(part)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return DataTable({"time": time, **columns}, digits=6, stamp=Time.iso)


def _row_seconds(window: Window, step: float) -> Floats:
    """Rows fall on round times of the day."""
    first = window.start + -(utc_mjd(window.epoch + window.start) % 1 * DAY) % step
    seconds = np.concatenate([[window.start], np.arange(first, window.stop, step), [window.stop]])
    return seconds[np.diff(seconds, prepend=-np.inf) > 1e-3]


def _angles(view: View, vectors: Floats, itrf_from_gcrf: Floats, watch: Watch) -> dict[str, Floats]:
    motion, mount = view.motion(vectors), watch.mount
    (azimuth, elevation, distance), (ra, dec, _) = track(motion), view.astrometric(vectors, itrf_from_gcrf)
    angles = {"azimuth": azimuth, "elevation": elevation, "ra": ra, "dec": dec}
    angles |= dict(zip("xy", track(motion, "x_y"), strict=False)) if mount.type == "x_y" else {}
    turned = within_wrap(azimuth[0], mount.azimuth_range) if mount.azimuth_range else None
    azimuth[0], ra[0] = azimuth[0] % math.tau if turned is None else turned, ra[0] % math.tau
    columns = {
        f"{name}{key}": np.degrees(own[k])
        for k, key in enumerate(("_deg", "_rate_deg_s"))
        for name, own in angles.items()
    }
    columns |= {"range_km": distance[0] / 1e3, "range_rate_m_s": distance[1]}
    return columns | ({"doppler_hz": -watch.carrier_hz * distance[1] / LIGHT_SPEED} if watch.carrier_hz else {})
