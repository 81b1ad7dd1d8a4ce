"""The TLE that follows an orbit most closely."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, norm, rms
from vitok._core.constants import DAY, EARTH_RADIUS
from vitok._core.errors import NoSolutionError
from vitok._core.parameters import Parameter
from vitok._core.state import elements_of, perigee_of, period_of
from vitok._core.time import Time
from vitok._dynamics.integrator import integrate
from vitok._dynamics.model import Dynamics
from vitok._environment.frames import from_gcrf
from vitok._environment.sky import Sky
from vitok._estimation.problem import Linearisation, Prior, Problem
from vitok._estimation.solver import solve
from vitok._orbit.case import Case, spread
from vitok._orbit.flight import Flight
from vitok._orbit.mean_elements import ExportedTle, MeanElements

_SIGMA = 100.0
"""About how closely SGP4 can follow a real orbit, in metres."""
_NUDGES = np.array([1e-7, 1e-6, 1e-6, 1e-7, 1e-7, 1e-7, 1e-5])
_LONGEST_TLE_PERIOD = 3 * DAY
_DRAG_CEILING = EARTH_RADIUS + 1_200e3


def export_tle(
    case: Case,
    dynamics: Dynamics,
    orbit: Flight,
    span: tuple[Time, Time],
    values: Mapping[str, float],
    warnings: list[str],
) -> ExportedTle | None:
    """Fitted to the end of the arc, which is what a ground station goes on from."""
    sky = dynamics.sky
    stop = min(float(span[1] - sky.epoch), orbit.span[1])
    final = orbit.sided(np.array([stop]), True)[0]
    period = period_of(final)
    if period > _LONGEST_TLE_PERIOD:
        return None
    ends = [float(m.time - sky.epoch) + m.duration for m in case.forces.manoeuvres]
    start = max([orbit.span[0], stop - max(3 * DAY, 2 * period), *(end for end in ends if end <= stop)])
    epoch, vectors = sky.epoch, orbit.sided
    try:
        if stop - start < 2 * period:
            # Mean elements need whole revolutions, so fly the final orbit back without its manoeuvres.
            epoch, start, stop = sky.epoch + stop, -2 * period, 0.0
            coasting = replace(case.forces, manoeuvres=(), empirical=(), cd_span=None, sunlight=None)
            craft = replace(case.spacecraft, light=None)
            back = Dynamics(Sky(case.data, epoch, start, stop), craft, coasting, final)
            trajectory = integrate(back, final, start, stop, values)
            if trajectory.impact:
                return None
            vectors = trajectory.vectors
        seconds = np.append(spread(start, stop, 300), stop)
        time = epoch + seconds
        elements, error = fit_tle(time, from_gcrf("TEME", time, vectors(seconds, True), case.data.earth))
    except NoSolutionError:
        warnings.append("No TLE was written, because SGP4 cannot follow this orbit.")
        return None
    craft = case.spacecraft
    elements = replace(
        elements, catalogue_number=craft.catalogue_number, name=craft.name or "", designator=craft.designator or ""
    )
    return ExportedTle(elements, error, (time[0], time[-1]))


def fit_tle(time: Time, teme: Floats) -> tuple[MeanElements, float]:
    """Mean elements, with the epoch at the last time, and their rms distance from the given states."""
    # The format holds the epoch to 1e-8 days, in which a low orbit moves 7 m.
    epoch = Time.from_mjd(np.floor(time[-1].mjd()), np.floor(time[-1].mjd() % 1 * 1e5) * DAY / 1e5)
    seconds = time - epoch
    osculating = elements_of(teme[-1])
    sense = 1 if osculating.i_deg <= 90 else -1

    def elements(x: Floats) -> MeanElements:
        # Equinoctial elements stay well behaved for circular and equatorial orbits.
        raan, perigee = math.atan2(x[4], x[3]), math.atan2(x[2], x[1])
        tilt = math.degrees(2 * math.atan(math.hypot(x[3], x[4])))
        node, argp, anomaly = (math.degrees(angle) % 360 for angle in (raan, perigee - sense * raan, x[5] - perigee))
        return MeanElements(
            epoch, x[0], math.hypot(x[1], x[2]), tilt if sense > 0 else 180 - tilt, node, argp, anomaly, x[6]
        )

    def misses(x: Floats) -> Floats:
        return (teme[:, :3] - elements(x).teme(seconds)[:, :3]).ravel() / _SIGMA

    def linearise(x: Floats) -> Linearisation:
        steps = np.diag(_NUDGES)
        jacobian = np.column_stack([misses(x - step) - misses(x + step) for step in steps]) / (2 * _NUDGES)
        return Linearisation(misses(x), jacobian)

    raan = math.radians(osculating.raan_deg)
    perigee = math.radians(osculating.argp_deg) + sense * raan
    tilt = math.tan(math.radians(osculating.i_deg if sense > 0 else 180 - osculating.i_deg) / 2)
    rate = DAY / period_of(teme[-1])
    longitude = perigee + math.radians(osculating.mean_anomaly_deg) - math.tau * rate * seconds[-1] / DAY
    start = [
        rate,
        *(k * f(a) for k, a in ((osculating.e, perigee), (tilt, raan)) for f in (math.cos, math.sin)),
        longitude,
        0.0,
    ]
    names = ("n", "ex", "ey", "hx", "hy", "longitude", "bstar")
    parameters = [Parameter(name, "", value, 1.0) for name, value in zip(names, start, strict=True)]
    drag_sigma = 1e-2 if perigee_of(teme[-1]) < _DRAG_CEILING else 1e-12
    prior = Prior(["bstar"], np.zeros(1), np.array([[drag_sigma**2]]))
    solution = solve(Problem(parameters, linearise, [prior]), quiet=True)
    fitted = _as_printed(elements(solution.values))
    error = rms(norm(teme[:, :3] - fitted.teme(seconds)[:, :3]))
    if not error < 0.01 * norm(teme[:, :3]).mean():
        raise NoSolutionError("SGP4 cannot follow this orbit.")
    return fitted, error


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
