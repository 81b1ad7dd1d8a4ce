"""A simulated GNSS receiver, which hears every satellite above its horizon.

It follows each signal back from its true arrival. A fit goes the other way, from the code, so each checks the other.
The satellites' orbits and clocks are published without error.
"""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, dot, norm, rotate, unit, unrotate
from vitok._core.constants import LIGHT_SPEED
from vitok._core.errors import InputError
from vitok._core.time import Time, day_and_seconds
from vitok._formats.gnss import writers
from vitok._jobs.simulate.constellation import BANDS, NavigationSatellite, constellation
from vitok._jobs.simulate.tables import SimulatedReceiverTable
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.mission import Mission
from vitok._tracking.antenna_offset import antenna_offset
from vitok._tracking.gnss.products import nominal_axes
from vitok._tracking.gnss.ranging import antenna_axes, ionosphere_mapping, shapiro_delay, wind_up
from vitok._tracking.gnss.receiver import ReceiverLog, joined
from vitok._tracking.gnss.signals import FREQUENCIES
from vitok._tracking.measurement import TrackingGeometry

_SIMULATED = "Simulated by vitok. These are not real data."
_MODES = {"G1": "C", "G2": "W", "E1": "C", "E5": "Q"}
_MOST_EPOCHS = 100_000
_ORBIT_STEP, _ORBIT_MARGIN = 900.0, 5
_CLOCK_NOISE = 1e-8
_DELAY_PER_TECU = 40.3e16
"""In metres, times the frequency squared."""


class _Heard(NamedTuple):
    """One satellite, at the epochs when it is in view."""

    satellite: NavigationSatellite
    epochs: Ints
    axes: Floats
    line: Floats
    elevation: Floats
    metres: Floats
    """The range with its delays, less the satellite's clock."""


def simulate_receiver(
    mission: Mission, orbit: BoundedOrbit, table: SimulatedReceiverTable, random: np.random.Generator
) -> tuple[dict[str, str], int]:
    """The files by name, and how many records the receiver made."""
    sky, satellites = orbit.sky, constellation(table.systems, random)
    geometry, tags = TrackingGeometry(sky, mission.spacecraft, {}), _time_tags(orbit, table)
    gained = table.clock_drift * (tags - tags[0])
    phase_clock = table.clock_offset_s + gained + _CLOCK_NOISE * random.normal(size=len(tags))
    code_clock = phase_clock - np.trunc(gained * 1e3) / 1e3

    arrival = tags - code_clock
    vectors, sun = orbit.motion(arrival), sky.at(arrival).sun
    antenna = vectors[:, :3] + antenna_offset(geometry, arrival, vectors)
    heard = [_heard(satellite, arrival, antenna, sun) for satellite in satellites]
    heard = [own for own in heard if len(own.epochs)]
    if not heard:
        raise InputError("simulation.receiver hears no satellite: none is above its horizon. Lower the orbit.")
    epochs, lines = np.concatenate([own.epochs for own in heard]), np.vstack([own.line for own in heard])
    receiver_axes = antenna_axes(geometry, arrival[epochs], vectors[epochs], lines)
    turns = wind_up(np.vstack([own.axes for own in heard]), receiver_axes, lines)
    vertical_tec = table.vtec_tecu * (0.6 + 0.4 * dot(unit(antenna), unit(sun)))
    slipped = np.bincount(random.integers(len(epochs), size=table.slips), minlength=len(epochs))

    logs, cuts = [], np.cumsum([len(own.epochs) for own in heard])[:-1]
    for own, own_turns, slips in zip(heard, np.split(turns, cuts), np.split(slipped, cuts), strict=True):
        system, count, values = own.satellite.name[0], len(own.epochs), {}
        metres = own.metres + (table.system_bias_m if system == "E" else 0.0)
        slant_tec = vertical_tec[own.epochs] * ionosphere_mapping(own.elevation)
        rises = np.diff(tags[own.epochs], prepend=-np.inf) > 1.5 * table.step_s
        for band in BANDS[system][: table.frequencies]:
            frequency, mode = FREQUENCIES[band], _MODES[system + band]
            delay = _DELAY_PER_TECU * slant_tec / frequency**2
            code = metres + delay + LIGHT_SPEED * code_clock[own.epochs] + random.normal(0, table.code_sigma_m, count)
            phase = (
                metres - delay + LIGHT_SPEED * phase_clock[own.epochs] + random.normal(0, table.phase_sigma_m, count)
            )
            whole_cycles = np.cumsum(rises * random.integers(-1000, 1000, count) + (slips if band == "1" else 0))
            values[f"C{band}{mode}"] = code
            values[f"L{band}{mode}"] = phase * frequency / LIGHT_SPEED + np.unwrap(own_turns, period=1.0) + whole_cycles
        logs.append(ReceiverLog(sky.epoch + tags[own.epochs], np.full(count, own.satellite.name), values, {}))

    files = {
        "receiver.rnx": writers.rinex(joined(logs), mission.spacecraft.name or "Simulated", _SIMULATED),
        "gnss.sp3": _published_orbits(satellites, orbit, mission),
        "gnss.atx": writers.antex([satellite.antenna for satellite in satellites], _SIMULATED),
    }
    return files, len(epochs)


