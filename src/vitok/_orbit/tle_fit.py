"""The TLE that follows an orbit most closely."""

import math
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, norm, rms
from vitok._core.constants import DAY
from vitok._core.errors import NoSolutionError
from vitok._core.parameters import Parameter
from vitok._core.state import elements_of, period_of
from vitok._core.time import Time
from vitok._estimation.problem import Linearisation, Prior, Problem
from vitok._estimation.solver import solve
from vitok._orbit.mean_elements import MeanElements

_SIGMA = 100.0
"""About how closely SGP4 can follow a real orbit, in metres."""
_NUDGES = np.array([1e-7, 1e-6, 1e-6, 1e-7, 1e-7, 1e-7, 1e-5])
_BSTAR_SIGMA = 1e-2


def fit_tle(time: Time, teme: Floats, decays: bool) -> MeanElements:
    """Mean elements for these states, with the epoch at the first. B* is zero unless the orbit `decays`."""
    # The format holds the epoch to 1e-8 days, in which a low orbit moves 7 m.
    epoch = Time.from_mjd(np.floor(time[0].mjd()), np.floor(time[0].mjd() % 1 * 1e5) * DAY / 1e5)
    seconds = time - epoch
    osculating = elements_of(teme[0])
    sense = 1 if osculating.i_deg <= 90 else -1

    def elements(x: Floats) -> MeanElements:
        # Equinoctial elements stay well behaved for circular and equatorial orbits.
        raan, perigee = math.atan2(x[4], x[3]), math.atan2(x[2], x[1])
        tilt = math.degrees(2 * math.atan(math.hypot(x[3], x[4])))
        node, argp, anomaly = (math.degrees(angle) % 360 for angle in (raan, perigee - sense * raan, x[5] - perigee))
        inclination, bstar = tilt if sense > 0 else 180 - tilt, x[6] if decays else 0.0
        return MeanElements(epoch, x[0], math.hypot(x[1], x[2]), inclination, node, argp, anomaly, bstar)

    def misses(x: Floats) -> Floats:
        return (teme[:, :3] - elements(x).teme(seconds)[:, :3]).ravel() / _SIGMA

    def linearise(x: Floats) -> Linearisation:
        here = misses(x)
        return Linearisation(here, np.column_stack([here - misses(x + step) for step in np.diag(_NUDGES)]) / _NUDGES)

    raan = math.radians(osculating.raan_deg)
    perigee = math.radians(osculating.argp_deg) + sense * raan
    tilt = math.tan(math.radians(osculating.i_deg if sense > 0 else 180 - osculating.i_deg) / 2)
    rate = DAY / period_of(teme[0])
    longitude = perigee + math.radians(osculating.mean_anomaly_deg) - math.tau * rate * seconds[0] / DAY
    start = [
        rate,
        *(k * f(a) for k, a in ((osculating.e, perigee), (tilt, raan)) for f in (math.cos, math.sin)),
        longitude,
        0.0,
    ]
    names = ("n", "ex", "ey", "hx", "hy", "longitude", "bstar")
    parameters = [Parameter(name, "", value, 1.0) for name, value in zip(names, start, strict=True)]
    prior = Prior(["bstar"], np.zeros(1), np.array([[_BSTAR_SIGMA**2]]))
    try:
        solution = solve(Problem(parameters, linearise, [prior]), quiet=True)
    except NoSolutionError:
        raise NoSolutionError("SGP4 cannot follow this orbit.") from None
    fitted = _as_printed(elements(solution.values))
    if not tle_error(fitted, time, teme) < 0.01 * norm(teme[:, :3]).mean():
        raise NoSolutionError("SGP4 cannot follow this orbit.")
    return fitted


def tle_error(elements: MeanElements, time: Time, teme: Floats) -> float:
    """The rms distance from these states."""
    return rms(norm(teme[:, :3] - elements.teme(time - elements.epoch)[:, :3]))


def _as_printed(elements: MeanElements) -> MeanElements:
    """Rounded as a TLE holds them, so that the TLE, the OMM and the quoted error agree."""
    return replace(
        elements,
        revolutions_per_day=round(float(elements.revolutions_per_day), 8),
        e=round(elements.e, 7),
        i_deg=round(elements.i_deg, 4),
        raan_deg=round(elements.raan_deg, 4) % 360,
        argp_deg=round(elements.argp_deg, 4) % 360,
        mean_anomaly_deg=round(elements.mean_anomaly_deg, 4) % 360,
        bstar=float(f"{elements.bstar:.4e}") if abs(elements.bstar) >= 1e-10 else 0.0,
    )
