"""A receiver's log as it was read, and what is known of the receiver once its log has been reduced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, Names
from vitok._core.time import Time, concatenate
from vitok._tracking.observations import Observations

Signals = Literal["dual", "single", "code"]
SYSTEM_NAMES = {"G": "GPS", "E": "Galileo", "R": "GLONASS", "C": "BeiDou", "J": "QZSS", "I": "NavIC", "S": "SBAS"}


@dataclass(frozen=True, eq=False)
class ReceiverLog:
    """A row for each satellite at each epoch."""

    time: Time
    """By the receiver's clock."""
    satellite: Names
    values: Mapping[str, Floats]
    """By RINEX type: code in metres and phase in cycles. NaN stands for none."""
    lost_lock: Mapping[str, Flags]
    """For each type of phase, whether the receiver says that it may have slipped since the epoch before."""

    @property
    def system(self) -> Names:
        return self.satellite.astype("U1")

    def take(self, rows: Ints | Flags) -> "ReceiverLog":
        values = {name: column[rows] for name, column in self.values.items()}
        lost_lock = {name: column[rows] for name, column in self.lost_lock.items()}
        return ReceiverLog(self.time[rows], self.satellite[rows], values, lost_lock)


def joined(logs: Sequence[ReceiverLog]) -> ReceiverLog:
    """In order of time. Where files overlap, the first one's row stands."""
    types = dict.fromkeys(name for log in logs for name in log.values)
    phases = dict.fromkeys(name for log in logs for name in log.lost_lock)
    whole = ReceiverLog(
        concatenate(log.time for log in logs),
        np.concatenate([log.satellite for log in logs]),
        {k: np.concatenate([log.values.get(k, np.full(len(log.time), np.nan)) for log in logs]) for k in types},
        {k: np.concatenate([log.lost_lock.get(k, np.zeros(len(log.time), bool)) for log in logs]) for k in phases},
    )
    epoch = np.unique(whole.time - whole.time[0], return_inverse=True)[1]
    names, satellite = np.unique(whole.satellite, return_inverse=True)
    return whole.take(np.unique(epoch * len(names) + satellite, return_index=True)[1])


@dataclass(frozen=True, eq=False)
class Slips:
    """Where the phase of a satellite that stayed in view has to start a new arc."""

    time: Time
    satellite: Names
    cause: Names


@dataclass(frozen=True, eq=False)
class Receiver:
    signals: Signals
    types: Mapping[str, Sequence[str]]
    """The RINEX types that are used, by system."""
    fixes: Observations
    """Positions from the code of single epochs."""
    clock_s: Floats
    """How far its clock is ahead at each fix, by its time tag."""
    clock_jumps: int
    """How often its code and its phase parted by whole milliseconds."""
    slips: Slips
    """Those that show without an orbit."""
    has_phase: bool
