"""From a `[[tracking]]` table of RINEX files to a receiver's code and phase, with word of all that is left out."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from vitok._core.arrays import Floats, Names, norm
from vitok._core.constants import EARTH_RADIUS
from vitok._core.errors import InputError, listing
from vitok._core.time import Time, concatenate, span_of
from vitok._environment.data import ModelData
from vitok._environment.frames import to_gcrf
from vitok._environment.sky import Sky
from vitok._formats.contents import Clock, Contents
from vitok._formats.detect import read_file
from vitok._formats.gnss.header import satellite_name
from vitok._orbit.ephemeris import Ephemeris
from vitok._scenario.sources import usable
from vitok._scenario.tracking_schema import TrackingTable
from vitok._tracking.gnss.products import Products, SatelliteClock, SatelliteOrbit
from vitok._tracking.gnss.receiver import SYSTEM_NAMES, ReceiverLog, joined
from vitok._tracking.gnss.reduction import NO_ANTENNA, NO_CLOCK, NO_ORBIT, reduced, senders_of, thinned
from vitok._tracking.gnss.signals import SYSTEMS, Combined, combined
from vitok._tracking.kinds import KINDS
from vitok._tracking.measurement import DataReduction
from vitok._tracking.observations import Observations
from vitok._tracking.tracking_set import TrackingSet

_KEYS = {"files", "gnss_orbits", "gnss_clocks", "antex", "signals", "step_s", "mask_deg", "sigma"}
_FORMATS = {"gnss_orbits": ("SP3",), "gnss_clocks": ("RINEX clock", "SP3"), "antex": ("ANTEX",)}
_MARGIN = 3 * 3600.0
"""Of orbits around the data, for the interpolation."""
_ONE_FREQUENCY_SIGMAS = {"code": 3.0, "phase": 0.15}
_NEEDS = {"dual": "code and phase on two frequencies", "single": "code and phase", "code": "code", None: "code"}


def receiver_sets(
    table: TrackingTable, key: str, found: Mapping[str, Contents], data: ModelData, warnings: list[str]
) -> list[TrackingSet]:
    """`found` are the table's files, among which there may be products too."""
    defaults = TrackingTable()
    if others := sorted(k for k in table.model_fields_set - _KEYS if getattr(table, k) != getattr(defaults, k)):
        raise InputError(f"{key}: RINEX observations take no {listing(others)}. Remove that.")
    files = _product_files(table, key, found, warnings)
    log = _log(found, key, warnings)
    signals = combined(log, table.signals)
    if not signals.combinations:
        remedy = f"Remove {key}.signals." if table.signals in ("dual", "single") else "Check the receiver's settings."
        raise InputError(
            f"{key}: the files hold no {_NEEDS[table.signals]} of GPS or Galileo. "
            f"Their types are {listing(log.values, 20)}. {remedy}"
        )
    warnings += _unused_records(log, signals, key)
    warnings += [] if table.signals == "single" else _unused_bands(log, signals, key)

    rows = np.flatnonzero(np.isfinite(signals.code))
    rows = rows[thinned(log.time[rows], table.step_s)]
    time, satellite = log.time[rows], log.satellite[rows]
    sky = Sky(data, time[0], 0.0, float(time[-1] - time[0]))
    senders = senders_of(time - sky.epoch, satellite, signals.code[rows], signals, _products(files, sky), sky)
    _account_for_products(senders.lacks, time, satellite, files, key, warnings)

    mask = None if table.mask_deg is None else math.radians(table.mask_deg)
    code, phase, receiver = reduced(log, signals, rows, senders, sky, mask, Path(next(iter(found))).name)
    if len(receiver.fixes) and np.median(norm(receiver.fixes.values)) < EARTH_RADIUS + 30e3:
        raise InputError(f"{key}: this receiver stands on the ground, and is not in orbit. Check {key}.files.")
    if not len(code):
        raise InputError(f"{key}: no satellite is above the mask. Lower {key}.mask_deg.")
    if signals.signals != "code" and not len(phase):
        warnings.append(f"{key}: no phase runs unbroken for two minutes, so only the code was used.")
    reduction = DataReduction(key=key, time_scale="GPS", receiver=receiver)
    has_one_frequency = bool(code.detail("ionosphere_factor").any())
    return [TrackingSet(_weighted(own, table, has_one_frequency), reduction) for own in (code, phase) if len(own)]


