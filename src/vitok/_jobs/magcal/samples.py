"""Three-axis telemetry, and what must be dropped from it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, Names, norm
from vitok._core.errors import line_list, listing
from vitok._core.interpolation import interpolate_samples
from vitok._core.time import Time

_GAP = 5.0
_STRAY = 100.0


class Origin(NamedTuple):
    """The file and the line of each row."""

    files: Names
    lines: Ints


@dataclass(frozen=True, eq=False)
class Samples:
    """In SI units and rising time."""

    name: str
    time: Time
    values: Floats
    extras: dict[str, Floats] = field(default_factory=dict)
    """Other columns of the same rows, such as a temperature."""
    origin: Origin | None = None

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Flags | Ints) -> Samples:
        extras = {name: column[rows] for name, column in self.extras.items()}
        origin = self.origin and Origin(self.origin.files[rows], self.origin.lines[rows])
        return replace(self, time=self.time[rows], values=self.values[rows], extras=extras, origin=origin)

    def where(self, rows: Flags) -> str:
        """Some rows, as a user can find them."""
        first = f"first at {self.time[rows][0]}"
        if self.origin is None:
            return first
        files, lines = self.origin.files[rows], self.origin.lines[rows]
        places = (f"{name}, {line_list(lines[files == name].tolist())}" for name in dict.fromkeys(files.tolist()))
        return f"{first} ({listing(places, 3)})"

    def between(self, start: Time | None, stop: Time | None) -> Samples:
        return self.take(
            np.ones(len(self), bool) & (start is None or start <= self.time) & (stop is None or self.time <= stop)
        )

    def runs(self, gap: float | None = None, factor: float = _GAP) -> list[Ints]:
        """The stretches with no pause above `gap` seconds, or else above `factor` usual steps."""
        steps = np.diff(self.time - self.time[0])
        cuts = np.flatnonzero(steps > (gap or factor * (np.median(steps) if len(steps) else 0))) + 1
        return list(np.split(np.arange(len(self)), cuts))

    def at(self, time: Time) -> Floats:
        """Interpolated by cubics, with NaN outside the telemetry and in its gaps."""
        own, wanted, out = self.time - time[0], time - time[0], np.full((len(time), 3), np.nan)
        for run in self.runs(factor=2.5):
            rows = slice(np.searchsorted(wanted, own[run[0]] - 1e-6), np.searchsorted(wanted, own[run[-1]] + 1e-6))
            out[rows] = interpolate_samples(own[run], self.values[run], None, wanted[rows], 4)[:, :3]
        return out

    def without(self, rows: Flags, why: str, warnings: list[str]) -> Samples:
        if rows.any():
            count = int(np.count_nonzero(rows))
            warnings.append(f"{self.name}: dropped {count} row{'s' * (count > 1)} {why}, {self.where(rows)}.")
        return self.take(~rows)


def strays(samples: Samples) -> Flags:
    """A few rows far from all the others, as a logger leaves from its last run."""
    rows = np.zeros(len(samples), bool)
    for run in samples.runs(factor=_STRAY):
        rows[run] = len(run) <= min(3, len(samples) // 10)
    return rows


def spikes(values: Floats) -> Flags:
    """Single rows that jump away and back, where their neighbours run on smoothly."""
    found = np.zeros(len(values), bool)
    if len(values) >= 5:
        steps = np.diff(values, axis=0)
        sizes = norm(steps)
        around = np.max([sizes[:-3], sizes[3:], norm(steps[1:-2] + steps[2:-1])], axis=0)
        found[2:-2] = np.minimum(sizes[1:-2], sizes[2:-1]) > np.maximum(5 * around, 10 * np.median(sizes))
    return found
