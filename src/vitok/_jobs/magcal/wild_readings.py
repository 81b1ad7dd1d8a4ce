"""Magnetometer readings that are garbage, found before any least-squares fit can lean towards them.

Good readings m obey |m - c| = k B, for a centre c, a gain k and the field's strength B. Squared, that is linear in c,
k² and |c|². It is solved for many small sets of readings, and the solution that most readings agree with is taken.
"""

import numpy as np

from vitok._core.arrays import Flags, Floats, norm
from vitok._jobs.magcal.samples import Samples

_TRIALS, _SET, _JUDGES = 1000, 6, 300
"""If half the readings are garbage, about 15 of the sets still hold none."""
_AGREES = 0.1
_WILD = 0.4
"""These are shares of the field. A lesser miss may be soft iron or noise, and is for the fit to judge."""


def wild_readings(samples: Samples, strength: Floats) -> Flags:
    if len(samples) < 5 * _SET:
        return np.zeros(len(samples), bool)
    usual = np.median(strength)
    readings, strength = (samples.values - np.median(samples.values, axis=0)) / usual, strength / usual
    readings = np.clip(readings, -1e6, 1e6)
    random = np.random.default_rng(0)
    sets = random.integers(len(samples), size=(_TRIALS, _SET))
    centres, gains = _spheres(readings[sets], strength[sets])

    judges = np.linspace(0, len(samples) - 1, min(len(samples), _JUDGES)).astype(int)
    misses = np.linalg.norm(readings[judges] - centres[:, None], axis=2) - gains[:, None] * strength[judges]
    # A gain may be far from 1, if the unit is wrong, but a large one must not win by its wider tolerance.
    tolerance = _AGREES * np.minimum(gains, max(1.0, float(np.quantile(norm(readings), 0.3))))[:, None]
    best = np.argmin(np.minimum(np.abs(misses) / tolerance, 1).sum(axis=1))

    centre, gain = centres[best], gains[best]
    for _ in range(3):
        miss = np.abs(norm(readings - centre) / gain - strength)
        near = miss < 2 * _AGREES
        if np.count_nonzero(near) < len(samples) / 4:
            return np.zeros(len(samples), bool)
        (centre,), (gain,) = _spheres(readings[None, near], strength[None, near])
    # An offset that follows another column, such as a magnetorquer's current, may swing widely and be no fault.
    limit = max(_WILD * (5 if samples.extras else 1), 6 * float(np.median(miss[near])))
    return miss > limit


def _spheres(readings: Floats, strength: Floats) -> tuple[Floats, Floats]:
    """A centre and a gain for each set of readings."""
    design = np.concatenate([2 * readings, np.ones((*strength.shape, 1)), strength[..., None] ** 2], axis=2)
    centres = (np.linalg.pinv(design, rcond=1e-9) @ (readings**2).sum(axis=2)[..., None])[:, :3, 0]
    gains = np.median(np.linalg.norm(readings - centres[:, None], axis=2) / strength, axis=1)
    return centres, np.maximum(gains, 1e-3)
