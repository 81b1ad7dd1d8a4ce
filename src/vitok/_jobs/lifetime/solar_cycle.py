"""Space weather for all the years of a forecast: the table, then a stated cycle, and how far either may be off.

    F10.7 = 70 + (peak - 70) sin^2(pi x^0.7),   x = the share of an 11-year cycle since the minimum of December 2019

The usual peak gives the mean flux of the five cycles from 1964 to 2019. Their heights differ by about 30 %.
"""

from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import date_of
from vitok._core.errors import InputError
from vitok._environment.space_weather import SpaceWeather
from vitok._jobs.lifetime.tables import LifetimeTable

USUAL_PEAK = 165.0
_YEAR = 365.25
_MINIMUM_MJD, _CYCLE, _QUIET_FLUX, _LEAST_FLUX, _MOST_FLUX = 58_832, 11 * _YEAR, 70.0, 65.0, 320.0
_USUAL_AP, _USUAL_KP, _SLOTS = 12.0, 2.3, 8
_HALF_WINDOW = 40
_FLUX_SIGMA = ((0.0, 2 * _YEAR), (0.15, 0.3))
"""Of the logarithm of the flux above its least, by the days since the last observation."""
_AP_SIGMA = 0.3
_TIMING_SIGMA = ((0.0, 5 * _YEAR), (0.0, _YEAR))
"""In days, likewise."""


def cycle_flux(mjd: Floats, peak: float) -> Floats:
    share = (mjd - _MINIMUM_MJD) / _CYCLE % 1
    return _QUIET_FLUX + (peak - _QUIET_FLUX) * np.sin(np.pi * share**0.7) ** 2


@dataclass(frozen=True, eq=False)
class SolarOutlook:
    expected: SpaceWeather
    """Its `last_observed_mjd` is the last day that counts as known."""
    table_until_mjd: int
    beyond_the_table: str
    """What is assumed from then on, in words."""

    def varied(self, stronger: float = 0.0, earlier: float = 0.0) -> SpaceWeather:
        """With the Sun so many sigmas more active than expected, and its cycle so many sigmas earlier."""
        weather = self.expected
        lead = weather.first_mjd + np.arange(len(weather.flux), dtype=float) - weather.last_observed_mjd
        flux = np.interp(lead + earlier * np.interp(lead, *_TIMING_SIGMA), lead, weather.flux)
        flux = _LEAST_FLUX + (flux - _LEAST_FLUX) * np.exp(stronger * np.interp(lead, *_FLUX_SIGMA))
        flux = np.where(lead > 0, np.minimum(flux, _MOST_FLUX), weather.flux)
        storms = stronger * _AP_SIGMA * np.repeat(lead > 0, _SLOTS)
        # Kp grows by about one for each factor e in ap.
        varied = replace(weather, flux=flux, ap=weather.ap * np.exp(storms), kp=np.maximum(weather.kp + storms, 0))
        return _recentred(varied)


def solar_outlook(table: SpaceWeather, keys: LifetimeTable, last_mjd: float) -> SolarOutlook:
    known = table.last_observed_mjd
    if keys.as_of is not None:
        known = min(known, int(keys.as_of.mjd()))
        if known < table.first_mjd:
            raise InputError(f"lifetime.as_of is before the space weather, which starts on {date_of(table.first_mjd)}.")
    has_own_future = keys.flux_sfu or keys.solar_peak_sfu or known < table.last_observed_mjd
    until = known if has_own_future else table.last_mjd
    kept, days = until - table.first_mjd + 1, np.arange(until + 1, max(last_mjd, until) + 3 * _YEAR)

    if keys.flux_sfu:
        future, words = np.full(len(days), keys.flux_sfu), f"a constant flux of {keys.flux_sfu:g} sfu"
    else:
        # The present departure from the cycle is the best guess for the next months, and then it fades.
        peak = keys.solar_peak_sfu or USUAL_PEAK
        lately = table.flux[max(0, kept - 2 * _HALF_WINDOW - 1) : kept].mean()
        departure = lately - cycle_flux(np.array([until - _HALF_WINDOW], float), peak)
        future = np.maximum(cycle_flux(days, peak) + departure * np.exp((until - days) / _YEAR), _LEAST_FLUX)
        words = f"an 11-year cycle from {_QUIET_FLUX:g} to {peak:g} sfu"
    expected = replace(
        table,
        last_observed_mjd=known,
        last_mjd=int(days[-1]),
        flux=np.append(table.flux[:kept], future),
        centred_flux=np.append(table.centred_flux[:kept], future),
        ap=np.append(table.ap[: kept * _SLOTS], np.full(len(days) * _SLOTS, _USUAL_AP)),
        kp=np.append(table.kp[: kept * _SLOTS], np.full(len(days) * _SLOTS, _USUAL_KP)),
    )
    return SolarOutlook(_recentred(expected), until, words)


def _recentred(weather: SpaceWeather) -> SpaceWeather:
    """With the 81-day means made again wherever they reach past the known days."""
    window = 2 * _HALF_WINDOW + 1
    means = np.convolve(np.pad(weather.flux, _HALF_WINDOW, "edge"), np.full(window, 1 / window), "valid")
    is_known = weather.first_mjd + np.arange(len(means)) <= weather.last_observed_mjd - _HALF_WINDOW
    return replace(weather, centred_flux=np.where(is_known, weather.centred_flux, means))
