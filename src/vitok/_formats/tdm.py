"""CCSDS Tracking Data Message, as KVN or XML: ranges, Doppler, frequencies, angles, magnitudes and weather."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from vitok._core.arrays import Floats, angles_of, direction, unrotate
from vitok._core.calendar import parse_iso
from vitok._core.constants import DAY, LIGHT_SPEED
from vitok._core.errors import InputError
from vitok._core.time import Time, from_parsed
from vitok._environment.frames import FRAME_BIAS
from vitok._formats import ccsds
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, number
from vitok._tracking.observations import WEATHER_RANGES, Detail, Kind, Observations

_COUNT_BEFORE = {"START": 0.0, "MIDDLE": 0.5, "END": 1.0}
_WEATHER: dict[str, Detail] = {
    "PRESSURE": "pressure_hpa",
    "TEMPERATURE": "temperature_k",
    "RHUMIDITY": "humidity_percent",
}
_WEATHER_REACH = 6 * 3600.0
_NOT_MEASUREMENTS = re.compile(r"TRANSMIT_FREQ.*|PR_N0|PC_N0|CARRIER_POWER|RCS|PRESSURE|TEMPERATURE|RHUMIDITY")

_Series = tuple[Time, Floats]


@dataclass
class _Segment:
    meta: ccsds.Keywords
    rows: dict[str, list[tuple[tuple[int, float, str], float]]] = field(default_factory=lambda: defaultdict(list))

    def series(self, key: str, correction: str | None = None) -> _Series:
        values = np.array([value for _, value in self.rows[key]])
        if correction and self.meta.word("CORRECTIONS_APPLIED", "NO") != "YES":
            values += self.meta.number(f"CORRECTION_{correction}", default=0.0)
        return from_parsed([stamp for stamp, _ in self.rows[key]]), values


def read(file: TextFile, round_trip: bool | None = None) -> Contents:
    """`round_trip` says whether two-way ranges and their rates are the whole path, and not half of it.

    Unless it is given, only a range in seconds is the whole path.
    """
    contents = Contents("CCSDS TDM")
    segments = _segments(file, contents)
    weather: dict[str, list[tuple[Detail, _Series]]] = defaultdict(list)
    for segment in segments:
        for key in segment.rows.keys() & _WEATHER.keys():
            station = _Route(segment.meta).station if "PATH" in segment.meta else segment.meta.text("PARTICIPANT_1")
            weather[station].append((_WEATHER[key], segment.series(key)))
    for segment in segments:
        for data in _Reader(segment, contents, round_trip).observations():
            contents.add_observations(_with_weather(data, weather[data.station[0]]) if len(data) else data)
    contents.note("segments", len(segments))
    return contents


def _segments(file: TextFile, contents: Contents) -> list[_Segment]:
    segments: list[_Segment] = []
    in_data, stamp, scale = False, "", "UTC"
    for item in ccsds.items(file):
        if item.key == "META_START":
            segments.append(_Segment(ccsds.Keywords(file)))
            in_data = False
        elif item.key == ccsds.ROW:
            raise InputError("This line is not of the form KEYWORD = value. Correct or remove it.")
        elif not segments or item.key in ("DATA_START", "DATA_STOP"):
            continue
        elif item.key == "META_STOP" or item.key.startswith("CCSDS_"):
            in_data, scale = item.key == "META_STOP", segments[-1].meta.scale(contents)
        elif not in_data:
            segments[-1].meta.add(item)
        elif item.key == "EPOCH":
            stamp = item.value
        else:
            words = item.value.split() if not stamp else [stamp, item.value]
            if len(words) != 2:
                raise InputError(f"{item.key} needs a time and one value. Correct or remove the line.")
            segments[-1].rows[item.key].append((parse_iso(words[0], scale), number(words[1], item.key)))
    return segments


class _Route:
    """Who is the station and who the spacecraft. `legs` is 0 for a path that we cannot model."""

    def __init__(self, meta: ccsds.Keywords) -> None:
        sequential = meta.word("MODE", "SEQUENTIAL") == "SEQUENTIAL"
        self.path = meta.text("PATH", "2,1").replace(" ", "").split(",")
        there_and_back = len(self.path) == 3 and self.path[0] == self.path[2]
        self.legs = len(self.path) - 1 if sequential and (len(self.path) == 2 or there_and_back) else 0
        self.station = meta.text(f"PARTICIPANT_{self.path[-1]}", "")
        self.target = meta.text(f"PARTICIPANT_{self.path[max(0, len(self.path) - 2)]}", "")


class _Reader:
    def __init__(self, segment: _Segment, contents: Contents, round_trip: bool | None) -> None:
        self.segment, self.meta, self.contents, self.round_trip = segment, segment.meta, contents, round_trip
        self.route = _Route(self.meta)

    def observations(self) -> list[Observations]:
        found = []
        for key in list(self.segment.rows):
            try:
                if _NOT_MEASUREMENTS.fullmatch(key) or (key == "ANGLE_2" and "ANGLE_1" in self.segment.rows):
                    continue
                found.append(self._read(key))
            except _Unsupported as reason:
                time = self.segment.series(key)[0]
                self.contents.skipped[f"{key} values ({reason})"] += len(time)
                self.contents.note(key, len(time), time, self.route.target)
        return found

    def _read(self, key: str) -> Observations:
        if not self.route.legs or not self.route.station:
            raise _Unsupported("only one-way and two-way paths with one named station are supported")
        if key == "RANGE":
            return self._range()
        if key in ("DOPPLER_INSTANTANEOUS", "DOPPLER_INTEGRATED"):
            time, rate = self.segment.series(key, "DOPPLER")
            data = self._made("range_rate", time, rate * 1e3 / (self.route.legs if self.round_trip else 1))
            return self._counted(data) if key == "DOPPLER_INTEGRATED" else data
        if re.fullmatch(r"RECEIVE_FREQ(_\d)?", key):
            return self._frequency(key)
        if key == "ANGLE_1":
            return self._angles()
        if key == "MAG":
            return self._made("magnitude", *self.segment.series(key, "MAG"))
        raise _Unsupported("not supported")

    def _made(self, kind: Kind, time: Time, values: Floats) -> Observations:
        route, sent = self.route, self.meta.word("TIMETAG_REF", "RECEIVE") == "TRANSMIT"
        if kind in ("radec", "azel", "magnitude"):
            sent, legs = False, 1
        else:
            legs = route.legs
        station = np.full(len(time), route.station)
        return Observations(
            kind, time, values.reshape(len(time), -1), station, route.target, "transmit" if sent else "receive", legs
        )

    def _counted(self, data: Observations) -> Observations:
        reference = self.meta.word("INTEGRATION_REF", "MIDDLE")
        if reference not in _COUNT_BEFORE:
            raise InputError(f"INTEGRATION_REF is {reference}. It must be START, MIDDLE or END.")
        count = self.meta.number("INTEGRATION_INTERVAL", default=0.0)
        if not 0 <= count <= DAY:
            raise InputError("INTEGRATION_INTERVAL must be from 0 to 86400 s. Correct it.")
        return data.with_details(count_s=count, count_before=_COUNT_BEFORE[reference])

    def _range(self) -> Observations:
        units, route = self.meta.word("RANGE_UNITS", "km"), self.route
        if units not in ("KM", "S"):
            raise _Unsupported("range units other than km and s are not supported")
        whole_path = units == "S" if self.round_trip is None else self.round_trip
        size = (1e3 if units == "KM" else LIGHT_SPEED) / (route.legs if whole_path else 1)
        time, values = self.segment.series("RANGE", "RANGE")
        delays = [f"TRANSMIT_DELAY_{end}" for end in route.path[:-1]] + [
            f"RECEIVE_DELAY_{end}" for end in route.path[1:]
        ]
        electronics = sum(self.meta.number(key, default=0.0) for key in delays) * LIGHT_SPEED / route.legs
        modulus = self.meta.number("RANGE_MODULUS", default=0.0) * size
        return self._made("range", time, values * size - electronics).with_details(
            modulus_m=modulus if modulus > 0 else None
        )

    def _frequency(self, key: str) -> Observations:
        time, values = self.segment.series(key, "RECEIVE")
        data = self._counted(self._made("frequency", time, values + self.meta.number("FREQ_OFFSET", default=0.0)))
        sender = self.route.path[0]
        if any(value for _, value in self.segment.rows.get(f"TRANSMIT_FREQ_RATE_{sender}", [])):
            raise _Unsupported("a ramped transmitter is not supported")
        if f"TRANSMIT_FREQ_{sender}" in self.segment.rows:
            changed, sent = self.segment.series(f"TRANSMIT_FREQ_{sender}", "TRANSMIT")
            order = np.argsort(changed - time[0])
            latest = np.maximum(np.searchsorted((changed - time[0])[order], time - time[0], "right") - 1, 0)
            data = data.with_details(transmit_hz=sent[order][latest])
        if "TURNAROUND_NUMERATOR" in self.meta:
            below = self.meta.number("TURNAROUND_DENOMINATOR")
            if below <= 0:
                raise InputError("TURNAROUND_DENOMINATOR must be positive. Correct it.")
            data = data.with_details(turnaround=self.meta.number("TURNAROUND_NUMERATOR") / below)
        return data

    def _angles(self) -> Observations:
        sort, frame = self.meta.word("ANGLE_TYPE"), self.meta.word("REFERENCE_FRAME", "ICRF")
        if sort not in ("AZEL", "RADEC") or (sort == "RADEC" and frame not in ("ICRF", "GCRF", "EME2000", "J2000")):
            raise _Unsupported("only AZEL, and RADEC in ICRF or EME2000, are supported")
        rows = self.segment.rows
        partner = {stamp: k for k, (stamp, _) in enumerate(rows["ANGLE_2"])}
        paired = [k for k, (stamp, _) in enumerate(rows["ANGLE_1"]) if stamp in partner]
        if lone := len(rows["ANGLE_1"]) + len(partner) - 2 * len(paired):
            self.contents.skipped["angles with no partner at the same time"] += max(lone, 0)
        if not paired:
            raise _Unsupported("ANGLE_2 is missing")
        time, first = self.segment.series("ANGLE_1", "ANGLE_1")
        second = self.segment.series("ANGLE_2", "ANGLE_2")[1][[partner[rows["ANGLE_1"][k][0]] for k in paired]]
        if np.abs(second).max() > 90:
            raise InputError(
                f"An ANGLE_2 of {second[np.abs(second).argmax()]:g} deg in this segment is beyond 90. Correct it."
            )
        angles = np.radians(np.column_stack([first[paired], second]))
        if sort == "RADEC" and frame in ("EME2000", "J2000"):
            angles = angles_of(unrotate(FRAME_BIAS, direction(*angles.T)))
        return self._made("azel" if sort == "AZEL" else "radec", time[paired], angles)


class _Unsupported(Exception):
    """Valid data that we cannot model."""


def _with_weather(data: Observations, weather: list[tuple[Detail, _Series]]) -> Observations:
    details = dict(data.details)
    seconds = data.time - data.time[0]
    for name in {name for name, _ in weather}:
        when = np.concatenate([time - data.time[0] for own, (time, _) in weather if own == name])
        values = np.concatenate([values for own, (_, values) in weather if own == name])[np.argsort(when)]
        when, (low, high) = np.sort(when), WEATHER_RANGES[name]
        if values.min() < low or values.max() > high:
            raise InputError(f"A weather value of {data.station[0]} gives {name} outside {low} to {high}. Correct it.")
        after = np.minimum(np.searchsorted(when, seconds), len(when) - 1)
        gap = np.minimum(np.abs(when[after] - seconds), np.abs(when[after - 1] - seconds))
        details[name] = np.where(gap < _WEATHER_REACH, np.interp(seconds, when, values), np.nan)
    return replace(data, details=details)