def _round_time_before(time: Time, step: float) -> Time:
    day, seconds = day_and_seconds(time, "GPS")
    return Time.from_mjd(day, seconds // step * step, "GPS")


def _time_tags(orbit: BoundedOrbit, table: SimulatedReceiverTable) -> Floats:
    """Round GPS times by the receiver's clock, far enough inside the orbit for that clock to be off."""
    first = float(_round_time_before(orbit.start + 1.0, table.step_s) - orbit.sky.epoch) + table.step_s
    count = int((orbit.span[1] - 1.0 - first) // table.step_s) + 1
    if not 0 < count <= _MOST_EPOCHS:
        raise InputError(
            f"simulation.receiver would have {max(count, 0)} epochs, and takes from 1 to {_MOST_EPOCHS}. "
            "Change its step_s, or propagation.until."
        )
    elapsed = table.step_s * np.arange(count)
    return first + elapsed[elapsed % table.every_s < (table.session_s or np.inf)]


def _heard(satellite: NavigationSatellite, arrival: Floats, antenna: Floats, sun: Floats) -> _Heard:
    epochs = np.flatnonzero(dot(antenna, satellite.positions(arrival) - antenna) > 0)
    arrival, antenna, centre = arrival[epochs], antenna[epochs], satellite.antenna.centres["1"]
    sent = arrival
    for _ in range(3):
        sent = arrival - norm(satellite.positions(sent) - antenna) / LIGHT_SPEED
    position = satellite.positions(sent)
    axes = nominal_axes(position, sun[epochs])
    sender = position + unrotate(axes, centre.offset)
    line = unit(antenna - sender)
    pattern = np.interp(np.arccos(np.minimum(dot(line, axes[:, 2]), 1.0)), centre.nadir, centre.pattern)
    metres = norm(antenna - sender) + shapiro_delay(sender, antenna) + pattern - LIGHT_SPEED * satellite.clock(sent)
    return _Heard(satellite, epochs, axes, line, np.arcsin(np.minimum(-dot(line, unit(antenna)), 1.0)), metres)


def _published_orbits(satellites: list[NavigationSatellite], orbit: BoundedOrbit, mission: Mission) -> str:
    steps = np.arange(-_ORBIT_MARGIN, np.ptp(orbit.span) // _ORBIT_STEP + 2 + _ORBIT_MARGIN)
    time = _round_time_before(orbit.start, _ORBIT_STEP) + _ORBIT_STEP * steps
    seconds, itrf_from_gcrf = time - orbit.sky.epoch, mission.data.earth.itrf_from_gcrf(time)
    positions = {own.name: rotate(itrf_from_gcrf, own.positions(seconds)) for own in satellites}
    return writers.sp3(time, positions, {own.name: own.published_clock(seconds) for own in satellites}, _SIMULATED)
