"""The summary and the table of `lifetime`."""

import math

import numpy as np

from vitok._core.calendar import date_of
from vitok._core.constants import DAY, YEAR
from vitok._core.time import J2000, Time
from vitok._dynamics.model import ForceSettings
from vitok._formats.data_table import DataTable
from vitok._jobs.lifetime.forecast import LifetimeForecast
from vitok._jobs.result import Products
from vitok._report.summaries import Summary, stamp

RULES = {"five_years": 5, "twenty_five_years": 25}
LOW_ORBITS = 2000e3
"""The top of the region that the rules protect."""


def lifetime_summary(forecast: LifetimeForecast, settings: ForceSettings) -> Summary:
    epoch, drag, expected = float(forecast.epoch - J2000), forecast.drag, forecast.expected
    outlook = forecast.outlook
    return {
        "epoch": stamp(forecast.epoch),
        "reentry": _stamp(forecast.reentry),
        "earliest": _stamp(forecast.earliest),
        "latest": _stamp(forecast.latest),
        "lifetime_days": (forecast.reentry - epoch) / DAY,
        "shortest_days": (forecast.earliest - epoch) / DAY,
        "longest_days": (forecast.latest - epoch) / DAY,
        "horizon": _stamp(float(forecast.horizon - J2000)),
        "end_of_mission": stamp(forecast.end_of_mission),
        "rules": {name: _of_rule(forecast, years) for name, years in RULES.items()},
        "perigee_km": expected.perigee_heights[0] / 1e3 if expected else None,
        "apogee_km": expected.apogee_heights[0] / 1e3 if expected else None,
        "drag": {"ballistic_m2_kg": drag.ballistic, "sigma": drag.sigma, "source": drag.source} if drag else None,
        "variations": {own.name.lower().replace(" ", "_"): _stamp(decay.end) for own, decay in forecast.varied.items()},
        "models": {
            "drag": settings.drag or "nrlmsise00",
            "sun_observed_until": outlook.expected.observed_until,
            "solar_cycle": f"after {date_of(outlook.table_until_mjd)}, {outlook.beyond_the_table}",
        },
    }


def _of_rule(forecast: LifetimeForecast, years: int) -> Summary:
    """It holds if the spacecraft is down in time, or never enters the protected region. `is_sure` is of the range."""
    deadline = float(forecast.end_of_mission - J2000) + years * YEAR
    stays_clear = forecast.expected is not None and forecast.expected.perigee_heights.min() > LOW_ORBITS
    return {
        "deadline": _stamp(deadline),
        "applies": not stays_clear,
        "holds": bool(stays_clear or forecast.reentry <= deadline),
        "is_sure": not forecast.earliest <= deadline < forecast.latest,
    }


def _stamp(seconds: float) -> str | None:
    return (J2000 + seconds).iso(digits=0) + "Z" if math.isfinite(seconds) else None


def lifetime_files(forecast: LifetimeForecast) -> Products:
    decay = forecast.expected
    if decay is None:
        return {}
    inclination = np.degrees(np.arccos(np.clip(decay.orbits[:, 6], -1, 1)))
    columns = {"perigee_km": decay.perigee_heights / 1e3, "apogee_km": decay.apogee_heights / 1e3, "i_deg": inclination}
    table = DataTable({"time": J2000 + decay.seconds, **columns}, digits=3, stamp=_to_the_second)
    return {"decay.csv": table}


def _to_the_second(time: Time) -> list[str]:
    return time.iso(digits=0)
