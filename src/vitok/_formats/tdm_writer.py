"""Tracking data as a CCSDS TDM in KVN."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from vitok._core.errors import InputError
from vitok._formats import ccsds
from vitok._tracking.observations import RADIO, Observations

_ORDER = (
    *("TIME_SYSTEM", "PARTICIPANT_1", "PARTICIPANT_2", "PARTICIPANT_3", "MODE", "PATH"),
    *("TURNAROUND_NUMERATOR", "TURNAROUND_DENOMINATOR", "TIMETAG_REF", "INTEGRATION_INTERVAL", "INTEGRATION_REF"),
    *("FREQ_OFFSET", "RANGE_UNITS", "ANGLE_TYPE", "REFERENCE_FRAME"),
)
"""That of the standard's table of metadata."""


def write(batches: Sequence[Observations], comments: list[str]) -> str:
    """One segment for each batch and station. A batch must have one count interval, sender and sent frequency."""
    _check_names({name for batch in batches for name in batch.station_names})
    lines = ccsds.header("TDM", [*comments, "RANGE and its rate are half the whole path if it has two legs."])
    for batch in batches:
        for station in np.unique(batch.station):
            metadata, rows = _segment(batch.take(batch.station == station))
            lines += ["META_START", *(f"{key} = {metadata[key]}" for key in sorted(metadata, key=_ORDER.index))]
            lines += ["META_STOP", "DATA_START", *rows, "DATA_STOP", ""]
    return "\n".join(lines)


def _check_names(stations: set[str]) -> None:
    written: dict[str, str] = {}
    for name in sorted(stations):
        other = written.setdefault(ccsds.plain(name), name)
        if other != name:
            raise InputError(f"The stations '{other}' and '{name}' are alike in a TDM, which is ASCII. Rename one.")


def _segment(data: Observations) -> tuple[dict[str, str], list[str]]:
    stamps, count = ccsds.stamps(data.time), data.detail("count_s", 0.0)[0]
    metadata, sent, ratio = _route(data), data.detail("transmit_hz")[0], data.detail("turnaround", 1.0)[0]
    first = []
    if data.kind in RADIO and np.isfinite(sent):
        first = [f"TRANSMIT_FREQ_{metadata['PATH'][0]} = {stamps[0]} {sent:.6f}"]
        if data.legs == 2:
            above, below = Fraction(ratio).limit_denominator(100_000).as_integer_ratio()
            metadata |= {"TURNAROUND_NUMERATOR": str(above), "TURNAROUND_DENOMINATOR": str(below)}
    if count and data.kind in ("range_rate", "frequency"):
        metadata |= {"INTEGRATION_INTERVAL": f"{count:.12g}", "INTEGRATION_REF": "MIDDLE"}
    if data.kind == "range":
        metadata["RANGE_UNITS"], keys, values = "km", ["RANGE"], data.values / 1e3
    elif data.kind == "range_rate":
        keys, values = ["DOPPLER_INTEGRATED" if count else "DOPPLER_INSTANTANEOUS"], data.values / 1e3
    elif data.kind == "frequency":
        offset = round(sent * ratio)
        metadata["FREQ_OFFSET"], keys, values = f"{offset:.1f}", ["RECEIVE_FREQ_1"], data.values - offset
    elif data.kind == "magnitude":
        keys, values = ["MAG"], data.values
    else:
        metadata |= (
            {"ANGLE_TYPE": "AZEL"} if data.kind == "azel" else {"ANGLE_TYPE": "RADEC", "REFERENCE_FRAME": "ICRF"}
        )
        keys, values = ["ANGLE_1", "ANGLE_2"], np.degrees(data.values)
    rows = [
        f"{key} = {stamp} {value:.10f}"
        for stamp, row in zip(stamps, values.tolist(), strict=True)
        for key, value in zip(keys, row, strict=True)
    ]
    return metadata, first + rows


def _route(data: Observations) -> dict[str, str]:
    metadata = {
        "TIME_SYSTEM": "UTC",
        "PARTICIPANT_1": ccsds.plain(data.station[0]),
        "PARTICIPANT_2": ccsds.plain(data.target) or "UNKNOWN",
        "MODE": "SEQUENTIAL",
        "PATH": "1,2,1" if data.legs == 2 else "2,1",
        "TIMETAG_REF": "RECEIVE",
    }
    if data.senders[0] != data.station[0]:
        metadata |= {"PARTICIPANT_3": ccsds.plain(data.senders[0]), "PATH": "3,2,1"}
    return metadata
