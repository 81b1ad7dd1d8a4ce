"""Changes of the total momentum that nature cannot have made: wild samples, and unloadings.

Two samples of the momentum H on inertial axes have a jump between them if

    |H(t2) - H(t1)| > 6 x noise + allowance(t2) - allowance(t1)

where the allowance grows by what the torque, or the error of its model, could add. Samples ever further apart are
compared, up to half an hour, so that a slow unloading shows in dense telemetry too. One that is slower still, as by
magnetorquers, is not found.
"""

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, norm

_IN_NOISES = 6.0
_LONGEST = 1800.0
_ABOVE_USUAL_TORQUE = 7.0
_PAUSE = 2
"""Jumps with no more quiet steps than this between them are one."""


def spikes(total: Floats, noise: float) -> Flags:
    """Samples that lie far from both of their neighbours, while those agree."""
    found = np.zeros(len(total), bool)
    steps = norm(np.diff(total, axis=0))
    away = np.minimum(steps[1:], steps[:-1])
    found[1:-1] = (away > _IN_NOISES * noise) & (away > 3 * norm(total[2:] - total[:-2]))
    return found


def natural_allowance(seconds: Floats, total: Floats) -> Floats:
    """Without a model: several times the torque that the data themselves mostly show."""
    if len(seconds) < 2:
        return np.zeros(len(seconds))
    lag = _lags(seconds)[-1]
    torques = norm(total[lag:] - total[:-lag]) / (seconds[lag:] - seconds[:-lag])
    return _ABOVE_USUAL_TORQUE * float(np.quantile(torques, 0.75)) * (seconds - seconds[0])


def jumps(seconds: Floats, total: Floats, noise: float, allowance: Floats) -> Ints:
    """A row for each jump: the last sample before it, and the first after it."""
    if len(seconds) < 2:
        return np.zeros((0, 2), int)
    jumping = np.zeros(len(seconds) - 1, bool)
    for lag in _lags(seconds):
        is_large = norm(total[lag:] - total[:-lag]) > _IN_NOISES * noise + allowance[lag:] - allowance[:-lag]
        found_so_far = np.append(0, np.cumsum(jumping))
        is_new = found_so_far[lag:] == found_so_far[:-lag]
        jumping |= np.convolve(is_large & is_new, np.ones(lag)) > 0
    steps = np.flatnonzero(jumping)
    runs = np.split(steps, np.flatnonzero(np.diff(steps) > _PAUSE + 1) + 1)
    return np.array([(run[0], run[-1] + 1) for run in runs if len(run)], int).reshape(-1, 2)


def _lags(seconds: Floats) -> list[int]:
    """Powers of two, in samples. They stay a small share of the data, most of which must be free of jumps."""
    most = min(_LONGEST / float(np.median(np.diff(seconds))), len(seconds) / 20)
    return [2**k for k in range(int(np.log2(max(most, 1.0))) + 1)]
