"""What one file of tracking data cannot say alone: another's uplink, and the scenario's word on its stations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vitok._core.figures import short
from vitok._formats import ccsds
from vitok._formats.transmitters import Transmission, borrowed, covered, sent_with
from vitok._scenario.tracking_schema import TrackingTable
from vitok._tracking.observations import RADIO, Detail, Observations
from vitok._tracking.stations import Station


def with_transmissions(
    data: Observations, sent: Sequence[Transmission], key: str, warnings: list[str]
) -> list[Observations]:
    """An uplink's frequencies and ramps often come in a file of their own."""
    if not sent or data.kind not in RADIO or "transmit_hz" in data.details:
        return [data]
    essential = data.kind == "frequency"
    known = [own for own in sent if own.stands_alone or essential]
    senders, parts = data.senders if data.legs == 2 else np.full(len(data), data.target), []
    for sender in np.unique(senders):
        part, ramp = data.take(senders == sender), borrowed(known, sender, data.target)
        if ramp is None and essential and any(own.sender == sender for own in known):
            warnings.append(f"{key}: its files give no one frequency that {sender} sent, so theirs were not used.")
        kept = covered(part, ramp) if ramp and essential else part
        if len(kept) < len(part):
            warnings.append(f"{key}: not used: {len(part) - len(kept)} frequencies from before {sender}'s first ramp.")
        parts.append(sent_with(kept, ramp) if ramp else kept)
    return parts


def spelled_as(stations: Mapping[str, Station], data: Observations) -> Observations:
    """A TDM is ASCII, so it spells in Latin letters a station that the scenario names in others."""
    spellings = {ccsds.plain(name): name for name in stations if not name.isascii()}
    for spelling in spellings.keys() - stations.keys():
        station, senders = (np.where(own == spelling, spellings[spelling], own) for own in (data.station, data.senders))
        data = replace(data, station=station, uplink=None if data.uplink is None else senders)
    return data


def with_aberration(data: Observations, table: TrackingTable, key: str, warnings: list[str]) -> Observations:
    if data.kind != "radec" or not table.aberration:
        return data
    applied: dict[Detail, float] = {
        "annual_aberration": float(table.aberration != "none"),
        "diurnal_aberration": float(table.aberration == "annual_and_diurnal"),
    }
    if any((data.detail(name, value) != value).any() for name, value in applied.items()):
        warnings.append(f"{key}.aberration is not what its files say, and where they say it they were obeyed.")
    return data.with_details(**{str(name): data.detail(name, value) for name, value in applied.items()})


def with_station_delays(data: Observations, table: TrackingTable, key: str, warnings: list[str]) -> Observations:
    """Real stations have been seen to flag a delay as not applied when it was, so the user is told and can object."""
    delay = data.detail("station_delay_m", 0.0)
    mistaken = np.isin(data.station, table.delay_applied or [])
    for station in np.unique(data.station[(delay != 0) & ~mistaken]):
        own = delay[(delay != 0) & (data.station == station)]
        warnings.append(
            f"{len(own)} laser ranges from {station} are flagged as still holding the station's delay, so "
            f"{short(np.median(own))} m was taken off. If they come out short by that much, the flag is wrong: set "
            f'{key}.delay_applied = ["{station}"].'
        )
    return replace(data, values=data.values + (delay * mistaken)[:, None])


def check_turnaround(data: Observations, table: TrackingTable, key: str, warnings: list[str]) -> None:
    """Frequencies show a missing ratio by themselves, but ranges and their rates do not."""
    dispersed = table.media and (table.ionex or table.vtec_tecu) and data.kind in ("range", "range_rate")
    if dispersed and data.legs == 2 and not table.turnaround_ratio and np.isnan(data.detail("turnaround")).any():
        warnings.append(f"{key}: the ionosphere was modelled at one frequency both ways. Set {key}.turnaround_ratio.")
