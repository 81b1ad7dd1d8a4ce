"""Solar flux and geomagnetic indices, from CelesTrak's SW-All.csv or a file like it.

They are handed to the density models as those define them: the 10.7 cm flux of a day and its 81-day mean, with the
three-hourly ap for NRLMSISE-00 and the daily Kp for GOST.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.calendar import MJD_ZERO
from vitok._core.errors import InputError
from vitok._environment.daily_table import DailyTable

_SLOTS = 8
# Monthly forecasts give only the flux. These are long-term means of the geomagnetic indices.
_USUAL_AP, _USUAL_KP = 12.0, 2.3


@dataclass(frozen=True, eq=False)
class SpaceWeather(DailyTable):
    flux: Floats
    """Daily F10.7 as observed, not adjusted to 1 AU."""
    centred_flux: Floats
    ap: Floats
    """Every three hours, as is `kp`."""
    kp: Floats
    _by_slot: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)

    @staticmethod
    def read(path: Path) -> SpaceWeather:
        try:
            header, *lines = path.read_text(encoding="utf-8-sig").split()
            names = header.split(",")
            wanted = [f"{index}{slot + 1}" for index in ("AP", "KP") for slot in range(_SLOTS)]
            columns = [names.index(name) for name in (*wanted, "F10.7_OBS", "F10.7_OBS_CENTER81")]
            filled = [line.replace(",,", ",nan,").replace(",,", ",nan,") for line in lines]
            table = np.loadtxt(filled, delimiter=",", usecols=columns, ndmin=2)
            dates = np.array([line[:10] for line in lines], "datetime64[D]")
            days = (dates - MJD_ZERO) // np.timedelta64(1, "D")
            if np.any(np.diff(days) <= 0) or not np.all(table[:, -2:] > 0):
                raise ValueError("rows are out of order, or lack the flux")
            last_observed = max(day for day, line in zip(days, lines, strict=True) if ",PR" not in line)
        except ValueError as error:
            raise InputError(f"{path} is not laid out like CelesTrak's SW-All.csv ({error}).") from None
        every_day = np.arange(days[0], days[-1] + 1)
        slots = np.full((len(every_day), 2 * _SLOTS), np.nan)
        slots[days - days[0]] = table[:, :-2]
        return SpaceWeather(
            path,
            int(days[0]),
            int(last_observed),
            int(days[-1]),
            np.interp(every_day, days, table[:, -2]),
            np.interp(every_day, days, table[:, -1]),
            np.nan_to_num(slots[:, :_SLOTS], nan=_USUAL_AP).ravel(),
            np.nan_to_num(slots[:, _SLOTS:] / 10, nan=_USUAL_KP).ravel(),
        )

    def msis_indices(self, slots: Ints) -> Floats:
        """Yesterday's flux, the 81-day mean and NRLMSISE-00's seven ap values, for three-hour slots since MJD 0."""
        # A step of the integrator lies within one slot, and the next steps mostly in the same.
        if len(slots) and (first := int(slots[0])) == slots.min() == slots.max():
            if first not in self._by_slot:
                self._by_slot[first] = self._msis_indices(slots[:1])
            return self._by_slot[first].repeat(len(slots), axis=0)
        return self._msis_indices(slots)

    def _msis_indices(self, slots: Ints) -> Floats:
        slots = slots - self.first_mjd * _SLOTS
        day = slots // _SLOTS
        history = self.ap.take(slots[:, None] - np.arange(20), mode="clip")
        today = self.ap.take(day[:, None] * _SLOTS + np.arange(_SLOTS), mode="clip")
        return np.column_stack(
            [
                self._quiet_flux(day - 1),
                self.centred_flux.take(day, mode="clip"),
                today.mean(axis=1),
                history[:, :4],
                history[:, 4:12].mean(axis=1),
                history[:, 12:].mean(axis=1),
            ]
        )

    def gost_indices(self, slots: Ints) -> Floats:
        """The flux, its weighted 81-day mean and the daily Kp, each with the delay that the standard sets."""
        days = (slots + 0.5) / _SLOTS - self.first_mjd
        flux_day, kp_day = np.floor(days - 1.7).astype(np.int64), np.floor(days - 0.6).astype(np.int64)
        history = self._quiet_flux(flux_day[:, None] - np.arange(81))
        kp = self.kp.take(kp_day[:, None] * _SLOTS + np.arange(_SLOTS), mode="clip").mean(axis=1)
        return np.column_stack([history[:, 0], np.average(history, 1, np.linspace(1, 0.5, 81)), kp])

    def _quiet_flux(self, day: Ints) -> Floats:
        # A radio burst during the daily reading gives a flux that the air never felt.
        flux = self.flux.take(day, mode="clip")
        return np.where(flux > 400, self.centred_flux.take(day, mode="clip"), flux)
