"""Where a satellite's phase breaks, and so needs a new bias.

Without an orbit, the receiver's flags and large jumps show. With a rough one, a single cycle does: the phase less the
range is smooth but for the receiver's clock. So its third difference in time, less the median of all satellites at
that epoch, is noise. A slip of J between two epochs adds -J/2, J and -J/2 to three such values in a row.
"""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, Names
from vitok._core.constants import LIGHT_SPEED, SIGMA_PER_MEDIAN

FLAGGED, BETWEEN_PHASES, AGAINST_CODE, AGAINST_ORBIT = (
    "the receiver flags it",
    "the two phases part",
    "the phase parts from the code",
    "the phase jumps against the orbit",
)
_MILLISECOND = LIGHT_SPEED / 1e3
_CODE_JUMP = 100.0
_IONOSPHERE_RATE = 0.04
"""How fast the two phases may part, in m/s, over ten seconds or more."""
_PAUSE = 65.0
_LONGEST_STEP = 310.0
"""A receiver whose epochs are further apart may have been off between them."""
_LEAST_JUMP, _JUMP_IN_SIGMAS = 0.06, 6.0
_FEWEST_TO_COMPARE = 3


class Arcs(NamedTuple):
    """For each row."""

    number: Ints
    cause: Names
    """Of the slip before it, if there was one."""
    clock_steps_m: Floats
    """What has to be added to the phase for it to have the code's clock."""


def arcs_of(
    seconds: Floats, satellite: Names, code_less_carrier: Floats, geometry_free: Floats, lost_lock: Flags
) -> Arcs:
    times, epoch = np.unique(seconds, return_inverse=True)
    order = np.lexsort((epoch, satellite))
    earlier, later = order[:-1], order[1:]
    steps, usual_step = seconds[later] - seconds[earlier], np.median(np.diff(times)) if len(times) > 1 else 0.0
    follows = (satellite[later] == satellite[earlier]) & (epoch[later] == epoch[earlier] + 1)
    follows &= steps < np.clip(1.5 * usual_step, _PAUSE, _LONGEST_STEP)

    # Many receivers step their clock by a millisecond, and some show it in the code alone or in the phase alone.
    parting = code_less_carrier[later] - code_less_carrier[earlier]
    common = medians_by(epoch[later][follows], parting[follows], len(times))
    clock_steps = np.round(common / _MILLISECOND) * _MILLISECOND
    clock_steps[np.abs(common - clock_steps) > _CODE_JUMP] = 0.0

    cause = np.full(len(seconds), "", object)
    cause[later[follows & (np.abs(parting - clock_steps[epoch[later]]) > _CODE_JUMP)]] = AGAINST_CODE
    has_parted = np.abs(geometry_free[later] - geometry_free[earlier]) > _IONOSPHERE_RATE * np.maximum(steps, 10.0)
    cause[later[follows & has_parted]] = BETWEEN_PHASES
    cause[later[follows & lost_lock[later]]] = FLAGGED
    number = np.zeros(len(seconds), int)
    number[later] = np.cumsum(~follows | (cause[later] != ""))
    return Arcs(number, cause, np.cumsum(clock_steps)[epoch])


def jumps(seconds: Floats, arc: Ints, misfit: Floats) -> Flags:
    """The rows before which the phase has slipped. `misfit` is the phase less the range on a rough orbit."""
    times, epoch = np.unique(seconds, return_inverse=True)
    order = np.lexsort((epoch, arc))
    seconds, arc, misfit, epoch = seconds[order], arc[order], misfit[order], epoch[order]

    # Each value belongs to the step that ends at its row, and needs two rows before that and one after.
    rows = 2 + np.flatnonzero((arc[3:] == arc[:-3]) & (epoch[3:] == epoch[:-3] + 3))
    before, own, after = (seconds[rows + k] - seconds[rows + k - 1] for k in (-1, 0, 1))
    rate_before = (misfit[rows - 1] - misfit[rows - 2]) / before
    rate_after = (misfit[rows + 1] - misfit[rows]) / after
    expected_rate = rate_before + (rate_after - rate_before) * (before + own) / (before + 2 * own + after)
    surprise = misfit[rows] - misfit[rows - 1] - expected_rate * own
    surprise -= medians_by(epoch[rows], surprise, len(times))[epoch[rows]]

    can_tell = np.bincount(epoch[rows], minlength=len(times))[epoch[rows]] >= _FEWEST_TO_COMPARE
    rows, surprise = rows[can_tell], np.abs(surprise[can_tell])
    slipped = np.zeros(len(order), bool)
    if not len(rows):
        return slipped
    of_arc = medians_by(arc[rows], surprise, arc.max() + 1)[arc[rows]]
    of_epoch = medians_by(epoch[rows], surprise, len(times))[epoch[rows]]
    noise = SIGMA_PER_MEDIAN * np.maximum(np.median(surprise), np.maximum(of_arc, of_epoch))
    size = np.zeros(len(order))
    size[rows] = surprise
    # One wild value is two jumps of nearly one size, and both count.
    is_peak = surprise > 0.75 * np.maximum(size[rows - 1], size[rows + 1])
    slipped[order[rows]] = is_peak & (surprise > np.maximum(_LEAST_JUMP, _JUMP_IN_SIGMAS * noise))
    return slipped


def split(arc: Ints, starts: Flags) -> Ints:
    """New numbers for rows in order of time, with a further arc from each row that `starts` one."""
    order = np.argsort(arc, kind="stable")
    numbers = np.zeros(len(arc), int)
    numbers[order[1:]] = np.cumsum((np.diff(arc[order]) != 0) | starts[order[1:]])
    return numbers


def medians_by(group: Ints, values: Floats, count: int) -> Floats:
    """Of each of `count` groups. That of an empty one is zero."""
    in_order, sizes = values[np.lexsort((values, group))], np.bincount(group, minlength=count)
    firsts, filled = np.cumsum(sizes) - sizes, sizes > 0
    medians = np.zeros(count)
    medians[filled] = (in_order[(firsts + (sizes - 1) // 2)[filled]] + in_order[(firsts + sizes // 2)[filled]]) / 2
    return medians
