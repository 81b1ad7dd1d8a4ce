"""The length of a laser or radio signal's path with all its corrections. Ranges and Doppler share it.

    length = light time x c + gravity's delay + troposphere +- ionosphere + the offsets of antenna, mount and reflector

for each leg, and the mean of the legs is given (Montenbruck and Gill, Satellite Orbits, 2000, sections 6.2 and 6.3).
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, dot, rotate
from vitok._core.constants import DAY, J2000_MJD, LIGHT_SPEED
from vitok._core.errors import InputError
from vitok._core.parameters import Parameter
from vitok._core.state import Motion
from vitok._tracking.antenna_offset import antenna_offset
from vitok._tracking.light_time import Path, shapiro_length, trace
from vitok._tracking.measurement import MeasurementModel, Term
from vitok._tracking.observations import WEATHER_RANGES, Observations
from vitok._tracking.ramps import Transmitted
from vitok._tracking.stations import Sites
from vitok._tracking.troposphere import LaserTroposphere, RadioTroposphere, Weather, standard_weather

GREEN = 532e-9


class Distance(NamedTuple):
    """The mean length of the legs."""

    length: Floats
    by_position: Floats
    path: Path


def sites_of(measurement: MeasurementModel) -> Sites:
    geometry = measurement.geometry
    return Sites(geometry.stations, measurement.observations.station, measurement.seconds, geometry.sky)


def weather_of(observations: Observations, sites: Sites) -> Weather:
    """As measured, or else the standard atmosphere at the station's height."""
    standard = standard_weather(sites.height)
    return Weather(
        observations.detail("pressure_hpa", standard.pressure_hpa),
        observations.detail("temperature_k", standard.temperature_k),
        observations.detail("humidity_percent", standard.humidity_percent),
    )


def three_way_biases(measurement: MeasurementModel, name: str, unit: str) -> list[Term]:
    """Add a parameter for each pair of stations, whose delays and oscillators do not cancel as one station's do."""
    data, terms = measurement.observations, []
    apart = data.senders != data.station
    for sender, receiver in sorted(set(zip(data.senders[apart], data.station[apart], strict=True))):
        rows = np.flatnonzero((data.senders == sender) & (data.station == receiver))
        own, plausible = f"three_way_{name}.{sender}.{receiver}", 1000 * float(np.median(measurement.sigma[rows]))
        measurement.parameters.append(Parameter(own, unit, 0.0, plausible, ("three_way_bias", f"three_way_{name}")))
        terms.append(Term(own, rows, np.ones((len(rows), 1))))
    return terms


class _End(NamedTuple):
    """The ground's end of a leg."""

    sites: Sites
    troposphere: LaserTroposphere | RadioTroposphere


def _end_of(data: Observations, sites: Sites) -> _End:
    weather = weather_of(data, sites)
    if data.kind == "laser":
        return _End(sites, LaserTroposphere(sites.latitude, sites.height, weather, data.detail("wavelength_m", GREEN)))
    weather = weather._replace(humidity_percent=data.detail("humidity_percent"))
    return _End(sites, RadioTroposphere(sites.longitude, sites.latitude, sites.height, sites.mjd, weather))


def _sending_end(measurement: MeasurementModel) -> _End:
    """The weather in the data is the receiver's."""
    data, geometry = measurement.observations, measurement.geometry
    weather = {name: np.where(data.senders == data.station, data.detail(name), np.nan) for name in WEATHER_RANGES}
    sites = Sites(geometry.stations, data.senders, measurement.seconds, geometry.sky)
    return _end_of(replace(data, details={**data.details, **weather}), sites)


class Link:
    """`phase` is for the carrier, which the ionosphere speeds up as much as it slows the ranging code."""

    def __init__(self, measurement: MeasurementModel, phase: bool = False) -> None:
        self._data = data = measurement.observations
        reduction, spacecraft, laser = measurement.reduction, measurement.geometry.spacecraft, data.kind == "laser"
        receiving = _end_of(data, sites_of(measurement))
        self._ends = receiving, receiving if data.uplink is None else _sending_end(measurement)
        self._through_air = reduction.media * (1 - data.detail("troposphere_applied", 0.0))
        self._reflector = laser * spacecraft.reflector_offset_m * (1 - data.detail("reflector_applied", 0.0))
        self._antenna = None if laser else partial(antenna_offset, measurement.geometry)
        self._ionosphere = reduction.ionosphere if reduction.media and not laser else None
        if self._ionosphere:
            sent = data.detail("transmit_hz")
            if np.isnan(sent).any():
                raise InputError("The ionosphere needs the signal's frequency. Give tracking.transmit_frequency_hz.")
            down = sent * data.detail("turnaround", 1.0) if data.legs == 2 else sent
            self._dispersion = [(-1.0 if phase else 1.0) / frequency**2 for frequency in (down, sent)]
        self.transmitted = Transmitted(data.detail("transmit_hz"), data.ramps, measurement.geometry.sky.epoch)
        self._tagged = measurement.seconds
        self._sender_tags = (data.legs == 2) & ((data.senders == data.station) | (data.tag == "transmit"))

    def sent_at(self, seconds: Floats, length: Floats, true_tags: Floats) -> Floats:
        """When the signal that is tagged at `seconds` left, by the clock that times the ramps.

        `true_tags` are the rows' own times without their clock's error, which a station's ramps share.
        """
        flight = self._data.legs * length / LIGHT_SPEED
        before_tag = {"receive": 1.0, "bounce": (self._data.legs - 1) / 2, "transmit": 0.0}[self._data.tag]
        return seconds - before_tag * flight + self._sender_tags * (self._tagged - true_tags)

    def measure(self, orbit: Motion, seconds: Floats) -> Distance:
        """The derivative leaves out that of the corrections, which is under 1e-3 of it above 5 degrees."""
        receiver, sender = (end.sites.vectors for end in self._ends)
        path = trace(orbit, receiver, seconds, self._data.tag, self._data.legs, sender)
        antenna = self._antenna(path.seconds, path.spacecraft) if self._antenna else None
        total = np.zeros(len(seconds))
        for number, leg in enumerate(path.legs):
            sites, troposphere = self._ends[number]
            sky = sites.sky.at(leg.station_seconds)
            line = rotate(sky.itrf_from_gcrf, leg.line)
            sine = dot(sites.enu_from_itrf[:, 2], line)
            corrections = shapiro_length(path, leg, sky.moon) - self._reflector
            corrections += self._through_air * troposphere.delay(sine)
            corrections -= sites.axis_offset * np.sqrt(np.maximum(0.0, 1 - sine * sine))
            if antenna is not None:
                corrections += dot(antenna, leg.line)
            if self._ionosphere:
                mjd = sites.sky.tt(leg.station_seconds) / DAY + J2000_MJD
                corrections += self._ionosphere.delay_at_one_hertz(mjd, sites.itrf, line) * self._dispersion[number]
            total += leg.length + corrections
        count = len(path.legs)
        return Distance(total / count, np.sum([leg.by_position for leg in path.legs], axis=0) / count, path)
