"""The passes job."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY, LIGHT_SPEED
from vitok._core.errors import InputError
from vitok._core.time import Time, concatenate
from vitok._formats.data_table import DataTable
from vitok._jobs.passes.crossings import Crossing, View, find_passes
from vitok._jobs.passes.earth_fixed import EarthFixed, in_itrf
from vitok._jobs.passes.inputs import masks_of, telescope_of
from vitok._jobs.passes.observing import Telescope
from vitok._jobs.passes.page import passes_page, passes_verdict
from vitok._jobs.passes.result import Pass, PassesResult
from vitok._jobs.passes.tables import PassesScenario, PassesTable
from vitok._jobs.result import Output, Products
from vitok._jobs.running import Overrides, running, title
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import known_orbit
from vitok._orbit.sampling import MOST_SAMPLES
from vitok._report.summaries import Summary, envelope, stamp
from vitok._scenario.ground import mount_of
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import epoch_of, follows_sgp4, mission_of
from vitok._scenario.stations import chosen_stations, stations_of
from vitok._tracking.topocentric import Mount, track, within_wrap

Window = tuple[View, float, float]


def passes(scenario: ScenarioLike, overrides: Overrides = None) -> PassesResult:
    """Find the passes over stations, with pointing tables and an observing plan."""
    with running("passes", PassesScenario, scenario, overrides) as loaded:
        table, plan = loaded.scenario, loaded.scenario.passes
        mission = mission_of(table)
        warnings, mount = list(mission.warnings), mount_of(table.mount)
        stations = stations_of(table.stations, warnings)
        masks = masks_of(plan, chosen_stations(plan.stations, stations, "passes"), list(stations))
        telescope = telescope_of(plan.telescope, mission) if plan.telescope else None
        start = plan.start or epoch_of(mission)
        stop = plan.stop or _a_day_on(mission, start)
        if not 0 < stop - start <= 400 * DAY:
            raise InputError(f"passes.stop must come after {start}, by at most 400 days. Change it.")
        orbit = known_orbit(mission, start, stop, follows_sgp4(table), warnings)
        if telescope and mission.spacecraft.attitude:
            warnings += mission.spacecraft.attitude.check(start, stop)
        fixed = EarthFixed(orbit)
        views = [
            View(name, fixed, stations[name].position(np.array([start.mjd()]))[0], mask, math.radians(plan.mask_deg))
            for name, mask in masks.items()
        ]
        crossings = sorted((own for view in views for own in find_passes(view)), key=lambda own: own.rise)
        if sum(own.set - own.rise for own in crossings) / plan.step_s > MOST_SAMPLES:
            raise InputError(f"The pointing table would have over {MOST_SAMPLES} rows. Raise passes.step_s.")
        times = orbit.sky.epoch + np.array([[own.rise, own.peak, own.set] for own in crossings]).ravel()
        found = [_pass(own, times[3 * k], times[3 * k + 1], times[3 * k + 2], mount) for k, own in enumerate(crossings)]
        if limited := sum(bool(own.mount_limits) for own in found):
            warnings.append(f"{limited} of the {len(found)} passes go beyond the mount's limits.")
        body: Summary = {"start": stamp(start), "stop": stamp(stop), "passes": _entries(times, found)}
        windows = [(own.view, a, b) for own in crossings for a, b in telescope.windows(own)] if telescope else []
        body |= {"windows": [_window(own, telescope) for own in windows]} if telescope else {}
        summary = envelope("passes", body, warnings, None, mission.data)

        def files() -> Products:
            tables = {
                "passes.csv": _list_of(found),
                "pointing.csv": _table([(own.view, own.rise, own.set) for own in crossings], plan, mount, None),
                "observing.csv": _table(windows, plan, mount, telescope),
            }
            return {name: own for name, own in tables.items() if own}

        output = Output(
            lambda: passes_verdict(summary),
            lambda: passes_page(title(loaded, "Passes"), crossings, summary),
            files,
            loaded.inputs,
        )
        return PassesResult(summary=summary, _output=output, passes=found)


def _a_day_on(mission: Mission, start: Time) -> Time:
    """Or as far as an ephemeris goes."""
    source = mission.source
    return min(start + DAY, source.span[1]) if isinstance(source, Ephemeris) and start < source.span[1] else start + DAY


def _pass(own: Crossing, rise: Time, peak: Time, end: Time, mount: Mount) -> Pass:
    return Pass(
        station=own.view.name,
        rise=rise,
        peak=peak,
        set=end,
        clipped=own.clipped,
        mount_limits=own.trouble(mount),
        **own.figures,
    )


def _entries(times: Time, found: Sequence[Pass]) -> list[Summary]:
    stamps = iter(times.iso())
    return [vars(own) | {name: f"{next(stamps)}Z" for name in ("rise", "peak", "set")} for own in found]


def _window(window: Window, telescope: Telescope) -> Summary:
    view, start, stop = window
    brightest, epoch = telescope.magnitudes(view, np.linspace(start, stop, 30)).min(), view.orbit.sky.epoch
    return {
        "station": view.name,
        "start": stamp(epoch + start),
        "stop": stamp(epoch + stop),
        "brightest_magnitude": brightest if np.isfinite(brightest) else None,
    }


def _list_of(found: Sequence[Pass]) -> DataTable | None:
    if not found:
        return None
    records = [vars(own) | {"mount_limits": "; ".join(own.mount_limits)} for own in found]
    times = {name: concatenate(getattr(own, name) for own in found) for name in ("rise", "peak", "set")}
    return DataTable({**DataTable.of_records(records).columns, **times}, stamp=_with_zone)


def _with_zone(time: Time) -> list[str]:
    return [f"{text}Z" for text in time.iso()]


def _table(windows: Sequence[Window], plan: PassesTable, mount: Mount, telescope: Telescope | None) -> DataTable | None:
    times, parts = [], list[dict[str, Any]]()
    for number, (view, start, stop) in enumerate(windows, 1):
        epoch = view.orbit.sky.epoch
        # Rows fall on round times of the day.
        first = start + -(float((epoch + start).mjd()) % 1 * DAY) % plan.step_s
        seconds = np.concatenate([[start], np.arange(first, stop, plan.step_s), [stop]])
        seconds = seconds[np.diff(seconds, prepend=-np.inf) > 1e-3]
        labels = {"station": view.name, "window" if telescope else "pass": number}
        part = {name: np.full(len(seconds), label) for name, label in labels.items()}
        part |= _columns(view, seconds, plan.carrier_hz, mount)
        part |= {"magnitude": telescope.magnitudes(view, seconds)} if telescope and telescope.surface else {}
        times.append(epoch + seconds)
        parts.append(part)
    if not parts:
        return None
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return DataTable({"time": concatenate(times), **columns}, digits=6, stamp=Time.iso)


def _columns(view: View, seconds: Floats, carrier: float | None, mount: Mount) -> Mapping[str, Floats]:
    motion = view.motion(in_itrf(view.orbit, seconds))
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
    return columns | ({"doppler_hz": -carrier * distance[1] / LIGHT_SPEED} if carrier else {})
