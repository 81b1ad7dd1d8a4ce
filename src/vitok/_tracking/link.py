"""The length of a laser or radio signal's path with all its corrections. Ranges and Doppler share it."""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, dot, rotate, unrotate
from vitok._core.constants import DAY, J2000_MJD
from vitok._core.errors import InputError
from vitok._core.state import Motion, local_from_gcrf
from vitok._tracking.light_time import Path, shapiro_length, trace
from vitok._tracking.measurement import Measurement
from vitok._tracking.observations import Observations
from vitok._tracking.stations import Sites
from vitok._tracking.troposphere import LaserTroposphere, RadioTroposphere, Weather, standard_weather

GREEN = 532e-9


class Distance(NamedTuple):
    """The mean length of the legs."""

    length: Floats
    by_position: Floats
    path: Path


def sites_of(measurement: Measurement) -> Sites:
    setting = measurement.setting
    return Sites(setting.stations, measurement.observations.station, measurement.seconds, setting.sky)


def weather_of(observations: Observations, sites: Sites) -> Weather:
    """As measured, or else the standard atmosphere at the station's height."""
    standard = standard_weather(sites.height)
    return Weather(
        observations.detail("pressure_hpa", standard.pressure_hpa),
        observations.detail("temperature_k", standard.temperature_k),
        observations.detail("humidity_percent", standard.humidity_percent),
    )


class Link:
    """`phase` is for the carrier, which the ionosphere speeds up as much as it slows the ranging code."""

    def __init__(self, measurement: Measurement, phase: bool = False) -> None:
        self._data = data = measurement.observations
        self._sites = sites = sites_of(measurement)
        options, spacecraft = measurement.options, measurement.setting.spacecraft
        laser, weather = data.kind == "laser", weather_of(data, sites)
        self._troposphere: LaserTroposphere | RadioTroposphere
        if laser:
            self._troposphere = LaserTroposphere(
                sites.latitude, sites.height, weather, data.detail("wavelength_m", GREEN)
            )
        else:
            weather = weather._replace(humidity_percent=data.detail("humidity_percent"))
            self._troposphere = RadioTroposphere(sites.longitude, sites.latitude, sites.height, sites.mjd, weather)
        self._through_air = options.media * (1 - data.detail("troposphere_applied", 0.0))
        self._reflector = laser * spacecraft.reflector_offset_m * (1 - data.detail("reflector_applied", 0.0))
        self._antenna = np.zeros(3) if laser else np.array(spacecraft.antenna_offset_rtn_m)
        self._ionosphere = options.ionosphere if options.media and not laser else None
        if self._ionosphere:
            sent = data.detail("transmit_hz")
            if np.isnan(sent).any():
                raise InputError("The ionosphere needs the signal's frequency. Give tracking.transmit_frequency_hz.")
            down = sent * data.detail("turnaround", 1.0) if data.legs == 2 else sent
            self._dispersion = [(-1.0 if phase else 1.0) / frequency**2 for frequency in (down, sent)]

    def measure(self, orbit: Motion, seconds: Floats) -> Distance:
        """The derivative leaves out that of the corrections, which is under 1e-3 of it above 5 degrees."""
        sites = self._sites
        path = trace(orbit, sites.vectors, seconds, self._data.tag, self._data.legs)
        antenna = unrotate(local_from_gcrf("RTN", path.spacecraft), self._antenna) if self._antenna.any() else None
        total = np.zeros(len(seconds))
        for number, leg in enumerate(path.legs):
            sky = sites.sky.at(leg.station_seconds)
            line = rotate(sky.itrf_from_gcrf, leg.line)
            sine = dot(sites.enu_from_itrf[:, 2], line)
            corrections = shapiro_length(path, leg, sky.moon) - self._reflector
            corrections += self._through_air * self._troposphere.delay(sine)
            corrections -= sites.axis_offset * np.sqrt(np.maximum(0.0, 1 - sine * sine))
            if antenna is not None:
                corrections += dot(antenna, leg.line)
            if self._ionosphere:
                mjd = sites.sky.tt(leg.station_seconds) / DAY + J2000_MJD
                corrections += self._ionosphere.delay_at_one_hertz(mjd, sites.itrf, line) * self._dispersion[number]
            total += leg.length + corrections
        count = len(path.legs)
        return Distance(total / count, np.sum([leg.by_position for leg in path.legs], axis=0) / count, path)
