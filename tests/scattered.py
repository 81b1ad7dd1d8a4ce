"""Simulated data of random orbits, too poor for a simple first guess, and the verdict on what a fit makes of them."""

from dataclasses import dataclass, replace

import numpy as np
from support import DATA, EPOCH, vector

from vitok import NoSolutionError
from vitok._core.arrays import norm, stretches_of
from vitok._core.constants import ARCSEC, DAY
from vitok._core.state import period_of, state_of
from vitok._determination.fit_plan import FitPlan
from vitok._determination.search import OrbitSearch
from vitok._dynamics.integrator import integrate
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.model import Dynamics, ForceSettings
from vitok._environment.geodesy import itrf_position
from vitok._environment.sky import Sky
from vitok._orbit.mission import Mission
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.measurement import DataReduction, TrackingGeometry
from vitok._tracking.observations import Observations
from vitok._tracking.stations import Marker, Station
from vitok._tracking.tracking_set import TrackingSet, measurements_of

FLATTENING = Mission(DATA, Spacecraft(), replace(ForceSettings().rough(2, ()), sunlight="none", drag="none"))
EVERY_FORCE = Mission(DATA, Spacecraft(mass_kg=10, area_m2=0.1), ForceSettings(gravity_degree=30))
SIGMAS = {"radec": 10 * ARCSEC, "azel": 200 * ARCSEC, "position": 10.0, "frequency": 20.0, "range": 50.0}
BEACON_HZ = 437e6
ORBITS = ("low", "molniya", "transfer", "geostationary", "navigation")


def random_orbit(kind, random):
    between = random.uniform
    shape = {
        "low": (between(6830, 7700), between(0, 0.008), between(30, 105)),
        "molniya": (between(26_300, 26_800), between(0.66, 0.73), between(62, 65)),
        "transfer": (between(24_300, 24_600), between(0.71, 0.725), between(3, 29)),
        "geostationary": (between(42_100, 42_400), between(0, 0.003), between(0, 14)),
        "navigation": (between(25_400, 29_700), between(0, 0.02), between(54, 65)),
    }[kind]
    return vector(*shape, between(0, 360), 270 if kind == "molniya" else between(0, 360), between(0, 360))


def station(name, latitude_deg, longitude_deg):
    return Station(name, [Marker(itrf_position(np.radians(longitude_deg), np.radians(latitude_deg), 100.0))])


class Truth:
    def __init__(self, state, days, mission=FLATTENING):
        self.mission, self.stop, self.stations = mission, days * DAY, {}
        self.sky = Sky(DATA, EPOCH, -DAY, self.stop + DAY)
        dynamics = Dynamics(self.sky, mission.spacecraft, mission.forces, state)
        self.period = period_of(state)
        self.vectors = integrate(dynamics, state, -self.period / 2, self.stop + self.period / 2).vectors

    def add_station(self, random):
        """Somewhere near the ground track. Returns its name, and the seconds of each pass in steps of ten."""
        seconds = np.arange(100.0, self.stop - 100, 10)
        track = np.einsum("kij,kj->ki", self.sky.itrf_from_gcrf(seconds), self.vectors(seconds)[:, :3])
        x, y, z = track[random.integers(len(track))]
        spread = 8 if self.period < 1e4 else 35
        latitude = np.clip(np.degrees(np.arctan2(z, np.hypot(x, y))) + random.uniform(-spread, spread), -65, 65)
        name = f"S{len(self.stations)}"
        self.stations[name] = station(name, latitude, np.degrees(np.arctan2(y, x)) + random.uniform(-spread, spread))
        site = self.stations[name].markers[0].position
        in_view = (track - site) @ site > np.sin(np.radians(12)) * norm(site) * norm(track - site)
        return name, [seconds[first : last + 1] for first, last in stretches_of(in_view) if last > first + 8]

    def measured(self, kind, seconds, names, random, sigma=None):
        width = {"radec": 2, "azel": 2, "position": 3}.get(kind, 1)
        blank = np.full((len(seconds), width), BEACON_HZ * (kind == "frequency"))
        data = Observations(kind, EPOCH + seconds, blank, np.broadcast_to(names, len(seconds)).copy())
        data = data.with_details(sigma=sigma or SIGMAS[kind], transmit_hz=BEACON_HZ)
        geometry = TrackingGeometry(self.sky, self.mission.spacecraft, self.stations)
        (model,) = measurements_of([TrackingSet(data, DataReduction())], geometry)
        exact = model.compute(self.vectors, {p.name: p.value for p in model.parameters}).values
        noise = random.normal(size=exact.shape) * model.sigma
        if kind == "radec":
            noise[:, 0] /= np.cos(exact[:, 1])
        return replace(data, values=exact + noise)


