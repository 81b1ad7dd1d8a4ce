"""A station's position as three parameters: how far east, north and up it lies from where it was given."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.parameters import Parameter
from vitok._tracking.observations import Observations
from vitok._tracking.stations import Station

STATION_POSITION = "station_position"
NUDGE_M = 30.0
"""Partials are differences over this, since a shift also turns the horizon and changes the air's delay."""
_AXES = ("east", "north", "up")
_PLAUSIBLE_M = 1e4

Shifts = dict[str, Floats]


def shift_names(station: str) -> list[str]:
    return [f"{STATION_POSITION}.{station}.{axis}" for axis in _AXES]


def shift_in(values: Mapping[str, float], station: str) -> Floats:
    return np.array([values.get(name, 0.0) for name in shift_names(station)])


def shifted(stations: Mapping[str, Station], shifts: Shifts) -> dict[str, Station]:
    return {**stations, **{name: replace(stations[name], shift_enu_m=shift) for name, shift in shifts.items()}}


class StationShifts:
    """Of the `stations` that took or sent some observations."""

    def __init__(self, data: Observations, stations: Collection[str]) -> None:
        self._data = data
        self._names = {station: shift_names(station) for station in data.station_names if station in stations}
        self.parameters = [
            Parameter(name, "m", 0.0, _PLAUSIBLE_M, (STATION_POSITION, f"{STATION_POSITION}.{station}"))
            for station, names in self._names.items()
            for name in names
        ]

    def given(self, values: Mapping[str, float]) -> Shifts:
        """Those that are not zero."""
        moved = [station for station, names in self._names.items() if any(map(values.get, names))]
        return {station: shift_in(values, station) for station in moved}

    def nudges(self, given: Shifts, estimated: Collection[str]) -> Iterator[tuple[Shifts, dict[str, Ints]]]:
        """Trial shifts, each with the parameters that it nudges and their rows. No row feels two at once."""
        data = self._data
        for axis, nudge in enumerate(NUDGE_M * np.eye(3)):
            free = [station for station, names in self._names.items() if names[axis] in estimated]
            groups = [free] if data.uplink is None else [[station] for station in free]
            for group in filter(None, groups):
                trial = given | {station: given.get(station, 0.0) + nudge for station in group}
                rows = [np.flatnonzero((data.station == station) | (data.senders == station)) for station in group]
                yield trial, {self._names[station][axis]: own for station, own in zip(group, rows, strict=True)}
