"""Ranking element sets by how likely each makes the same measurements.

The smallest residual is a poor judge: no set is exact, and a beacon's frequency is not known. So the errors of each
set, and the beacon's offset and drift, are given priors and integrated out (Jaynes, Probability Theory, chapter 20):

    -2 ln L = min over p of (|r - J p|^2 + |p|^2) + ln det(I + J^T J)

with the residuals r in their sigmas and the unknowns p in theirs. Two sets that differ by less than such sets err then
come out equally likely, however precise the data are.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, rms
from vitok._core.constants import SIGMA_PER_MEDIAN
from vitok._determination.arc import HeldArc
from vitok._determination.noise.measurement_noise import spikes
from vitok._estimation.linear import LinearSystem, triangle
from vitok._estimation.noise import correlation_length
from vitok._estimation.priors import independent
from vitok._estimation.stages import single_stage
from vitok._jobs.identify.tle_errors import SCALES, state_errors, truncation_error
from vitok._orbit.given_orbit import GivenOrbit
from vitok._tracking.measurement import MeasurementModel

_DRIFT_SHARE = 0.01
"""Of its plausible range: 1e-10 of the frequency in a second."""


class LinearModel(NamedTuple):
    """Of one candidate. Each row is in its sigma. The Jacobians are by unknowns in units of their priors."""

    residual: Floats
    by_errors: Floats
    by_beacon: Floats


@dataclass(frozen=True, eq=False)
class Evidence:
    unlikelihood: float
    """-2 ln L, over all the sizes that its errors may have."""
    errors: Floats
    """Of its element sets at the likeliest of those sizes, in their usual sizes."""
    beacon: Floats
    left: Floats
    """The residuals that those leave."""


def beacon_sigmas(measurements: Sequence[MeasurementModel]) -> dict[str, float]:
    shares = {"frequency": 1.0, "frequency_drift": _DRIFT_SHARE}
    parameters = [p for m in measurements for p in m.parameters if p.groups and p.groups[0] in shares]
    return {p.name: p.plausible * shares[p.groups[0]] for p in parameters}


def linear_model(
    measurements: Sequence[MeasurementModel],
    orbit: GivenOrbit,
    values: Mapping[str, float],
    sigmas: Mapping[str, float],
) -> LinearModel:
    """`sigmas` are those of the beacon's parameters."""
    sets = np.unique(orbit.history.index(np.concatenate([m.seconds for m in measurements]))).tolist()
    column_of = {name: k for k, name in enumerate(sigmas)}
    residuals, by_errors, by_beacon = [], [], []
    for m in measurements:
        computed = m.modelled(orbit, values)
        of_errors = sum(by_state @ state_errors(orbit, sets, seconds) for seconds, by_state in computed.by_state)
        of_beacon = np.zeros((*m.sigma.shape, len(sigmas)))
        for name, rows, factor in computed.terms:
            if name in sigmas:
                of_beacon[rows, :, column_of[name]] += factor * sigmas[name]
        residuals.append(m.whitened(m.residual(computed.values)).ravel())
        by_errors.append(m.whitened(of_errors * m.stretch[:, :, None]).reshape(m.sigma.size, -1))
        by_beacon.append(m.whitened(of_beacon).reshape(m.sigma.size, -1))
    return LinearModel(np.concatenate(residuals), np.vstack(by_errors), np.vstack(by_beacon))


def evidence_of(model: LinearModel, weights: Floats) -> Evidence:
    jacobian, count = np.hstack([model.by_errors, model.by_beacon]), model.by_errors.shape[1]
    rows = [triangle(np.column_stack([jacobian, model.residual]) * weights[:, None])]
    unknowns, costs, steps = jacobian.shape[1], [], []
    for scale, chance in SCALES.items():
        sigmas = np.where(np.arange(unknowns) < count, scale, 1.0)
        priors = independent(np.arange(unknowns), np.zeros(unknowns), sigmas)
        system = LinearSystem(single_stage(jacobian), rows, priors, sigmas)
        costs.append(system.unlikelihood - 2 * np.log(chance))
        steps.append(system.step())
    step = steps[int(np.argmin(costs))]
    unlikelihood = -2 * float(np.logaddexp.reduce(-np.array(costs) / 2))
    return Evidence(unlikelihood, step[:count], step[count:], model.residual - jacobian @ step)


def probabilities(unlikelihoods: Sequence[float]) -> Floats:
    """If one of the candidates is right, and none was likelier than another before the data."""
    odds = np.exp(-(np.array(unlikelihoods) - min(unlikelihoods)) / 2)
    return odds / odds.sum()


class Weighting(NamedTuple):
    """The same for every candidate, so that none can win by leaving out what it does not explain."""

    kept: Flags
    allowance: Floats
    """For each row, by how much the truncation of SGP4 widens its sigma."""
    factors: list[float]
    """For each set of measurements, what its sigmas are multiplied by."""
    misfit: float
    """The best candidate's scatter, over the noise."""

    def weights(self, measurements: Sequence[MeasurementModel]) -> Floats:
        return self.kept / self.allowance / np.repeat(self.factors, [m.sigma.size for m in measurements])


def weighting_of(arc: HeldArc, models: Sequence[LinearModel], outliers: bool) -> Weighting:
    """From the candidate that fits best. Only lone spikes are dropped, since no orbit could explain those."""
    count = len(models[0].residual)
    weighting = Weighting(np.ones(count, bool), np.ones(count), [1.0] * len(arc.fitted), np.inf)
    for _ in range(3):
        weights = weighting.weights(arc.fitted)
        best, model = min(((evidence_of(own, weights), own) for own in models), key=lambda pair: pair[0].unlikelihood)
        allowance = np.hypot(1.0, truncation_error(model.by_errors))
        left = best.left / allowance
        kept = ~spikes(arc, left) if outliers else weighting.kept
        parts = zip(arc.fitted, arc.by_measurement(left), arc.by_measurement(kept), strict=True)
        factors, misfits = zip(*(_noise(*part) for part in parts), strict=True)
        is_settled = np.array_equal(kept, weighting.kept) and np.allclose(factors, weighting.factors, rtol=0.15)
        weighting = Weighting(kept, allowance, list(factors), max(misfits))
        if is_settled:
            break
    return weighting


def _noise(m: MeasurementModel, left: Floats, kept: Flags) -> tuple[float, float]:
    """The factor of its sigmas, and its scatter over its noise. Correlated values count as few."""
    order = np.argsort(m.observations.station, kind="stable")
    used = left[order][kept[order].all(axis=1)]
    if len(used) < 3:
        return max(1.0, rms(left)), rms(left)
    roughness = SIGMA_PER_MEDIAN * float(np.median(np.abs(np.diff(used, axis=0)))) / np.sqrt(2)
    factor = max(1.0, rms(used) * float(np.sqrt(correlation_length(used))))
    return factor, rms(used) / (1.0 if m.sigma_is_stated else max(1.0, roughness))