def _weighted(data: Observations, table: TrackingTable, has_one_frequency: bool) -> Observations:
    kind = KINDS[data.kind]
    stated = getattr(table.sigma, kind.sigma_key)
    usual = _ONE_FREQUENCY_SIGMAS[data.kind] if has_one_frequency else kind.usual_sigma
    return data.with_details(sigma=np.hypot(stated or usual, data.detail("sigma")), sigma_assumed=float(not stated))


def _log(found: Mapping[str, Contents], key: str, warnings: list[str]) -> ReceiverLog:
    logs = [contents.receiver_log for contents in found.values() if contents.receiver_log]
    markers = sorted({name for contents in found.values() if contents.receiver_log for name in contents.objects})
    if len(markers) > 1:
        raise InputError(
            f"{key}: the files are of several receivers: {listing(markers)}. Keep to one spacecraft's, and give "
            "each receiver a [[tracking]] table of its own."
        )
    log = joined(logs)
    if repeats := sum(len(own.time) for own in logs) - len(log.time):
        warnings.append(f"{key}: {repeats} repeated records were counted once.")
    return log


def _unused_records(log: ReceiverLog, signals: Combined, key: str) -> list[str]:
    unused, said = np.isnan(signals.code), []
    counts = Counter(log.system[unused].tolist())
    if others := [
        f"{n} of {SYSTEM_NAMES.get(system, system)}" for system, n in counts.items() if system not in SYSTEMS
    ]:
        said.append(f"{key}: only GPS and Galileo are used, so these records were left out: {listing(others)}.")
    for system in SYSTEMS:
        # A few always lack a signal, while the receiver locks on.
        if counts[system] > 0.05 * np.count_nonzero(log.system == system):
            needed = " and ".join(name for name in signals.types.get(system, ()) if name[0] != "L")
            hint = f' With {key}.signals = "single" they may serve.' if signals.signals == "dual" else ""
            said.append(
                f"{key}: {counts[system]} {SYSTEM_NAMES[system]} records lack {needed or _NEEDS[signals.signals]}, "
                f"and were left out.{hint}"
            )
    return said


def _unused_bands(log: ReceiverLog, signals: Combined, key: str) -> list[str]:
    said = []
    for system, types in signals.types.items():
        present = [name for name, own in log.values.items() if np.isfinite(own[log.system == system]).any()]
        bands = signals.combinations[system].bands
        if spare := [name for name in present if name[0] in "CPL" and name[1].isdigit() and name[1] not in bands]:
            count = sum(np.count_nonzero(np.isfinite(log.values[name][log.system == system])) for name in spare)
            said.append(
                f"{key}: of {SYSTEM_NAMES[system]}, {listing(types)} were used, and {count} values of "
                f"{listing(spare)} were not."
            )
    return said


def _product_files(
    table: TrackingTable, key: str, found: Mapping[str, Contents], warnings: list[str]
) -> dict[str, list[Contents]]:
    """By the key that they belong under."""
    files: dict[str, list[Contents]] = {name: [] for name in _FORMATS}
    for path, contents in found.items():
        if not contents.receiver_log:
            if (name := _key_for(contents)) is None:
                raise InputError(f"{path} ({contents.format}) cannot share {key} with RINEX. Give it its own table.")
            files[name].append(contents)
    for name, formats in _FORMATS.items():
        for file in getattr(table, name) or ():
            contents = usable(file, read_file(file), warnings)
            if not contents.format.startswith(formats):
                remedy = f"Move it to {key}.{_key_for(contents)}." if _key_for(contents) else "Take it out."
                raise InputError(f"{key}.{name} takes {formats[0]} files, and {file} is {contents.format}. {remedy}")
            files[name].append(contents)

    if not files["gnss_orbits"]:
        start, stop = span_of(concatenate(time for contents in found.values() for time in contents.ends))
        raise InputError(
            f"{key}: RINEX observations need the satellites' orbits. Set {key}.gnss_orbits to SP3 files, such as "
            f"the IGS's, that cover {start.iso('GPS', 0)} to {stop.iso('GPS', 0)} GPS time."
        )
    made_with, given = ({c.antenna_model for c in files[name]} - {""} for name in ("gnss_orbits", "antex"))
    if not files["antex"]:
        warnings.append(
            f"{key} has no antex, so the signals were taken to leave the satellites' centres of mass. That can cost "
            f"decimetres. Give the ANTEX file of {listing(sorted(made_with)) or 'the orbits'}."
        )
    elif made_with and given and {name[-2:] for name in made_with} != {name[-2:] for name in given}:
        warnings.append(
            f"{key}: the orbits were made with the antennas of {listing(sorted(made_with))}, and antex has those of "
            f"{listing(sorted(given))}. That can cost some centimetres. Give the ANTEX file of the orbits."
        )
    return files


