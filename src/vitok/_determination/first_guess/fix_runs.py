"""A first guess from position fixes that come in quick succession, which spares a search."""

import numpy as np
from numpy.polynomial import polynomial

from vitok._core.state import State, state_of
from vitok._core.time import Time
from vitok._tracking.observations import Observations

_FIXES, _DEGREE = 21, 6
_NEAR = 60.0
_LONGEST_RUN = 1300.0
"""Seconds. Over this much of a low orbit, the polynomial still follows it to a few metres."""


def guess_from_fixes(fixes: Observations, epoch: Time) -> State | None:
    """From a polynomial through the run of fixes that is nearest to the epoch. None if there is no such run."""
    if fixes.kind != "position" or len(fixes) < _FIXES:
        return None
    seconds = fixes.time - epoch
    firsts = np.flatnonzero(seconds[_FIXES - 1 :] - seconds[: len(seconds) - _FIXES + 1] < _LONGEST_RUN)
    if not len(firsts):
        return None
    middle = firsts[np.abs(seconds[firsts + _FIXES // 2]).argmin()] + _FIXES // 2
    # A guess at the epoch itself need not be flown there.
    time = epoch if abs(seconds[middle]) < _NEAR else fixes.time[middle]
    run = np.abs(seconds - seconds[middle]) <= _LONGEST_RUN / 2
    run[middle - _FIXES // 2 : middle + _FIXES // 2 + 1] = True
    offsets = (fixes.time[run] - time) / _LONGEST_RUN
    position, rate = polynomial.polyfit(offsets, fixes.values[run], _DEGREE)[:2]
    return state_of(time, np.concatenate([position, rate / _LONGEST_RUN]))
