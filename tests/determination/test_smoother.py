"""The staged solver against dense algebra on the same problem."""

from dataclasses import replace

import numpy as np
import pytest
from support import DATA, EPOCH, SITES, assert_columns_agree, differences, vector

from vitok._core.constants import DAY
from vitok._determination.arc import IntegratedArc
from vitok._determination.noise.noise_levels import NoiseLevels
from vitok._determination.noise.uncertainty import Covariance, Uncertainty
from vitok._dynamics.integrator import integrate
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.model import Dynamics, ForceSettings
from vitok._dynamics.process_noise import NoiseSpans
from vitok._environment.sky import Sky
from vitok._estimation.linear import LinearSystem
from vitok._estimation.objective import given_priors, point_at
from vitok._estimation.priors import Prior
from vitok._estimation.solver import solve
from vitok._orbit.mission import Mission
from vitok._scenario.stations import stations_of
from vitok._scenario.tracking_schema import StationsTable
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.measurement import DataReduction, TrackingGeometry
from vitok._tracking.observations import Observations
from vitok._tracking.tracking_set import TrackingSet, measurements_of

STATE = vector(6850, 0.002, 70)
CRAFT = Spacecraft(mass_kg=20, area_m2=0.3)
LEVELS = NoiseLevels(0.15, 2.2)
START, STOP, END = -0.7 * DAY, 0.9 * DAY, 1.6 * DAY


@pytest.fixture(scope="module")
def model():
    """Every kind of parameter that lives for a while, on both sides of the epoch."""
    kicks = [Manoeuvre(f"k{k}", "impulses", EPOCH + t, np.array([0, 0.01, 0])) for k, t in enumerate([-4e4, 20.0, 5e4])]
    forces = ForceSettings().rough(2, ())
    forces = replace(forces, drag="nrlmsise00", earth_light=False, cd_span=0.3 * DAY, manoeuvres=kicks)
    forces = replace(forces, noise=NoiseSpans(EPOCH - 1000.0, 5400.0, 1e-7))
    return Dynamics(Sky(DATA, EPOCH, START - 100, END), CRAFT, forces, STATE, (EPOCH + START, EPOCH + STOP))


@pytest.fixture(scope="module")
def arc(model):
    random, orbit = np.random.default_rng(1), integrate(model, STATE, START - 100, STOP + 100).vectors
    fixes, counts = np.linspace(START, STOP, 90), np.sort(random.uniform(START, STOP, 150))
    sent = {"transmit_hz": 4e8, "count_s": 60.0, "sigma": 0.5}
    tracking_sets = [
        TrackingSet(Observations("position", EPOCH + fixes, orbit(fixes)[:, :3], np.full(90, "gnss")).with_details(sigma=3.0), DataReduction()),
        TrackingSet(
            Observations("frequency", EPOCH + counts, np.full((150, 1), 4e8), np.full(150, "9003")).with_details(**sent),
            DataReduction(media=False, frequency_per_pass=True, pass_gap_s=1500),
        ),
    ]  # fmt: skip
    geometry = TrackingGeometry(model.sky, CRAFT, stations_of(StationsTable(sites=SITES), []), [4e8])
    measurements = measurements_of(tracking_sets, geometry)
    for m in measurements:
        true = m.compute(orbit, {p.name: p.value for p in m.parameters}).values
        m.observations.values[:] = true + random.normal(size=true.shape) * m.sigma
    return IntegratedArc(Mission(spacecraft=CRAFT, forces=model.settings), measurements, model, STATE)


def posed(arc, span=None, without=()):
    noise = LEVELS.priors(arc.dynamics, span or arc.span)
    names = {name for prior in noise for name in prior.names}
    own = [p for p in arc.chosen(["state", "cd", "cr", "impulses", "frequency"]) if p.name not in without]
    priors = [Prior([p.name], np.array([p.value]), np.array([[0.3**2]])) for p in own[6:] if p.unit != "Hz"]
    return arc.problem([*own, *(p for p in arc.parameters if p.name in names)], [*priors, *noise])


def dense(arc, problem, trajectory, values):
    """The Jacobian of the data, and the information of the priors from their covariance in closed form."""
    names = [p.name for p in problem.parameters]
    blocks = []
    for m in arc.fitted:
        computed = m.compute(trajectory.vectors, values)
        block = sum(by_names(trajectory, trajectory.project(*part), names) for part in computed.by_state)
        for name, rows, factor in (term for term in computed.terms if term.name in names):
            block[rows, :, names.index(name)] += factor
        blocks.append((block / m.sigma[:, :, None]).reshape(-1, len(names)))
    root = []
    for prior in problem.priors:
        lags = np.abs(np.subtract.outer(*[np.arange(len(prior.names))] * 2))
        covariance = (
            prior.covariance
            if isinstance(prior, Prior)
            else np.outer(prior.sigmas, prior.sigmas) * prior.correlation**lags
        )
        root.append(np.linalg.inv(np.linalg.cholesky(covariance)) @ (np.array(prior.names)[:, None] == names))
    return np.vstack(blocks), np.vstack(root)


