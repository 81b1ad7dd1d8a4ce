"""From a receiver's log and the satellites' products to measurements of code and phase.

The code says when each signal left, by the satellite's clock: at the time tag less code / c, whatever the receiver's
clock is off by. So all that concerns the satellite is settled here, once, with no orbit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, Names, dot, norm, unit, unrotate
from vitok._core.constants import DAY, EARTH_RADIUS, LIGHT_SPEED
from vitok._core.time import Time, day_and_seconds
from vitok._environment.sky import Sky
from vitok._tracking.gnss.point_fixes import PointFixes, point_fixes
from vitok._tracking.gnss.products import PhaseCentre, Products, nominal_axes, relativity
from vitok._tracking.gnss.receiver import Receiver, ReceiverLog, Slips
from vitok._tracking.gnss.signals import Combined
from vitok._tracking.gnss.slips import arcs_of
from vitok._tracking.observations import Observations

NO_ORBIT, NO_CLOCK, NO_ANTENNA = "orbit", "clock", "antenna"
_USUAL_MASK = np.radians(5.0)
_LOW_ORBIT = EARTH_RADIUS + 3000e3
_SHORTEST_ARC = 119.0
_EARLY_TAG = 0.1
"""Seconds by which a tag may come before the round time that it stands for."""
_FIX_SIGMA = 10.0
_CODE_STEP = 120.0
"""Beside a phase, more code than this would only cost time."""


class Reduced(NamedTuple):
    code: Observations
    phase: Observations
    """The sigma of each is only what the satellites' clocks add."""
    receiver: Receiver


@dataclass(frozen=True, eq=False)
class Senders:
    """For each row: the satellite at the moment when its signal left. NaN stands for what the products lack."""

    seconds: Floats
    antenna: Floats
    clock_m: Floats
    clock_sigma_m: Floats
    centres: Sequence[tuple[Ints, PhaseCentre]]
    lacks: Names

    def pattern(self, receiver: Floats) -> Floats:
        nadir = np.arccos(np.clip(dot(unit(self.antenna), unit(self.antenna - receiver)), -1, 1))
        pattern = np.zeros(len(nadir))
        for rows, centre in self.centres:
            pattern[rows] = np.interp(nadir[rows], centre.nadir, centre.pattern)
        return np.nan_to_num(pattern)


def senders_of(
    seconds: Floats, satellite: Names, code: Floats, signals: Combined, products: Products, sky: Sky
) -> Senders:
    """`seconds` are the time tags, from the sky's epoch."""
    sent, states = seconds - code / LIGHT_SPEED, np.full((len(code), 6), np.nan)
    ahead, sigma, offset = np.full(len(code), np.nan), np.zeros(len(code)), np.zeros((len(code), 3))
    mjd, centres = float(sky.epoch.mjd("GPS")) + seconds / DAY, []
    for name in np.unique(satellite):
        rows = np.flatnonzero(satellite == name)
        if name in products.clocks:
            ahead[rows], sigma[rows] = products.clocks[name].at(sent[rows])
        sent[rows] -= np.nan_to_num(ahead[rows])
        if name in products.orbits:
            states[rows] = products.orbits[name].at(sent[rows])
        offset[rows] = 0.0 if products.antennas is None else np.nan
        for antenna in (antenna for antenna in products.antennas or () if antenna.satellite == name):
            valid = rows[(antenna.start_mjd <= mjd[rows]) & (mjd[rows] <= antenna.stop_mjd)]
            centres.append((valid, antenna.centre_of(signals.combinations[name[0]])))
            offset[valid] = centres[-1][1].offset
    missing = [np.isnan(states[:, 0]), np.isnan(ahead), np.isnan(offset[:, 0])]
    antennas = states[:, :3] + unrotate(nominal_axes(states[:, :3], sky.at(seconds).sun), offset)
    clock_m = LIGHT_SPEED * (ahead + relativity(states))
    lacks = np.select(missing, [NO_ORBIT, NO_CLOCK, NO_ANTENNA], "")
    return Senders(sent, antennas, clock_m, LIGHT_SPEED * sigma, centres, lacks)


def thinned(time: Time, step: float) -> Flags:
    """The rows of the first epoch in each step of GPS time, which is where the satellites' clocks are given."""
    day, seconds = day_and_seconds(time, "GPS")
    interval = np.floor(((day - day[0]) * DAY + seconds + min(_EARLY_TAG, step / 2)) / step)
    elapsed = time - time[0]
    return elapsed == elapsed[interval.searchsorted(interval)]


