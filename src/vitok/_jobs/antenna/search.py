"""The few moments of a pass that have no closed form over a turning Earth. Each is an eccentric anomaly."""

import math

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import EARTH_GM, MEAN_EARTH_RADIUS
from vitok._core.jit import kernel
from vitok._jobs.antenna.family import Family

_LONGEST = 20 * math.tau


@kernel
def _place(own: Family, axes: Floats, anomaly: float) -> tuple[float, float, float]:
    """On axes that turn with the Earth."""
    sin = math.sin(anomaly)
    p, q = own.a * (math.cos(anomaly) - own.e), own.a * math.sqrt(1 - own.e**2) * sin
    x, y, z = p * axes[0, 0] + q * axes[1, 0], p * axes[0, 1] + q * axes[1, 1], p * axes[0, 2] + q * axes[1, 2]
    turn = own.earth_rate * (anomaly - own.e * sin) * math.sqrt(own.a**3 / EARTH_GM)
    return x * math.cos(turn) + y * math.sin(turn), y * math.cos(turn) - x * math.sin(turn), z


@kernel
def _height(own: Family, axes: Floats, station: Floats, anomaly: float) -> float:
    """The sine of the elevation, less that of the mask."""
    x, y, z = _place(own, axes, anomaly)
    up = x * station[0] + y * station[1] + z * station[2]
    return (up - MEAN_EARTH_RADIUS) / math.sqrt(
        x * x + y * y + z * z - 2 * MEAN_EARTH_RADIUS * up + MEAN_EARTH_RADIUS**2
    ) - math.sin(own.mask)


@kernel
def rises(own: Family, axes: Floats, stations: Floats, steps: int) -> Floats:
    """Rows of a station's number, and an anomaly just after a rise."""
    places, out, used = np.empty((steps + 1, 4)), np.empty((len(stations), 2)), 0
    for k in range(steps + 1):
        x, y, z = _place(own, axes, k * math.tau / steps)
        r = math.sqrt(x * x + y * y + z * z)
        places[k, 0], places[k, 1], places[k, 2] = x, y, z
        places[k, 3] = r * math.cos(math.acos(MEAN_EARTH_RADIUS * math.cos(own.mask) / r) - own.mask)
    for n in range(len(stations)):
        was, x, y, z = True, stations[n, 0], stations[n, 1], stations[n, 2]
        for k in range(steps + 1):
            seen = x * places[k, 0] + y * places[k, 1] + z * places[k, 2] > places[k, 3]
            if seen and not was:
                if used == len(out):
                    out = np.concatenate((out, out))
                out[used, 0], out[used, 1], used = n, k * math.tau / steps, used + 1
            was = seen
    return out[:used]


@kernel
def marks(own: Family, axes: Floats, stations: Floats, seeds: Floats, step: float) -> Floats:
    """Rise, peak and set of the pass around each seed. NaN is no pass, and infinity an endless one."""
    out = np.full((len(seeds), 3), np.nan)
    for n in range(len(seeds)):
        station, peak = stations[n], seeds[n]
        highest = _height(own, axes, station, peak)
        if highest <= 0:
            continue
        for side in (-1, 1):
            inside, stride = seeds[n], side * step
            while abs(inside) < _LONGEST:
                height = _height(own, axes, station, inside + stride)
                if height <= 0:
                    break
                inside += stride
                peak, highest = (inside, height) if height > highest else (peak, highest)
            for _ in range(24):
                stride /= 2
                inside += stride * (_height(own, axes, station, inside + stride) > 0)
            out[n, 1 + side] = inside if abs(inside) < _LONGEST else np.inf
        stride = step
        for _ in range(20):
            stride /= 2
            for trial in (peak - stride, peak + stride):
                height = _height(own, axes, station, trial)
                peak, highest = (trial, height) if height > highest else (peak, highest)
        out[n, 1] = peak
    return out


@kernel
def into_view(own: Family, axes: Floats, stations: Floats, seeds: Floats, step: float) -> Floats:
    """Each seed, moved uphill until the satellite is above the mask or can get no higher."""
    out = seeds.copy()
    for n in range(len(seeds)):
        highest, stride = _height(own, axes, stations[n], out[n]), step
        while highest <= 0 and stride > 1e-4 * step and abs(out[n] - seeds[n]) < math.pi:
            before = _height(own, axes, stations[n], out[n] - stride)
            after = _height(own, axes, stations[n], out[n] + stride)
            if max(before, after) > highest:
                out[n] += stride if after > before else -stride
                highest = max(before, after)
            else:
                stride /= 2
    return out


@kernel
def _lead(own: Family, axes: Floats, station: Floats, anomaly: float) -> float:
    """The angle, in the orbit's plane, by which the satellite is past the station."""
    cos, sin = math.cos(anomaly), math.sin(anomaly)
    turn = own.earth_rate * (anomaly - own.e * sin) * math.sqrt(own.a**3 / EARTH_GM)
    x = station[0] * math.cos(turn) - station[1] * math.sin(turn)
    y = station[0] * math.sin(turn) + station[1] * math.cos(turn)
    station_p = x * axes[0, 0] + y * axes[0, 1] + station[2] * axes[0, 2]
    station_q = x * axes[1, 0] + y * axes[1, 1] + station[2] * axes[1, 2]
    p, q = cos - own.e, math.sqrt(1 - own.e**2) * sin
    return math.atan2(station_p * q - station_q * p, station_p * p + station_q * q)


@kernel
def abreast(own: Family, axes: Floats, stations: Floats, peaks: Floats, step: float) -> Floats:
    """When the satellite is abreast of each station, nearest the peak. It is NaN if not within half a revolution."""
    out = np.full(len(peaks), np.nan)
    for n in range(len(peaks)):
        for k in range(2 * int(math.pi / step)):
            stride = step if k % 2 else -step
            near = peaks[n] + k // 2 * stride
            first, second = _lead(own, axes, stations[n], near), _lead(own, axes, stations[n], near + stride)
            if first * second <= 0 and abs(first - second) < math.pi:
                for _ in range(24):
                    stride /= 2
                    near += stride * (_lead(own, axes, stations[n], near + stride) * first > 0)
                out[n] = near
                break
    return out
