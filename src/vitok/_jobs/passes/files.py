"""The files that `passes` writes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY, LIGHT_SPEED
from vitok._core.time import Time, concatenate
from vitok._formats.data_table import DataTable
from vitok._jobs.passes.calendar_file import calendar_of
from vitok._jobs.passes.crossings import View
from vitok._jobs.passes.earth_fixed import in_itrf
from vitok._jobs.passes.local_time import UNIVERSAL, Zone
from vitok._jobs.passes.page import eclipse_entries
from vitok._jobs.passes.timetable import Timetable, Watch, Window
from vitok._jobs.result import Products
from vitok._tracking.topocentric import track, within_wrap


def passes_files(timetable: Timetable, zone: Zone) -> Products:
    files: Products = {}
    if timetable.passes:
        files["passes.csv"] = _list_of(timetable, zone)
        files["passes.ics"] = calendar_of(timetable.passes, timetable.watch.start)
    if timetable.passes and timetable.has_pointing:
        whole = [Window(target, own.view, own.rise, own.set) for target, own in timetable.crossings]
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
    found = timetable.passes
    records = [vars(own) | {"mount_limits": "; ".join(own.mount_limits)} for own in found]
    columns = dict(DataTable.of_records(records).columns)
    for event in ("rise", "peak", "set"):
        columns[event] = concatenate(getattr(own, event) for own in found)
        if zone != UNIVERSAL:
            columns[f"local_{event}"] = [zone.clock(getattr(own, event)).isoformat() for own in found]
    return DataTable(columns, stamp=_with_zone)


def _with_zone(time: Time) -> list[str]:
    return [f"{text}Z" for text in time.iso()]


def _pointing(timetable: Timetable, windows: Sequence[Window], counted: str) -> DataTable:
    watch, times, parts = timetable.watch, [], list[dict[str, Any]]()
    for number, (target, view, start, stop) in enumerate(windows, 1):
        epoch = view.orbit.sky.epoch
        # Rows fall on round times of the day.
        first = start + -(float((epoch + start).mjd()) % 1 * DAY) % watch.step
        seconds = np.concatenate([[start], np.arange(first, stop, watch.step), [stop]])
        seconds = seconds[np.diff(seconds, prepend=-np.inf) > 1e-3]
        labels = {"station": view.name, counted: number} | ({"satellite": target.name} if timetable.is_of_many else {})
        part = {name: np.full(len(seconds), label) for name, label in labels.items()} | _angles(view, seconds, watch)
        if counted == "window" and target.telescope and target.telescope.surface:
            part["magnitude"] = target.telescope.magnitudes(view, seconds)
        times.append(epoch + seconds)
        parts.append(part)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return DataTable({"time": concatenate(times), **columns}, digits=6, stamp=Time.iso)


def _angles(view: View, seconds: Floats, watch: Watch) -> dict[str, Floats]:
    motion, mount = view.motion(in_itrf(view.orbit, seconds)), watch.mount
    (azimuth, elevation, distance), (ra, dec, _) = track(motion), view.astrometric(seconds)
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