def reduced(
    log: ReceiverLog, signals: Combined, rows: Ints, senders: Senders, sky: Sky, mask: float | None, name: str
) -> Reduced:
    """`rows` are those of the log that `senders` are for. The products must have something for some of them."""
    time, satellite, code = log.time[rows], log.satellite[rows], signals.code[rows]
    seconds, known = time - sky.epoch, senders.lacks == ""

    first, epoch = np.unique(seconds[known], return_index=True, return_inverse=True)[1:]
    is_second_system = (log.system[rows] != log.system[rows][known][0])[known]
    fixes = point_fixes(epoch, senders.antenna[known], (code + senders.clock_m)[known], is_second_system)
    receiver = np.full((len(rows), 3), np.nan)
    receiver[known] = fixes.positions[epoch]
    elevation = np.arcsin(np.clip(dot(unit(receiver), unit(senders.antenna - receiver)), -1, 1))
    lowest = np.where(norm(receiver) < _LOW_ORBIT, _USUAL_MASK, -np.inf) if mask is None else mask
    used = known & ~(elevation < lowest)

    combinations = [signals.combinations[system] for system in log.system[rows]]
    of_system = {own: (own.ionosphere_factor, own.wind_up_m) for own in signals.combinations.values()}
    ionosphere_factor, wind_up_m = np.array([of_system[own] for own in combinations]).T
    common = Observations("code", time, code[:, None], satellite).with_details(
        sigma=senders.clock_sigma_m,
        sent_s=senders.seconds - seconds,
        sender_x=senders.antenna[:, 0],
        sender_y=senders.antenna[:, 1],
        sender_z=senders.antenna[:, 2],
        known_delay_m=senders.pattern(receiver) - senders.clock_m,
        elevation=elevation,
    )

    arc, carrier, slips, clock_jumps = _unbroken(log, signals)
    arc, carrier = arc[rows], carrier[rows]
    in_arcs = _in_long_arcs(arc, seconds, used & np.isfinite(carrier))
    values = carrier if signals.signals == "dual" else (carrier + code) / 2
    phase = Observations("phase", time, values[:, None], satellite, details=common.details)
    phase = phase.with_details(arc=arc.astype(float), carrier_m=carrier, wind_up_m=wind_up_m).take(in_arcs)

    used &= thinned(time, _CODE_STEP) | (seconds == seconds[-1]) | ~np.isin(seconds, seconds[in_arcs])

    positions, clock_s = _as_observations(fixes, time[known][first], name)
    summary = Receiver(signals.signals, signals.types, positions, clock_s, clock_jumps, slips, bool(len(phase)))
    return Reduced(common.with_details(ionosphere_factor=ionosphere_factor).take(used), phase, summary)


def _unbroken(log: ReceiverLog, signals: Combined) -> tuple[Ints, Floats, Slips, int]:
    """For every row, its arc and its phase, which is brought near its code. Then the slips and the clock's jumps."""
    arc, carrier = np.zeros(len(log.time), int), np.full(len(log.time), np.nan)
    rows = np.flatnonzero(np.isfinite(signals.code - signals.carrier))
    if not len(rows):
        return arc, carrier, Slips(log.time[rows], log.satellite[rows], log.satellite[rows]), 0
    time, satellite, apart = log.time[rows], log.satellite[rows], (signals.code - signals.carrier)[rows]
    arcs = arcs_of(time - time[0], satellite, apart, signals.geometry_free[rows], signals.lost_lock[rows])
    means = np.bincount(arcs.number, apart - arcs.clock_steps_m) / np.bincount(arcs.number)
    arc[rows], carrier[rows] = arcs.number, signals.carrier[rows] + arcs.clock_steps_m + means[arcs.number]
    slipped = arcs.cause != ""
    slips = Slips(time[slipped], satellite[slipped], arcs.cause[slipped])
    return arc, carrier, slips, int(np.count_nonzero(np.diff(arcs.clock_steps_m)))


def _in_long_arcs(arc: Ints, seconds: Floats, usable: Flags) -> Flags:
    starts, stops = np.full(arc.max() + 1, np.inf), np.full(arc.max() + 1, -np.inf)
    np.minimum.at(starts, arc[usable], seconds[usable])
    np.maximum.at(stops, arc[usable], seconds[usable])
    return usable & (stops - starts > _SHORTEST_ARC)[arc]


def _as_observations(fixes: PointFixes, tags: Time, name: str) -> tuple[Observations, Floats]:
    """At their true times. With them comes the receiver's clock at each."""
    found = np.isfinite(fixes.clock_m)
    clock_s = fixes.clock_m[found] / LIGHT_SPEED
    positions = Observations("position", tags[found] - clock_s, fixes.positions[found], np.full(len(clock_s), name))
    return positions.with_details(sigma=_FIX_SIGMA * np.maximum(1.0, fixes.dilution[found])), clock_s
