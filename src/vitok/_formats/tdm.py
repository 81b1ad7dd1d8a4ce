"""CCSDS Tracking Data Message, as KVN or XML: ranges, Doppler, frequencies, angles, magnitudes and weather."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, angles_of, direction, unrotate
from vitok._core.constants import DAY, LIGHT_SPEED
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._environment.frames import FRAME_BIAS, frame_named
from vitok._formats.contents import Contents
from vitok._formats.tdm_segments import NOT_MEASUREMENTS, Segment, segments_in
from vitok._formats.text import TextFile
from vitok._formats.transmitters import Series, borrowed, covered, on_link, ramp_of, sent_with
from vitok._tracking.observations import WEATHER_RANGES, Detail, Kind, Observations, Tag
from vitok._tracking.ramps import Ramp

_COUNT_BEFORE = {"START": 0.0, "MIDDLE": 0.5, "END": 1.0}
_TAGS: dict[str, Tag] = {"RECEIVE": "receive", "TRANSMIT": "transmit"}
_METRES = {"KM": 1e3, "S": LIGHT_SPEED, "RU": np.nan}
_FOLLOWS_UPLINK = {"COHERENT": True, "CONSTANT": False, "ONE_WAY": False}
_ANGLES: dict[str, Kind | None] = {"AZEL": "azel", "RADEC": "radec", "XEYN": None, "XSYE": None}
_ABERRATIONS = {
    "annual_aberration": "CORRECTION_ABERRATION_YEARLY",
    "diurnal_aberration": "CORRECTION_ABERRATION_DIURNAL",
}
_RANGE_UNITS_A_CYCLE = {(2.0e9, 2.2e9): 1 / 2, (7.1e9, 7.3e9): 221 / 1498}
"""Those of the Deep Space Network, for an uplink in S band and in X band."""
_WEATHER: dict[str, Detail] = {
    "PRESSURE": "pressure_hpa",
    "TEMPERATURE": "temperature_k",
    "RHUMIDITY": "humidity_percent",
}
_WEATHER_REACH = 6 * 3600.0


def read(file: TextFile, round_trip: bool | None = None) -> Contents:
    """`round_trip` says whether ranges of two legs and their rates are the whole path, and not half of it.

    Unless it is given, only a range in seconds or in range units is the whole path.
    """
    contents = Contents("CCSDS TDM")
    segments = segments_in(file, contents)
    weather: dict[str, list[tuple[Detail, Series]]] = defaultdict(list)
    for segment in segments:
        contents.transmissions += filter(None, map(segment.transmission, "12345"))
        for key in segment.rows.keys() & _WEATHER.keys():
            station = segment.route.station if "PATH" in segment.meta else segment.meta.text("PARTICIPANT_1")
            weather[station].append((_WEATHER[key], segment.series(key)))
    for segment in segments:
        for data in _Reader(segment, contents, round_trip).observations():
            contents.add_observations(_with_weather(data, weather[data.station[0]]) if len(data) else data)
    contents.note("segments", len(segments))
    return contents


class _Reader:
    def __init__(self, segment: Segment, contents: Contents, round_trip: bool | None) -> None:
        self.segment, self.meta, self.contents, self.round_trip = segment, segment.meta, contents, round_trip

    def observations(self) -> list[Observations]:
        found = []
        for key in list(self.segment.rows):
            try:
                if NOT_MEASUREMENTS.fullmatch(key) or (key == "ANGLE_2" and "ANGLE_1" in self.segment.rows):
                    continue
                found.append(self._read(key))
            except _Unsupported as reason:
                time = self.segment.series(key)[0]
                self.contents.skipped[f"{key} values ({reason})"] += len(time)
                self.contents.note(key, len(time), time, self.segment.route.target if "PATH" in self.meta else "")
        return found

    def _read(self, key: str) -> Observations:
        if not re.fullmatch(r"RANGE|DOPPLER_(INSTANTANEOUS|INTEGRATED)|RECEIVE_FREQ(_[1-5])?|ANGLE_1|MAG", key):
            raise _Unsupported("not supported")
        if not self.segment.route.legs:
            raise _Unsupported("only one-way, two-way and three-way paths with named stations are supported")
        if key == "RANGE":
            return self._range()
        if key.startswith("DOPPLER"):
            return self._range_rate(key)
        if key.startswith("RECEIVE_FREQ"):
            return self._frequency(key)
        if key == "ANGLE_1":
            return self._angles()
        return replace(self._made("magnitude", *self.segment.series(key, "MAG")), tag="receive", legs=1)

    def _made(self, kind: Kind, time: Time, values: Floats) -> Observations:
        route, tag = self.segment.route, self.meta.choice("TIMETAG_REF", _TAGS, "RECEIVE")
        station = np.full(len(time), route.station)
        return Observations(kind, time, values.reshape(len(time), -1), station, route.target, tag, route.legs)

    def _signal(self, kind: Kind, time: Time, values: Floats) -> Observations:
        """The file's times are those at the electronics, and ours are those at the antenna."""
        data, route = self._made(kind, time, values), self.segment.route
        if data.tag == "receive":
            data = replace(data, time=time - self.segment.delay("RECEIVE", route.path[-1]))
        else:
            data = replace(data, time=time + self.segment.delay("TRANSMIT", route.path[0]))
        if route.three_way:
            data = replace(data, uplink=np.full(len(data), route.sender))
        if "TURNAROUND_NUMERATOR" in self.meta or "TURNAROUND_DENOMINATOR" in self.meta:
            above, below = (self.meta.number(f"TURNAROUND_{part}") for part in ("NUMERATOR", "DENOMINATOR"))
            if above <= 0 or below <= 0:
                raise InputError("TURNAROUND_NUMERATOR and TURNAROUND_DENOMINATOR must be positive. Correct them.")
            data = data.with_details(turnaround=above / below)
        return data

    def _ramp(self, essential: bool) -> Ramp | None:
        """What was sent. Only data that mean nothing without it take it from other measurements' segments."""
        route = self.segment.route
        own, link = self.segment.transmission(route.path[0]), (route.sender, route.target, self.segment.band)
        known = [other for other in self.contents.transmissions if essential or other.stands_alone]
        if own and own.frequencies:
            rates_alone = [other for other in on_link(known, *link) if not other.frequencies]
            return ramp_of([own] if own.rates else [own, *rates_alone])
        ramp = borrowed(known, *link)
        if essential and not ramp and any(t.rates and t.rates[1].any() for t in known if t.sender == route.sender):
            raise _Unsupported(f"their transmitter is ramped, and no one TRANSMIT_FREQ_{route.path[0]} says from where")
        return ramp

    def _with_ramp(self, data: Observations, ramp: Ramp | None, essential: bool) -> Observations:
        if ramp is None:
            return data
        if not essential:
            return replace(sent_with(data, ramp), ramps=None)
        kept = covered(data, ramp)
        if len(kept) < len(data):
            self.contents.skipped["values from before their transmitter's first ramp"] += len(data) - len(kept)
        return sent_with(kept, ramp)

    def _counted(self, data: Observations) -> Observations:
        count = self.meta.number("INTEGRATION_INTERVAL", "s", 0.0)
        if not 0 <= count <= DAY:
            raise InputError("INTEGRATION_INTERVAL must be from 0 to 86400 s. Correct it.")
        usual = self.meta.demanded("INTEGRATION_REF", "MIDDLE") if count else "MIDDLE"
        return data.with_details(count_s=count, count_before=self.meta.choice("INTEGRATION_REF", _COUNT_BEFORE, usual))

    def _range(self) -> Observations:
        route, delay = self.segment.route, self.segment.delay
        metres, units = self.meta.choice("RANGE_UNITS", _METRES, "KM"), self.meta.word("RANGE_UNITS", "KM")
        follows_uplink, in_cycles = self.meta.choice("RANGE_MODE", _FOLLOWS_UPLINK, "COHERENT"), units == "RU"
        ramp = self._ramp(in_cycles)
        data = self._with_ramp(self._signal("range", *self.segment.series("RANGE", "RANGE")), ramp, in_cycles)
        if in_cycles:
            if ramp is None or not follows_uplink or route.legs != 2 or route.three_way:
                raise _Unsupported("range units need a coherent two-way path, and its TRANSMIT_FREQ in the same file")
            size = LIGHT_SPEED / (2 * self._units_a_cycle(ramp) * data.detail("transmit_hz"))
            data = data.with_details(in_cycles=1.0)
        else:
            whole_path = units == "S" if self.round_trip is None else self.round_trip
            size = np.full(len(data), metres / (route.legs if whole_path else 1))
        held = sum(delay("TRANSMIT", end) for end in route.path[:-1])
        held += sum(delay("RECEIVE", end) for end in route.path[1:])
        modulus = self.meta.number("RANGE_MODULUS", default=0.0)
        data = replace(data, values=data.values * size[:, None] - held * LIGHT_SPEED / route.legs)
        return data.with_details(modulus_m=modulus * size if modulus > 0 else None)

    def _units_a_cycle(self, ramp: Ramp) -> float:
        for (low, high), units in _RANGE_UNITS_A_CYCLE.items():
            if low < ramp.frequencies_hz.min() and ramp.frequencies_hz.max() < high:
                self.meta.file.notices.append(
                    "The standard leaves range units to the producer. They were taken as the Deep Space Network's: "
                    "2 cycles of an S-band uplink, or 1498/221 of an X-band one, over the round trip."
                )
                return units
        raise _Unsupported("range units are known only for uplinks in S and X band")

    def _range_rate(self, key: str) -> Observations:
        time, rate = self.segment.series(key, "DOPPLER")
        data = self._signal("range_rate", time, rate * 1e3 / (self.segment.route.legs if self.round_trip else 1))
        data = self._with_ramp(data, self._ramp(essential=False), essential=False)
        if key == "DOPPLER_INSTANTANEOUS":
            return data
        if "INTEGRATION_INTERVAL" not in self.meta:
            self.meta.file.assume("INTEGRATION_INTERVAL", "the scenario's count_s, or else none,")
        return self._counted(data)

    def _frequency(self, key: str) -> Observations:
        if key not in ("RECEIVE_FREQ", f"RECEIVE_FREQ_{self.segment.route.path[-1]}"):
            raise _Unsupported("they are not received at the end of the PATH")
        time, values = self.segment.series(key, "RECEIVE")
        data = self._counted(self._signal("frequency", time, values + self.meta.number("FREQ_OFFSET", "Hz", 0.0)))
        return self._with_ramp(data, self._ramp(essential=True), essential=True)

    def _angles(self) -> Observations:
        kind = self.meta.choice("ANGLE_TYPE", _ANGLES)
        if kind is None:
            raise _Unsupported("only the ANGLE_TYPEs AZEL and RADEC are supported")
        time, angles = self._pairs()
        if kind == "radec":
            angles = self._on_gcrf_axes(angles)
        data = self._made(kind, time, angles)
        if data.tag == "receive":
            data = replace(data, legs=1)
        elif self.segment.route.three_way:
            raise _Unsupported("they are tagged when another station sends")
        stated = {name: key for name, key in _ABERRATIONS.items() if self.meta.number(key, default=0.0)}
        if not stated:
            return data
        applied = self.segment.corrections_are_applied()
        if kind == "radec":
            return data.with_details(**{name: float(applied and name in stated) for name in _ABERRATIONS})
        self.meta.file.notices.append("Its aberration is not used for AZEL, which is taken as the mount reads it.")
        return data

    def _on_gcrf_axes(self, angles: Floats) -> Floats:
        name = self.meta.demanded("REFERENCE_FRAME", "ICRF")
        try:
            frame = frame_named(name)
        except InputError:
            frame = ""
        if frame not in ("GCRF", "EME2000"):
            raise _Unsupported(f"RADEC is supported in ICRF and EME2000, and not in {name}")
        return angles if frame == "GCRF" else angles_of(unrotate(FRAME_BIAS, direction(*angles.T)))

    def _pairs(self) -> tuple[Time, Floats]:
        rows = self.segment.rows
        partner = {stamp: k for k, (stamp, _) in enumerate(rows["ANGLE_2"])}
        paired = [k for k, (stamp, _) in enumerate(rows["ANGLE_1"]) if stamp in partner]
        if lone := len(rows["ANGLE_1"]) + len(partner) - 2 * len(paired):
            self.contents.skipped["angles with no partner at the same time"] += max(lone, 0)
        if not paired:
            raise _Unsupported("ANGLE_2 is missing")
        time, first = self.segment.series("ANGLE_1", "ANGLE_1")
        second = self.segment.series("ANGLE_2", "ANGLE_2")[1][[partner[rows["ANGLE_1"][k][0]] for k in paired]]
        beyond = second[(second < -180) | (second > 360)]
        if len(beyond):
            raise InputError(f"An ANGLE_2 of {beyond[0]:g} deg in this segment is not from -180 to 360. Correct it.")
        angles = np.radians(np.column_stack([first[paired], second]))
        # A mount may read a direction over its top, and a declination of -10 may be written as 350.
        over = np.abs(second) > 90
        angles[over] = angles_of(direction(*angles[over].T))
        return time[paired], angles


class _Unsupported(Exception):
    """Valid data that we cannot model."""


def _with_weather(data: Observations, weather: list[tuple[Detail, Series]]) -> Observations:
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
