"""Tracking data as a CCSDS TDM in KVN."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from vitok._formats import ccsds
from vitok._tracking.observations import Observations


def write(batches: Sequence[Observations], comments: list[str]) -> str:
    """One segment for each batch and station. A batch must have one count interval and one sent frequency."""
    lines = ccsds.header("TDM", [*comments, "RANGE and its rate are half the round trip on a two-way path."])
    for batch in batches:
        for station in np.unique(batch.station):
            data = batch.take(batch.station == station)
            metadata, rows = _segment(data)
            lines += ["META_START", "TIME_SYSTEM = UTC", f"PARTICIPANT_1 = {ccsds.plain(station)}"]
            lines += [f"PARTICIPANT_2 = {ccsds.plain(data.target) or 'UNKNOWN'}", "MODE = SEQUENTIAL"]
            lines += [f"PATH = {'1,2,1' if data.legs == 2 else '2,1'}", "TIMETAG_REF = RECEIVE", *metadata]
            lines += ["META_STOP", "DATA_START", *rows, "DATA_STOP", ""]
    return "\n".join(lines)


def _segment(data: Observations) -> tuple[list[str], list[str]]:
    stamps, count = ccsds.stamps(data.time), data.detail("count_s", 0.0)[0]
    counted = [f"INTEGRATION_INTERVAL = {count:g}", "INTEGRATION_REF = MIDDLE"] if count else []
    first = []
    if data.kind == "range":
        metadata, keys, values = ["RANGE_UNITS = km"], ["RANGE"], data.values / 1e3
    elif data.kind == "range_rate":
        metadata = counted
        keys = ["DOPPLER_INTEGRATED" if count else "DOPPLER_INSTANTANEOUS"]
        values = data.values / 1e3
    elif data.kind == "frequency":
        sent, ratio = data.detail("transmit_hz")[0], data.detail("turnaround", 1.0)[0]
        offset = round(sent * ratio)
        metadata, keys, values = ([*counted, f"FREQ_OFFSET = {offset:.1f}"], ["RECEIVE_FREQ_1"], data.values - offset)
        first = [f"TRANSMIT_FREQ_{3 - data.legs} = {stamps[0]} {sent:.6f}"]
        if data.legs == 2:
            fraction = Fraction(ratio).limit_denominator(100_000)
            metadata += [
                f"TURNAROUND_NUMERATOR = {fraction.numerator}",
                f"TURNAROUND_DENOMINATOR = {fraction.denominator}",
            ]
    elif data.kind == "magnitude":
        metadata, keys, values = [], ["MAG"], data.values
    else:
        metadata = ["ANGLE_TYPE = AZEL"] if data.kind == "azel" else ["ANGLE_TYPE = RADEC", "REFERENCE_FRAME = ICRF"]
        keys, values = ["ANGLE_1", "ANGLE_2"], np.degrees(data.values)
    rows = [
        f"{key} = {stamp} {value:.10f}"
        for stamp, row in zip(stamps, values.tolist(), strict=True)
        for key, value in zip(keys, row, strict=True)
    ]
    return metadata, first + rows
