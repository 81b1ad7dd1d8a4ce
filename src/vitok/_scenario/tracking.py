"""From `[[tracking]]` tables to sets of observations."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import EARTH_RADIUS
from vitok._core.errors import InputError, listing
from vitok._core.figures import short
from vitok._environment.data import ModelData
from vitok._formats import ionex, mpc
from vitok._formats.contents import Contents
from vitok._formats.detect import read_file
from vitok._formats.log_dates import ROLLOVER_DAYS
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mean_elements import MeanElements
from vitok._scenario import fix_sources, links
from vitok._scenario.orbits import placed
from vitok._scenario.schema import Scenario
from vitok._scenario.sources import choose, layout_of, usable
from vitok._scenario.stations import stations_of
from vitok._scenario.tracking_schema import SignalKeys, TrackingTable
from vitok._tracking.ionosphere import Ionosphere
from vitok._tracking.kinds import KINDS
from vitok._tracking.measurement import DataReduction
from vitok._tracking.observations import FIXES, RADIO, Detail, Observations, merged
from vitok._tracking.own_measurement import Measurement, tracking_set_of
from vitok._tracking.stations import Station
from vitok._tracking.tracking_set import TrackingSet

_COUNT_BEFORE = {"start": 0.0, "middle": 0.5, "end": 1.0}
_FOR_RINEX = {"gnss_orbits", "gnss_clocks", "antex", "signals", "step_s", "mask_deg"}
_SIGNALS = ("laser", *RADIO)


@dataclass
class Tracking:
    tracking_sets: list[TrackingSet] = field(default_factory=list)
    stations: dict[str, Station] = field(default_factory=dict)
    fixes: list[Ephemeris] = field(default_factory=list)
    """The position fixes that came with velocities, which make a first guess."""
    elements: list[MeanElements] = field(default_factory=list)
    """The element sets that are tracking data, which make one too."""


def tracking_of(
    scenario: Scenario, data: ModelData, warnings: list[str], magnitudes: bool = False, dates: Sequence[float] = ()
) -> Tracking:
    """Either the magnitudes, or everything else. `dates` are MJDs near which the data are expected."""
    declared = stations_of(scenario.stations, warnings)
    tracking = Tracking(stations=dict(declared))
    for number, table in enumerate(scenario.tracking):
        key = f"tracking.{number}"
        if table.own:
            tracking.tracking_sets += [] if magnitudes else [_own_set(table, table.own, key, tracking.tracking_sets)]
            continue
        found = _read(table, key, dates, warnings)
        if any(contents.receiver_log for contents in found.values()):
            from vitok._scenario.raw_gnss import receiver_sets

            tracking.tracking_sets += [] if magnitudes else receiver_sets(table, key, found, data, warnings)
            continue
        if unused := sorted(table.model_fields_set & _FOR_RINEX):
            raise InputError(f"{key}: only RINEX observations take {listing(unused)}, and {key}.files has none.")
        lone_station = next(iter(declared)) if len(declared) == 1 else None
        targets: list[Sequence[str]] = [[o.target] for c in found.values() for o in c.observations]
        targets += [[e.name] for c in found.values() for e in c.ephemerides]
        targets += [_labels(e) for c in found.values() for e in c.elements]
        chosen = choose(targets, table.object, scenario.spacecraft.name, key)
        own: list[Observations] = []
        for name, contents in found.items():
            own += [
                _from_table(o, table, key, table.station or lone_station) if contents.format == "table" else o
                for o in contents.observations
                if o.target in chosen
            ]
            for ephemeris in (
                placed(e, name, data, warnings, table.centre) for e in contents.ephemerides if e.name in chosen
            ):
                fixes = contents.fixes or fix_sources.tabulated(ephemeris)
                own += fix_sources.measured(fixes, table.station or Path(name).name, table.sigma, data)
                if not table.check_only and all(segment.vectors.shape[1] == 6 for segment in ephemeris.segments):
                    tracking.fixes.append(ephemeris)
            tracking.stations = contents.stations | tracking.stations
            if contents.format in ("MPC 80-column", "ADES"):
                codes = {str(code) for o in contents.observations for code in o.station} - tracking.stations.keys()
                tracking.stations |= mpc.observatories(codes) if codes else {}
        history = [e for c in found.values() for e in c.elements if _labels(e)[0] in chosen]
        if history:
            history = fix_sources.distinct_sets(history, key, warnings)
            fixes = fix_sources.around_epochs(history, key, data, warnings)
            own += fix_sources.measured(fixes, table.station or "TLE", table.sigma, data)
            tracking.elements += [] if table.check_only else history
        if table.uplink_station and not any(contents.format == "table" for contents in found.values()):
            warnings.append(f"{key}.uplink_station is for tables, and was not used. A TDM gives its own PATH.")
        if table.sigma.velocity_m_s and not any(o.kind == "velocity" for o in own):
            warnings.append(f"{key} sets sigma.velocity_m_s, but its files give no velocities. Head them like vx_m_s.")
        sent = [transmission for contents in found.values() for transmission in contents.transmissions]
        own = [part for o in own for part in links.with_transmissions(o, sent, key, warnings)]
        own = [links.spelled_as(tracking.stations, o) for o in own]
        reduction = _reduction(table, key, list(found.values()), warnings)
        for tracking_set in merged(replace(o, target="") for o in own if (o.kind == "magnitude") == magnitudes):
            tracking.tracking_sets.append(
                TrackingSet(_completed(_without_repeats(tracking_set, key, warnings), table, key, warnings), reduction)
            )
    tracking.elements.sort(key=lambda elements: float(elements.epoch.mjd()))
    _check_eccentricities(tracking, warnings)
    _check_sites(scenario, tracking, warnings)
    return tracking


def _own_set(table: TrackingTable, own: Measurement, key: str, earlier: Sequence[TrackingSet]) -> TrackingSet:
    if others := table.model_fields_set - {"own", "check_only"}:
        raise InputError(f"{key}: a Measurement of your own takes no {listing(sorted(others))}. Remove that.")
    made = tracking_set_of(own, key, table.check_only)
    if any(other.observations.kind == own.name and other.info.unit != made.info.unit for other in earlier):
        raise InputError(f"{key}: another measurement is called '{own.name}' too, and has another unit. Rename one.")
    return made


def _labels(elements: MeanElements) -> tuple[str, str, str]:
    return str(elements.catalogue_number or elements.name), elements.name, elements.designator


def _reduction(table: TrackingTable, key: str, found: list[Contents], warnings: list[str]) -> DataReduction:
    frames = [segment.frame for contents in found for e in contents.ephemerides for segment in e.segments]
    return replace(
        reduction_of(table, key, warnings),
        frequency_per_pass=table.frequency_per_pass,
        pass_gap_s=table.pass_gap_s,
        check_only=table.check_only,
        key=key,
        frame=frames[0] if frames else table.frame,
        time_scale=found[0].time_scale,
        from_table=any(contents.format == "table" for contents in found),
    )


def reduction_of(keys: SignalKeys, key: str, warnings: list[str]) -> DataReduction:
    ionosphere = None if keys.vtec_tecu is None else Ionosphere.constant(keys.vtec_tecu)
    if keys.ionex:
        maps = [usable(path, read_file(path), warnings).ionosphere for path in keys.ionex]
        if ionosphere or None in maps:
            raise InputError(f"{key}.ionex takes IONEX files alone, and cannot be given with vtec_tecu.")
        ionosphere = ionex.joined([day for day in maps if day])
    return DataReduction(keys.media, ionosphere, keys.refraction)


def _read(table: TrackingTable, key: str, dates: Sequence[float], warnings: list[str]) -> dict[str, Contents]:
    found = _read_files(table, dates)
    ends = [float(contents.ends[-1].mjd("TAI")) for contents in found.values() if contents.fixes]
    if ends and not dates and np.ptp(ends) > ROLLOVER_DAYS / 2:
        # One of a receiver's files may be wholly from after its rollover. The latest of them gives the true date.
        found = _read_files(table, [max(ends)])
    if table.data is not None:
        found["data"] = read_file(replace(table.data, name=f"{key}.data"), layout_of(table, dates), table.frame)
    if not found:
        raise InputError(f"{key} has no data. Give it `files`.")
    for name, contents in found.items():
        usable(name, contents, warnings)
        if contents.format.startswith(("RINEX clock", "ANTEX")) and not any(c.receiver_log for c in found.values()):
            raise InputError(f"{name} ({contents.format}) holds no tracking data. Add the receiver's RINEX file.")
        if not (_holds_data(contents) or contents.skipped or contents.notices or contents.transmissions):
            if contents.format.split()[0] not in ("CRD", "MPC", "ADES", "IOD") and contents.format != "CCSDS TDM":
                raise InputError(f"{name} ({contents.format}) holds no tracking data. Take it out of {key}.files.")
            warnings.append(f"{Path(name).name} holds no measurements.")
    if not any(map(_holds_data, found.values())):
        if all(contents.transmissions and not contents.skipped for contents in found.values()):
            raise InputError(f"{key} gives only what was sent. List its files in the table that has the measurements.")
        skipped = listing(f"{count} {what}" for c in found.values() for what, count in c.skipped.items())
        nothing = f"{key}: {listing(found)} holds nothing that can be used{f', only {skipped}' if skipped else ''}."
        raise InputError(" ".join([nothing, *next(iter(found.values())).notices]))
    return found


def _read_files(table: TrackingTable, dates: Sequence[float]) -> dict[str, Contents]:
    return {str(path): read_file(path, layout_of(table, dates), table.frame, table.round_trip) for path in table.files}


def _holds_data(contents: Contents) -> bool:
    is_product = bool(contents.clocks or contents.antennas)
    return bool(
        contents.observations or contents.ephemerides or contents.elements or contents.receiver_log or is_product
    )


def _from_table(data: Observations, table: TrackingTable, key: str, station: str | None) -> Observations:
    """A table says nothing of how its values were measured, so the scenario does."""
    if station:
        data = replace(data, station=np.where(data.station == "", station, data.station))
    if (data.station == "").any():
        raise InputError(
            f"{key}: the table names no station for some rows. Add a station column, or set {key}.station."
        )
    if data.kind not in _SIGNALS:
        return data
    legs = legs_of(data.kind, table, key)
    if table.uplink_station:
        data = replace(data, uplink=np.full(len(data), table.uplink_station))
    halved = table.round_trip and data.kind != "frequency"
    kind = "laser" if (data.kind, table.link) == ("range", "laser") else data.kind
    return replace(
        data, kind=kind, legs=legs, tag=table.time_tag or "receive", values=data.values / (legs if halved else 1)
    )


def legs_of(kind: str, keys: SignalKeys, key: str) -> int:
    if keys.uplink_station and keys.link == "one_way":
        raise InputError(f"{key}: a one-way link has no uplink. Remove link or uplink_station.")
    if kind not in _SIGNALS or keys.link == "one_way":
        return 1
    return 2 if keys.link or keys.turnaround_ratio or keys.uplink_station or kind != "frequency" else 1


def _without_repeats(data: Observations, key: str, warnings: list[str]) -> Observations:
    """Daily files often overlap, and a repeated measurement would count twice."""
    source = np.zeros(len(data)) if data.kind in FIXES else np.unique(data.station, return_inverse=True)[1]
    first = np.unique(np.column_stack([data.time - data.time[0], source, data.values]), axis=0, return_index=True)[1]
    if len(first) < len(data):
        warnings.append(f"{key}: {len(data) - len(first)} repeated {KINDS[data.kind].title} were counted once.")
    return data.take(np.sort(first))


def _completed(data: Observations, table: TrackingTable, key: str, warnings: list[str]) -> Observations:
    kind = KINDS[data.kind]
    data = links.with_aberration(data, table, key, warnings)
    data = links.with_station_delays(data, table, key, warnings)
    links.check_turnaround(data, table, key, warnings)
    if (sigma := getattr(table.sigma, kind.sigma_key)) is not None:
        data = data.with_details(sigma=sigma * kind.unit.size, sigma2=sigma * kind.unit.size)
    elif np.isnan(data.detail("sigma")).any():
        data = data.with_details(sigma_assumed=np.isnan(data.detail("sigma")).astype(float))
    data = data.with_details(time_sigma_s=table.sigma.time_s)
    defaults: dict[Detail, float | None] = {"sigma": kind.usual_sigma * kind.unit.size}
    if data.kind in _SIGNALS:
        defaults |= {"transmit_hz": table.transmit_frequency_hz, "turnaround": table.turnaround_ratio}
        defaults |= {"wavelength_m": table.wavelength_nm and table.wavelength_nm * 1e-9}
    if data.kind in ("range_rate", "frequency") and table.count_s:
        uncounted = data.detail("count_s", 0.0) == 0
        data = data.with_details(
            count_s=np.where(uncounted, table.count_s, data.detail("count_s")),
            count_before=np.where(uncounted, _COUNT_BEFORE[table.count_tag], data.detail("count_before")),
        )
    filled: dict[str, Floats] = {
        name: data.detail(name, value) for name, value in defaults.items() if value is not None
    }
    _check_plausible(data, table, key, warnings)
    return data.with_details(**filled)


def _check_plausible(data: Observations, table: TrackingTable, key: str, warnings: list[str]) -> None:
    typical = float(np.median(np.abs(data.values[:, 0])))
    if (
        data.kind in ("laser", "range")
        and not 0.01 * EARTH_RADIUS < typical < 5e9
        and np.isnan(data.detail("modulus_m")).all()
    ):
        raise InputError(
            f"{key}: the ranges are about {short(typical)} m, which no Earth orbit gives. Check their unit."
        )
    if data.kind == "range_rate" and typical > 3e4:
        raise InputError(
            f"{key}: the range rates are about {short(typical)} m/s, which no Earth orbit gives. Check their unit."
        )
    if data.kind == "laser" and table.media:
        unknown = np.isnan(data.detail("pressure_hpa")) & (data.detail("troposphere_applied", 0.0) == 0)
        if unknown.any():
            warnings.append(
                f"{np.count_nonzero(unknown)} laser ranges from {listing(np.unique(data.station[unknown]))} have "
                "no sound weather record. The standard atmosphere was used, which can be 10 cm off."
            )


def _check_sites(scenario: Scenario, tracking: Tracking, warnings: list[str]) -> None:
    used = {name for data, _ in tracking.tracking_sets if data.kind != "magnitude" for name in data.station_names}
    sites = [site for site in scenario.stations.sites if site.name in used]
    if rough := [site.name for site in sites if site.locator and len(site.locator) < 10]:
        warnings.append(
            f"A locator places {listing(rough)} only within its square, and the orbit may err by as much. "
            "Give latitude_deg and longitude_deg."
        )
    if flat := [site.name for site in sites if site.height_m is None and site.position_m is None]:
        warnings.append(
            f"No height is given for {listing(flat)}, so 0 m was taken. The orbit errs by as much as that does, or "
            "more. Set height_m."
        )


def _check_eccentricities(tracking: Tracking, warnings: list[str]) -> None:
    names = {
        str(name)
        for tracking_set in tracking.tracking_sets
        if tracking_set.observations.kind == "laser"
        for name in tracking_set.observations.station
    }
    used = [tracking.stations[name] for name in sorted(names & tracking.stations.keys())]
    if bare := [station.name for station in used if station.markers[0].epoch and not station.eccentricities]:
        warnings.append(
            f"No eccentricity is known for {listing(bare)}, and a telescope can stand metres from its marker. "
            "Add the ILRS eccentricity file to stations.files."
        )
