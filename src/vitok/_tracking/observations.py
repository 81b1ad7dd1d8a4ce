"""Tracking data as the readers deliver it, before any model is attached."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, Names
from vitok._core.time import Time, concatenate
from vitok._tracking.ramps import Ramps

Kind = Literal[
    "laser",
    "range",
    "range_rate",
    "frequency",
    "radec",
    "azel",
    "position",
    "velocity",
    "magnitude",
    "torque",
    "code",
    "phase",
]
FIXES: tuple[Kind, ...] = ("position", "velocity")
"""The kinds that are measured on board, and so need no station."""
RAW_GNSS: tuple[Kind, ...] = ("code", "phase")
"""A receiver measures these on board. Their "station" is the satellite that sent the signal."""
RADIO: tuple[Kind, ...] = ("range", "range_rate", "frequency")
Tag = Literal["transmit", "bounce", "receive"]
Detail = Literal[
    "sigma",  # of the first component, in its unit
    "sigma2",  # of the second component, if it differs
    "sigma_assumed",  # 1 if neither the file nor the scenario gave it
    "time_sigma_s",  # of the time tag
    "pressure_hpa",
    "temperature_k",
    "humidity_percent",
    "wavelength_m",
    "troposphere_applied",  # 1 if the value is already free of it
    "reflector_applied",
    "station_delay_m",  # what the reader took off a laser range, because the file says that the station had not
    "modulus_m",  # the range is known only up to multiples of this
    "count_s",
    "count_before",  # the share of the count interval that lies before the time tag
    "transmit_hz",
    "turnaround",
    "in_cycles",  # 1 if a range was counted in cycles of the uplink, and turned into metres at `transmit_hz`
    "annual_aberration",  # 1 if it has been applied to RA and Dec, so that they are not those of catalogue stars
    "diurnal_aberration",
    "sent_s",  # when a GNSS signal left its satellite, from the time tag
    "sender_x",  # where that satellite's antenna was then, in GCRF
    "sender_y",
    "sender_z",
    "known_delay_m",  # what the satellite's clock and the pattern of its antenna add to the range
    "elevation",  # above the receiver's own horizon
    "arc",  # phases with the same number share a bias
    "carrier_m",  # what slips are looked for in: the phase, with no code in it
    "wind_up_m",  # what one turn of an antenna adds
    "ionosphere_factor",  # the ionosphere's delay of a code, over its delay at L1
]
WEATHER_RANGES: dict[Detail, tuple[int, int]] = {
    "pressure_hpa": (400, 1100),
    "temperature_k": (180, 340),
    "humidity_percent": (0, 105),
}


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows of one kind, in SI units and radians. Ranges and their rates are one-way amounts.

    RA and Dec are on GCRF axes, and positions and velocities are in GCRF.
    """

    kind: Kind
    time: Time
    values: Floats
    """One row for each time, and one column for each component."""
    station: Names
    target: str = ""
    tag: Tag = "receive"
    legs: int = 1
    details: Mapping[Detail, Floats] = field(default_factory=dict)
    """Optional columns. NaN means that a row has no value."""
    uplink: Names | None = None
    """For each row of two legs, the station that sends. None means that each receives its own signal."""
    ramps: Ramps | None = None
    """For each row, how the sent frequency changed, if it did."""

    @property
    def senders(self) -> Names:
        return self.station if self.uplink is None else self.uplink

    @property
    def station_names(self) -> list[str]:
        """Of all that receive or send."""
        return [str(name) for name in np.union1d(self.station, self.senders) if name]

    def __len__(self) -> int:
        return len(self.values)

    def detail(self, name: Detail, default: float | Floats = np.nan) -> Floats:
        if (column := self.details.get(name)) is None:
            return np.full(len(self), default, float)
        return np.where(np.isnan(column), default, column)

    def with_details(self, **columns: float | Floats | None) -> Observations:
        """A copy in which the given columns replace the present ones. None leaves a column alone."""
        given = {name: np.full(len(self), value) for name, value in columns.items() if value is not None}
        return replace(self, details={**self.details, **given})  # type: ignore[dict-item]

    def take(self, rows: Flags | Ints) -> Observations:
        details = {name: column[rows] for name, column in self.details.items()}
        return replace(
            self,
            time=self.time[rows],
            values=self.values[rows],
            station=self.station[rows],
            details=details,
            uplink=None if self.uplink is None else self.uplink[rows],
            ramps=None if self.ramps is None else self.ramps[rows],
        )


def merged(parts: Iterable[Observations]) -> list[Observations]:
    """Join the observations that one model can take at once, each in order of time."""
    groups: dict[tuple[str, str, str, int], list[Observations]] = {}
    for part in parts:
        if len(part):
            groups.setdefault((part.kind, part.target, part.tag, part.legs), []).append(part)
    out = []
    for group in groups.values():
        names = dict.fromkeys(name for part in group for name in part.details)
        joined = replace(
            group[0],
            time=concatenate(part.time for part in group),
            values=np.concatenate([part.values for part in group]),
            station=np.concatenate([part.station for part in group]),
            details={name: np.concatenate([part.detail(name) for part in group]) for name in names},
        )
        if any(part.uplink is not None for part in group):
            joined = replace(joined, uplink=np.concatenate([part.senders for part in group]))
        if any(part.ramps is not None for part in group):
            ramps = [np.full(len(part), None) if part.ramps is None else part.ramps for part in group]
            joined = replace(joined, ramps=np.concatenate(ramps))
        out.append(joined.take(np.argsort(joined.time - joined.time[0], kind="stable")))
    return out