@dataclass
class Trial:
    truth: Truth
    data: Observations
    mission: Mission
    estimate: tuple = ("state",)
    effort: float = 1.0
    judged: np.ndarray | None = None
    """The seconds at which the orbit must be right, if not those of all the data."""

    def search(self):
        span, tracking_sets = (self.data.time[0], self.data.time[-1]), [TrackingSet(self.data, DataReduction())]
        self.epoch = self.mission.source.epoch if self.mission.source else span[0] + (span[1] - span[0]) / 2
        sky = Sky(DATA, self.epoch, span[0] - self.epoch - 20, span[1] - self.epoch + 20)
        geometry = TrackingGeometry(sky, self.mission.spacecraft, self.truth.stations)
        plan = FitPlan(tracking_sets, self.truth.stations, self.estimate)
        measurements = measurements_of(tracking_sets, geometry)
        return OrbitSearch(
            self.mission, plan, tracking_sets, geometry, measurements, span, (sky.start, sky.stop), effort=self.effort
        ).solved([])

    def verdict(self):
        """The orbit is right if it is within six of its own sigmas of the truth."""
        try:
            arc, self.solution = self.search()
        except NoSolutionError as error:
            self.refusal = str(error)
            return "ambiguous" if "orbits fit" in self.refusal else "refused"
        solution = self.solution
        if solution.failure:
            return "refused"
        if np.quantile(np.abs(solution.residual), 0.8 if self.judged is None else 0.4) > 4:
            return "poor"
        seconds = self.data.time - EPOCH if self.judged is None else self.judged
        own = seconds + (EPOCH - self.epoch)
        trajectory = arc.trajectory(arc.values | solution.by_name, arc.span, list(solution.by_name))
        columns = [list(solution.by_name).index(name) for name in trajectory.columns]
        slopes = trajectory.sensitivity(own)[:, :3]
        sigma = np.sqrt(np.einsum("kij,jl,kil->k", slopes, solution.covariance[np.ix_(columns, columns)], slopes))
        self.errors = norm(trajectory.vectors(own)[:, :3] - self.truth.vectors(seconds)[:, :3])
        return "right" if np.all(self.errors < 6 * sigma) else "wrong"


def tracklets(kind, count, seed, mission=FLATTENING, stations=1, days=5):
    """Three sightings in 20 s to 2 minutes, on each of `count` different days."""
    random = np.random.default_rng([ORBITS.index(kind), count, seed])
    while True:
        truth = Truth(random_orbit(kind, random), days, mission)
        sites = [truth.add_station(random) for _ in range(stations)]
        step = random.choice([10.0, 20.0] if kind == "low" else [10.0, 30.0, 60.0])
        seconds, names = [], []
        for k, day in enumerate(np.sort(random.choice(days, count, replace=False))):
            name, passes = sites[k % stations]
            seen = np.concatenate([[], *passes])
            if len(today := seen[seen // DAY == day]):
                seconds += list(random.choice(today) + step * np.arange(3))
                names += [name] * 3
        if len(seconds) == 3 * count:
            sigma = random.choice([1.0, 3.0, 10.0]) * ARCSEC
            return Trial(truth, truth.measured("radec", np.array(seconds), names, random, sigma), mission)


def lone_fixes(kind, seed, mission=FLATTENING, wild=0, count=None):
    """One position every 1 to 12 hours, evenly spaced or not. `wild` of them are 10 to 3000 km off."""
    random = np.random.default_rng([ORBITS.index(kind), seed])
    step = 3600 * np.exp(random.uniform(0, np.log(12)))
    count = count or int(np.clip(3 * DAY / step, 9, 25))
    seconds = step * (np.arange(count) + random.choice([0, 0.7]) * random.uniform(size=count))
    truth = Truth(random_orbit(kind, random), seconds[-1] / DAY, mission)
    data = truth.measured("position", seconds, "", random)
    for row in random.choice(count, wild, replace=False):
        data.values[row] += random.normal(size=3) * 10 ** random.uniform(4, 6.3)
    return Trial(truth, data, mission, judged=seconds if wild else None)


def mistimed(kind, measurement, passes, seed, mission=FLATTENING, share=None, sigma=None):
    """Successive passes over one station, and a guess that is a `share` of a revolution early or late."""
    random = np.random.default_rng([ORBITS.index(kind), passes, seed])
    while True:
        truth = Truth(random_orbit(kind, random), 2 if kind == "low" else 4, mission)
        name, seen = truth.add_station(random)
        if len(seen) >= passes:
            break
    seconds = np.concatenate([times[:: max(2, len(times) // 25)] for times in seen[:passes]])
    data = truth.measured(measurement, seconds, name, random, sigma)
    share = random.choice([-1, 1]) * 10 ** random.uniform(-2, np.log10(0.5)) if share is None else share
    guess = truth.vectors(seconds[:1] + share * truth.period)[0] + random.normal(size=6) * np.repeat([500, 0.5], 3)
    if measurement == "frequency":
        data.values[:] += random.uniform(-3000, 3000)
    estimate = ("state", "frequency") if measurement == "frequency" else ("state",)
    return Trial(truth, data, replace(mission, source=state_of(EPOCH + seconds[0], guess)), estimate)


def with_a_burn(measurement, size, when, seed, mission=FLATTENING):
    """A day and a half in low orbit, with an undeclared impulse after the share `when` of the data."""
    random = np.random.default_rng(seed)
    state = random_orbit("low", random)
    steady = Truth(state, 1.5, mission)
    if measurement == "position":
        seconds, names = np.arange(0, steady.stop, 300.0), ""
    else:
        seen = [steady.add_station(random) for _ in range(3)]
        rows = sorted((t, name) for name, passes in seen for times in passes for t in times[::4])
        seconds, names = (np.array(column) for column in zip(*rows, strict=True))
    moment = np.quantile(seconds, when) + 1
    push = random.normal(size=3)
    burn = Manoeuvre("burn", "impulses", EPOCH + moment, size * np.abs(push) / norm(push))
    truth = Truth(state, 1.5, replace(mission, forces=replace(mission.forces, manoeuvres=[burn])))
    truth.stations = steady.stations
    guess = state_of(EPOCH, state + random.normal(size=6) * np.repeat([500, 0.5], 3))
    trial = Trial(truth, truth.measured(measurement, seconds, names, random), mission)
    if measurement in ("range", "frequency"):
        trial.mission = replace(mission, source=guess)
    trial.judged = seconds[(seconds < moment) == (when > 0.5)]
    return trial
