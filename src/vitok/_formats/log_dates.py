"""Dates that a log's clock got wrong: cold starts, GPS week rollovers and strays.

They are judged as plain day numbers, because a wrong date need not be one at which UTC is defined.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, Names
from vitok._core.calendar import date_of, mjd_of
from vitok._core.constants import DAY
from vitok._core.time import Time, concatenate
from vitok._formats.bad_rows import COLD_START, ROLLOVER, STRAY, Rows

ROLLOVER_DAYS = 7 * 1024
GPS_ZERO_MJD = mjd_of(1980, 1, 6)
_NEVER_SET = (mjd_of(1900, 1, 1), mjd_of(1970, 1, 1), mjd_of(1980, 1, 1), GPS_ZERO_MJD, mjd_of(2080, 1, 6))
"""Clocks start from these days, and no log is truly of them."""
_MAYBE_NOT_SET = (GPS_ZERO_MJD + ROLLOVER_DAYS, mjd_of(2000, 1, 1), GPS_ZERO_MJD + 2 * ROLLOVER_DAYS)
"""Clocks start from these too, but a log may also be of them."""
_NEAR_DAYS = 45.0
_FAR_DAYS = 180.0


@dataclass(frozen=True)
class Expected:
    """What the scenario says of a log's dates."""

    days: Sequence[float] = ()
    """The MJDs of its orbit, epoch and span."""
    rollovers: int | None = None

    def is_near(self, days: Floats) -> bool:
        own = np.asarray(self.days)
        return bool(((own > days.min() - _NEAR_DAYS) & (own < days.max() + _NEAR_DAYS)).any())


class Stamps(NamedTuple):
    """Times as they were written. Rows that were set aside hold any number."""

    day: Floats
    seconds: Floats
    scale: Names

    @staticmethod
    def of(parsed: Sequence[tuple[int, float, str]]) -> "Stamps":
        day, seconds = np.array([row[:2] for row in parsed], float).reshape(-1, 2).T
        return Stamps(day, seconds, np.array([row[2] for row in parsed], str))

    def time(self, rows: Ints) -> Time:
        groups = [np.flatnonzero(self.scale[rows] == scale) for scale in np.unique(self.scale[rows])]
        if not groups:
            return Time([])
        parts = [
            Time.from_mjd(self.day[own], self.seconds[own], self.scale[own[0]]) for own in (rows[g] for g in groups)
        ]
        return concatenate(parts)[np.argsort(np.concatenate(groups), kind="stable")]


def today() -> int:
    now = datetime.now(UTC)
    return mjd_of(now.year, now.month, now.day)


def screened_times(
    rows: Rows, stamps: Stamps, expected: Expected, notices: list[str], steady: bool, receiver: bool = False
) -> Time:
    """A time for every row, once those with wrong dates are set aside. They all get that of a good row.

    A `steady` log is written at short steps, unlike sightings or events, which can be years apart. That of a
    `receiver` is suspected of a rollover even when nothing else gives the date.
    """
    days = stamps.day + stamps.seconds / DAY
    _cold_starts(rows, days, expected)
    shift = _jump(rows, days, expected)
    _strays(rows, days + shift, expected, steady)
    rows.set_aside_if_few((days < mjd_of(1972, 1, 1)) & (stamps.scale == "UTC"), "UTC before 1972 is not supported.")
    if not rows.kept.any():
        return Time.from_mjd(np.full(len(days), mjd_of(2000, 1, 1)))
    if not shift.any():
        shift += _whole_rollover(days[rows.kept], expected, notices, receiver)
    good = np.where(rows.kept, np.arange(len(days)), rows.kept.argmax())
    return stamps._replace(day=stamps.day + shift).time(good)


def _groups(rows: Rows, days: Floats, gap: float) -> list[Ints]:
    """The kept rows in order of time, cut wherever they pause for more than `gap` days."""
    order = rows.in_order(days)
    return list(np.split(order, np.flatnonzero(np.diff(days[order]) > gap) + 1)) if len(order) else []


def _cold_starts(rows: Rows, days: Floats, expected: Expected) -> None:
    groups = _groups(rows, days, _FAR_DAYS)
    for group in groups:
        first = days[group[0]]
        # Beside good dates a clock may have run for weeks unset. A log with no others must start on the very day.
        reach = _NEAR_DAYS if len(groups) > 1 else 1.0
        unset = any(-1 <= first - zero < reach for zero in _NEVER_SET)
        if group is not groups[-1]:
            unset |= any(-0.001 <= first - zero < 1 for zero in _MAYBE_NOT_SET)
        if unset and not expected.is_near(days[group[:1]]):
            rows.set_aside(np.sort(group), COLD_START, f"The first is dated {date_of(first)}.")