def by_names(trajectory, columns, names):
    return columns @ (np.array(trajectory.columns)[:, None] == names)


def inverse_root(rows):
    return np.linalg.inv(np.linalg.qr(rows, mode="r"))


def test_the_partials_by_parameters_that_live_for_a_span(model):
    names = [
        "cd.1",
        "cd.3",
        "cd.4",
        "noise.drag.-2",
        "noise.drag.0",
        "noise.t_cos.1",
        "noise.n_sin.-1",
        "noise.r_cos.0",
        "noise.along.2",
        "steady_along",
    ]
    seconds, start = np.array([-5e4, -9000, -500, 3000, 7000, 2e4]), {p.name: p.value for p in model.parameters}
    trajectory = integrate(model, STATE, -5e4, 2e4, estimated=names)

    def flown(x):
        return integrate(model, STATE, -5e4, 2e4, dict(zip(names, x, strict=True))).vectors(seconds)[:, :3]

    numeric = differences(flown, [start[name] for name in names], [0.5] * 5 + [2000] * 5)
    assert_columns_agree(by_names(trajectory, trajectory.sensitivity(seconds)[:, :3], names), numeric, 2e-3)


def test_the_smoother_equals_the_dense_solution(arc):
    problem = posed(arc)
    values = np.array([p.value for p in problem.parameters])
    point, plausible = point_at(problem, values), np.array([p.plausible for p in problem.parameters])
    assert len(point.stages) > 6
    assert max(len(stage.columns) for stage in point.stages) < len(values) / 2
    system = LinearSystem(
        point.stages, point.triangles(np.ones(len(point.residual))), given_priors(problem).about(values), plausible
    )

    jacobian, priors = dense(
        arc, problem, arc.trajectory(arc.values, arc.span, [p.name for p in problem.parameters]), arc.values
    )
    rows, target = np.vstack([jacobian, priors]), np.append(point.residual, np.zeros(len(priors)))
    root = inverse_root(rows)
    step, covariance = root @ (rows @ root).T @ target, root @ root.T
    sigmas = np.sqrt(covariance.diagonal())
    np.testing.assert_allclose((system.step() - step) / sigmas, 0, atol=1e-4)
    np.testing.assert_allclose(system.variances, sigmas**2, rtol=1e-5)
    np.testing.assert_allclose(
        (system.covariance(np.arange(len(values))) - covariance) / np.outer(sigmas, sigmas), 0, atol=1e-5
    )
    logarithms = -np.log(np.abs(root.diagonal())).sum() - np.linalg.slogdet(priors[:, priors.any(axis=0)])[1]
    assert system.unlikelihood == pytest.approx(np.sum((target - rows @ step) ** 2) + 2 * logarithms, abs=1e-3)


def test_the_covariance_of_the_forecast_and_of_a_held_parameter_equal_the_dense_ones(arc):
    solution = solve(posed(arc, without=["cr"]), quiet=True)
    values, span = arc.values | solution.by_name, (arc.span[0], END)
    known = Uncertainty(arc, solution, values, LEVELS, {"cr": 0.5})
    trajectory = arc.trajectory(values, span, [p.name for p in known.unknowns(arc.dynamics, span)])
    seconds = np.array([START, -3e4, 0.0, 4e4, STOP, 1.2 * DAY, END])
    ours = Covariance(known, arc.dynamics, span, trajectory).of_state(seconds, False)

    whole = posed(arc, span)
    names = [p.name for p in whole.parameters]
    jacobian, priors = dense(arc, whole, trajectory, values)
    free, sensitivity = np.array(names) != "cr", by_names(trajectory, trajectory.sensitivity(seconds), names)
    jacobian *= solution.kept[:, None]
    root = inverse_root(np.vstack([jacobian, priors[~priors[:, ~free].any(axis=1)]])[:, free])
    own = sensitivity[:, :, free] @ root
    response = 0.5 * (sensitivity[:, :, ~free] - own @ (jacobian[:, free] @ root).T @ jacobian[:, ~free])
    theirs = own @ own.swapaxes(1, 2) + response @ response.swapaxes(1, 2)
    sigmas = np.sqrt(np.diagonal(theirs, axis1=1, axis2=2))
    np.testing.assert_allclose((ours - theirs) / (sigmas[:, :, None] * sigmas[:, None, :]), 0, atol=1e-4)
    assert np.linalg.norm(response[-1, :3]) > 0.01 * sigmas[-1, :3].min()