def _key_for(contents: Contents) -> str | None:
    return next((name for name, formats in _FORMATS.items() if contents.format.startswith(formats[0])), None)


def _products(files: Mapping[str, Sequence[Contents]], sky: Sky) -> Products:
    ephemerides, clocks = defaultdict(list), defaultdict(list)
    for contents in files["gnss_orbits"]:
        for ephemeris in contents.ephemerides:
            ephemerides[_named(ephemeris.name)].append(ephemeris)
    # The clocks of two sources count from different origins, so one never fills the gaps of the other.
    for contents in files["gnss_clocks"] or files["gnss_orbits"]:
        for name, clock in contents.clocks.items():
            clocks[_named(name)].append(clock)
    return Products(
        {name: _orbit(own, sky) for name, own in ephemerides.items() if name[:1] in SYSTEMS},
        {name: _clock(own, sky) for name, own in clocks.items() if name[:1] in SYSTEMS},
        [antenna for contents in files["antex"] for antenna in contents.antennas] if files["antex"] else None,
    )


def _named(text: str) -> str:
    with suppress(InputError):
        return satellite_name(text)
    return ""


def _orbit(ephemerides: Sequence[Ephemeris], sky: Sky) -> SatelliteOrbit:
    times: list[Floats] = [np.zeros(0)]
    positions: list[Floats] = [np.zeros((0, 3))]
    for segment in (segment for ephemeris in ephemerides for segment in ephemeris.segments):
        seconds = segment.time - sky.epoch
        near = (seconds > sky.start - _MARGIN) & (seconds < sky.stop + _MARGIN)
        if near.any():
            times.append(seconds[near])
            positions.append(to_gcrf(segment.frame, segment.time[near], segment.vectors[near, :3], sky.data.earth))
    seconds, first = np.unique(np.concatenate(times), return_index=True)
    manoeuvres = [float(segment.time[0] - sky.epoch) for own in ephemerides for segment in own.segments[1:]]
    return SatelliteOrbit(seconds, np.vstack(positions)[first], manoeuvres)


def _clock(clocks: Sequence[Clock], sky: Sky) -> SatelliteClock:
    """A daily file often ends with a missing clock at the midnight that the next one begins with."""
    seconds = np.concatenate([clock.time - sky.epoch for clock in clocks]).round(6)
    ahead = np.concatenate([clock.ahead for clock in clocks])
    known_first = np.argsort(np.isnan(ahead), kind="stable")
    seconds, first = np.unique(seconds[known_first], return_index=True)
    return SatelliteClock(seconds, ahead[known_first][first])


def _account_for_products(
    lacks: Names, time: Time, satellite: Names, files: Mapping[str, Sequence[Contents]], key: str, warnings: list[str]
) -> None:
    sources = {
        NO_ORBIT: "gnss_orbits",
        NO_CLOCK: "gnss_clocks" if files["gnss_clocks"] else "gnss_orbits",
        NO_ANTENNA: "antex",
    }
    served, seconds = lacks == "", time - time[0]
    in_empty_epochs = ~np.isin(seconds, seconds[served])
    for what, name in sources.items():
        missing = lacks == what
        if (missing & in_empty_epochs).any():
            start, stop = (end.iso("GPS", 0) for end in span_of(time[missing & in_empty_epochs]))
            ends = [end for contents in files[name] for end in contents.ends]
            covered = " to ".join(end.iso("GPS", 0) for end in span_of(concatenate(ends))) if ends else ""
            sentence = (
                f"{key}.{name} has no {what} for any satellite at {len(np.unique(seconds[missing & in_empty_epochs]))} "
                f"epochs from {start} to {stop} GPS time, so they cannot be used. "
                + (f"Its files run from {covered}. " if covered else "")
                + f"Add files with the {what}s of that time."
            )
            if not served.any():
                raise InputError(sentence)
            warnings.append(sentence)
        if counts := Counter(satellite[missing & ~in_empty_epochs].tolist()):
            each = listing(f"{satellite} ({count})" for satellite, count in sorted(counts.items()))
            warnings.append(f"{key}.{name} has no {what} for some records, which were left out: {each}.")