def _jump(rows: Rows, days: Floats, expected: Expected) -> Floats:
    """Deal with a part of the log that joins the rest once it is moved by 1024 weeks. Returns the days to add."""
    shift, groups = np.zeros(len(days)), _groups(rows, days, ROLLOVER_DAYS / 2)
    if len(groups) < 2:
        return shift
    # A rollover makes dates early, so the latest part is right, unless it is yet to come.
    likely = [g for g in groups if expected.is_near(days[g])] or [g for g in groups if days[g[0]] < today() + 366]
    right = (likely or groups)[-1]
    for group in (group for group in groups if group is not right):
        turns = round(float(np.median(days[right]) - np.median(days[group])) / ROLLOVER_DAYS)
        moved = days[group] + turns * ROLLOVER_DAYS
        apart = np.abs(moved[:, None] - days[right[[0, -1]]]).min()
        inside = days[right[0]] <= moved[0] and moved[-1] <= days[right[-1]] < days[right[0]] + _FAR_DAYS
        pause = min(np.diff(days[right]).max(initial=0.0), 10.0)
        if not turns or not (inside or apart < max(1.0, 2 * pause)):
            continue
        if expected.rollovers:
            shift[group] = turns * ROLLOVER_DAYS
        else:
            rows.set_aside(np.sort(group), ROLLOVER, "Set week_rollovers = 1 to put them right and use them.")
    return shift


def _whole_rollover(days: Floats, expected: Expected, notices: list[str], receiver: bool) -> int:
    """The days to add to every row."""
    if expected.is_near(days):
        return 0
    if expected.rollovers is not None:
        return expected.rollovers * ROLLOVER_DAYS if days.max() + ROLLOVER_DAYS < today() + 366 else 0
    first = days.min()
    for turns in (1, 2):
        if expected.is_near(days + turns * ROLLOVER_DAYS):
            notices.append(
                f"It starts on {date_of(first)}, {1024 * turns} weeks before the scenario's other dates, as after a "
                f"GPS week rollover. It was moved to {date_of(first + turns * ROLLOVER_DAYS)}."
            )
            return turns * ROLLOVER_DAYS
    turns = int((today() + 1 - days.max()) // ROLLOVER_DAYS)
    if receiver and turns > 0 and first >= GPS_ZERO_MJD:
        notices.append(
            f"It starts on {date_of(first)}. If the receiver missed a GPS week rollover, that is truly "
            f"{date_of(first + turns * ROLLOVER_DAYS)}: set week_rollovers = {turns}. If it is right, set 0."
        )
    return 0


def _strays(rows: Rows, days: Floats, expected: Expected, steady: bool) -> None:
    """A few rows far outside the span of all the others, where their place in the file belies their date."""
    groups, kept = _groups(rows, days, 1.0), np.flatnonzero(rows.kept)
    few = max(3, len(kept) // 20)
    large = [group for group in groups if len(group) > few]
    if len(large) == len(groups) or 4 * sum(map(len, large)) < 3 * len(kept):
        return
    first, last = days[large[0][0]], days[large[-1][-1]]
    body = kept[(days[kept] >= first) & (days[kept] <= last)]
    steps = np.diff(days[body])
    ordered = max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9
    for group in groups:
        distance = max(first - days[group[-1]], days[group[0]] - last)
        if distance <= 0:
            continue
        # The rows on either side of a wrong date follow on from each other.
        after = np.searchsorted(body, group)
        between = ordered and bool(((after > 0) & (after < len(body))).all())
        misplaced = between and np.abs(steps[after - 1]).max() < 0.5 * distance and distance > last - first
        if steady:
            lone = len(group) <= 3 and distance > max(_NEAR_DAYS, 10 * (last - first))
        else:
            alone = len(groups) == len(large) + 1 and len(group) == 1 and len(body) >= 10
            lone = alone and distance > max(_FAR_DAYS, 20 * (last - first))
        if misplaced or (lone and not expected.is_near(days[group])):
            rows.set_aside(np.sort(group), STRAY, f"The first is dated {date_of(days[group.min()])}.")
