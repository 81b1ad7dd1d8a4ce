"""What the readers of optical observations share."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Names, finite_rows
from vitok._core.calendar import mjd_of
from vitok._core.constants import ARCSEC
from vitok._core.errors import InputError
from vitok._formats import stuck_values
from vitok._formats.bad_rows import FROZEN, ZEROS, Rows
from vitok._formats.contents import Contents
from vitok._formats.log_dates import Expected, Stamps, screened_times
from vitok._formats.text import TextFile
from vitok._tracking.observations import Kind, Observations
from vitok._tracking.stations import Marker, Station

MAGNITUDES = (-30.0, 35.0)
"""Beyond these a magnitude is a filler, such as 99.9."""


class Sighting(NamedTuple):
    target: str
    station: str
    stamp: tuple[int, float, str]
    degrees: tuple[float, float]
    sigmas_arcsec: tuple[float, float] = (np.nan, np.nan)
    magnitude: float = np.nan
    kind: Kind = "radec"
    time_sigma_s: float = np.nan


@dataclass
class Sightings:
    file: TextFile
    contents: Contents
    found: dict[tuple[str, Kind], list[tuple[int, Sighting]]] = field(default_factory=dict)

    def add(self, sighting: Sighting) -> None:
        """One that the file's present line gives."""
        around, up = sighting.degrees
        if not (0 <= around <= 360 and abs(up) <= 90):
            raise InputError(f"The angles {around:g} and {up:g} deg are not a direction. Correct that record.")
        if not mjd_of(1800, 1, 1) <= sighting.stamp[0] < mjd_of(2200, 1, 1):
            raise InputError("The year is not between 1800 and 2200. Correct that record.")
        self.found.setdefault((sighting.target, sighting.kind), []).append((self.file.line_number, sighting))

    def roving(self, code: str, position: Floats) -> str:
        """The name of a station that the record itself places."""
        name = f"{code}@" + "_".join(f"{x:.0f}" for x in position)
        self.contents.stations[name] = Station(name, [Marker(position)])
        return name

    def finish(self, expected: Expected) -> Contents:
        self.file.line_number = 0
        for (target, kind), found in self.found.items():
            rows, own = Rows(self.file.bad_rows, [line for line, _ in found]), [sighting for _, sighting in found]
            station, directions = np.array([s.station for s in own]), np.radians([s.degrees for s in own])
            rows.set_aside((directions == 0).all(axis=1), ZEROS)
            time = screened_times(rows, Stamps.of([s.stamp for s in own]), expected, self.file.notices, steady=False)
            set_aside_frozen(rows, kind, time - time[0], station, directions)
            sigmas = np.array([s.sigmas_arcsec for s in own]) * ARCSEC
            sigmas[~(sigmas > 0)] = np.nan
            timing = np.array([s.time_sigma_s for s in own])
            angles = Observations(kind, time, directions, station, target).with_details(
                sigma=sigmas[:, 0], sigma2=sigmas[:, 1], time_sigma_s=timing if (timing > 0).any() else None
            )
            self.contents.add_observations(angles.take(rows.kept))
            light = np.array([s.magnitude for s in own])
            measured = rows.kept & (light > MAGNITUDES[0]) & (light < MAGNITUDES[1])
            self.contents.add_observations(
                Observations("magnitude", time, light[:, None], station, target).take(measured)
            )
        return self.contents


def set_aside_frozen(rows: Rows, kind: Kind, seconds: Floats, station: Names, values: Floats) -> None:
    """Each station's rows are a log of their own."""
    filled = finite_rows(values)
    for name in np.unique(station[filled & rows.kept]):
        order = rows.in_order(seconds, filled & (station == name))
        order = order[np.diff(seconds[order], prepend=-np.inf) > 0]
        rows.set_aside(np.sort(order[stuck_values.frozen(values[order], coarse=kind != "radec")]), FROZEN)
