"""Each pass's worst values, on an even grid of the family's two angles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats
from vitok._formats.data_table import DataTable
from vitok._jobs.antenna.demands import Demands
from vitok._jobs.antenna.family import Family
from vitok._jobs.antenna.sampling import at_angles

_ALPHAS, _THETAS = 40, 60
"""An even count of alphas leaves out the overhead pass, whose azimuth rate has no bound."""


@dataclass(frozen=True, eq=False)
class Maps:
    """Each map has a row for each alpha."""

    alpha_deg: Floats
    theta_c_deg: Floats
    latitude_deg: Floats
    """Of the station."""
    worst: dict[str, Floats]
    """NaN where there is no pass."""
    belt_deg: list[float]

    def table(self) -> DataTable:
        theta_c, alpha = np.meshgrid(self.theta_c_deg, self.alpha_deg)
        columns = {"alpha_deg": alpha, "theta_c_deg": theta_c, "latitude_deg": self.latitude_deg} | self.worst
        seen = np.isfinite(self.worst["duration_s"])
        return DataTable({name: values[seen] for name, values in columns.items()}, digits=6)


def maps_of(family: Family, belt: tuple[float, float], carrier: float | None, errors: Mapping[str, float]) -> Maps:
    widest = family.reach(family.a * (1 + family.e))
    alphas = math.pi / 2 + widest * np.linspace(-1, 1, 2 * _ALPHAS + 1)[1::2]
    thetas = np.linspace(0, math.tau, 2 * _THETAS + 1)[1::2]
    theta_c, alpha = (own.ravel() for own in np.meshgrid(thetas, alphas))
    passes, seen = at_angles(family, alpha, theta_c)

    worst = {}
    for name, values in Demands(passes, carrier, errors).extremes.items():
        worst[name] = np.full((_ALPHAS, _THETAS), np.nan)
        worst[name][seen.reshape(_ALPHAS, _THETAS)] = values
    stations, _ = family.stations_at(alpha, theta_c)
    latitude = np.arcsin(stations[:, 2]).reshape(_ALPHAS, _THETAS)
    return Maps(np.degrees(alphas), np.degrees(thetas), np.degrees(latitude), worst, np.degrees(belt).round(6).tolist())
