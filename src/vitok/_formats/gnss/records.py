"""What the plain and the compact readers of RINEX observations share: epoch lines, events and the growing log."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vitok._core.calendar import mjd_of
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._formats.gnss.header import Header
from vitok._formats.sp3 import TIME_SYSTEMS
from vitok._formats.text import TextFile
from vitok._tracking.gnss.receiver import ReceiverLog

POWER_FAILURE, SLIP_RECORDS = 1, 6
# An event may have no time. Only its columns tell an epoch of version 2 from a record.
_EPOCH_2 = re.compile("(?:" + r" ([ \d]\d)" * 5 + r"([ \d]{2}\d\.[\d ]{7})| {26})  ([0-6 ])([ \d]{2}\d)")
_EPOCH_3 = re.compile(">(?:" + r" +(\d{1,4})" * 5 + r" +(\d*\.\d*)| {20}) +([0-6]) *(\d{1,3})(?!\S)")
_LOST_LOCK, _HALF_CYCLE = 1, 2
_LARGEST = 1e11


class Epoch(NamedTuple):
    day: int
    seconds: float
    flag: int
    size: int
    """How many satellites follow, or after an event how many header lines."""

    @property
    def is_event(self) -> bool:
        return POWER_FAILURE < self.flag < SLIP_RECORDS


@dataclass
class _Block:
    """The rows of one system, for as long as its types stay the same."""

    types: tuple[str, ...]
    factors: tuple[float, ...]
    epochs: list[int] = field(default_factory=list)
    satellites: list[str] = field(default_factory=list)
    values: "array[float]" = field(default_factory=lambda: array("d"))
    indicators: list[str] = field(default_factory=list)


class Records:
    def __init__(self, file: TextFile, header: Header) -> None:
        self.file, self.header = file, header
        self.pattern = _EPOCH_3 if header.version >= 3 else _EPOCH_2
        self._epochs: list[Epoch] = []
        self._blocks: list[_Block] = []
        self._open: dict[str, _Block] = {}
        self._slips: list[tuple[int, str]] = []

    def epoch_of(self, line: str) -> Epoch:
        parts = self.pattern.match(line)
        if not parts:
            raise InputError("This should be the line of an epoch, and is not. Correct or remove that record.")
        event = Epoch(0, 0.0, int(parts[7].strip() or 0), int(parts[8].replace(" ", "0")))
        if event.is_event:
            return event
        try:
            year, month, day, hour, minute = map(int, parts.groups("")[:5])
            second = float(parts[6])
        except ValueError:
            raise InputError("This epoch has no time. Correct or remove that record.") from None
        if hour > 24 or minute > 60 or second >= 61:
            raise InputError(f"{hour:02}:{minute:02}:{second:02g} is not a time of day. Correct that epoch.")
        year += 0 if year >= 100 else 1900 if year >= 80 else 2000
        if not 1980 <= year < 2200:
            raise InputError(f"The year {year} is impossible. Correct that epoch.")
        return event._replace(day=mjd_of(year, month, day), seconds=hour * 3600 + minute * 60 + second)

    def add_event(self, first: int, count: int) -> None:
        """Its header records are the `count` lines from the index `first`."""
        for self.file.line_number, line in enumerate(self.file.lines[first : first + count], first + 1):
            self.header.add(self.file, line)
        self.header.check()
        self._open.clear()

    def begin(self, epoch: Epoch) -> None:
        self._epochs.append(epoch)

    def add(self, satellite: str, values: Sequence[float], indicators: str) -> None:
        """With a loss-of-lock digit for each value."""
        system = satellite[0]
        if system not in self._open:
            self._open[system] = _Block(self.header.types_of(system), self.header.factors_of(system))
            self._blocks.append(self._open[system])
        block = self._open[system]
        block.epochs.append(len(self._epochs) - 1)
        block.satellites.append(satellite)
        block.values.extend(values)
        block.indicators.append(indicators.ljust(len(values))[: len(values)])

    def add_slip(self, satellite: str) -> None:
        """The receiver has repaired a slip at the last epoch, and may have got it wrong."""
        self._slips.append((len(self._epochs) - 1, satellite))

    def log(self) -> ReceiverLog | None:
        if not self._blocks:
            return None
        days, seconds, flags, _ = np.array(self._epochs).T
        scale, lag = TIME_SYSTEMS[self.header.time_system]
        epoch = np.concatenate([block.epochs for block in self._blocks])
        satellite = np.concatenate([block.satellites for block in self._blocks])
        broken = flags[epoch] == POWER_FAILURE
        for number, name in self._slips:
            broken |= (epoch == number) & (satellite == name)

        names = dict.fromkeys(name for block in self._blocks for name in block.types)
        values = {name: np.full(len(epoch), np.nan) for name in names}
        lost_lock = {name: broken.copy() for name in names if name[0] == "L"}
        first = 0
        for block in self._blocks:
            rows, shape = slice(first, first + len(block.epochs)), (len(block.epochs), len(block.types))
            table = np.reshape(block.values, shape) / block.factors
            letters = np.frombuffer("".join(block.indicators).encode("ascii", "replace"), np.uint8).reshape(shape)
            digits = np.where(letters == ord(" "), 0, letters - ord("0"))
            for name, column, digit in zip(block.types, table.T, digits.T, strict=True):
                missing = (column == 0) | (np.abs(column) > _LARGEST)
                if name in lost_lock:
                    lost_lock[name][rows] |= digit & _LOST_LOCK > 0
                    # From version 3 on, this bit says that the phase may be half a cycle off.
                    missing |= (digit & _HALF_CYCLE > 0) & (self.header.version >= 3)
                values[name][rows] = np.where(missing, np.nan, column)
            first = rows.stop
        return ReceiverLog(Time.from_mjd(days, seconds + lag, scale)[epoch], satellite, values, lost_lock)
