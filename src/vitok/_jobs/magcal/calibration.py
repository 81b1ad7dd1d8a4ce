"""Calibrating a magnetometer against the magnitude of the Earth's field, which needs no attitude.

After Abrashkin et al. (Keldysh Institute preprint 57, 2017), the scale k and the offset a minimise

    sum (|k g - a| - |H|)^2

over the readings g, where H is IGRF's field. k may be a symmetric matrix, and a may follow other columns. A rotation
of the sensor leaves the magnitude alone, so it cannot be found here.
"""

from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Flags, Floats, norm, rms
from vitok._core.constants import NANO
from vitok._core.errors import NoSolutionError, listing
from vitok._core.figures import short
from vitok._core.parameters import Parameter
from vitok._estimation.noise import Scaled, solve_with_own_noise
from vitok._estimation.problem import Linearisation, Prior, Problem, RowLabels
from vitok._estimation.solver import solve
from vitok._jobs.magcal.samples import Samples
from vitok._jobs.magcal.wild_readings import wild_readings

LEAST_NOISE = 20 * NANO
"""IGRF itself is no better than this."""
_SCALE_PRIOR = 0.1
_HELD = 1e-4
_ALIKE = 1.25
"""Two fits whose sigmas are within this ratio fit about equally."""
_CLEARLY = 2.0
_UNITS = {"nT": -9, "mG": -7, "uT": -6, "G": -4, "mT": -3, "T": 0}
"""Each as a power of ten of a tesla."""
_SHEAR = {"xx": (0, 0), "yy": (1, 1), "xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}


@dataclass(frozen=True, eq=False)
class Calibration:
    """The field is `matrix @ reading - offset`, less whatever follows other columns."""

    samples: Samples
    scale: float
    matrix: Floats
    offset: Floats
    slopes: dict[str, Floats]
    """The offset's change per unit of a column, about that column's mean."""
    sigmas: dict[str, float]
    """Formal, as if the residuals were independent."""
    sigma: float
    correlation: float
    scale_held: bool
    strength: Floats
    """The reference field's magnitude at each sample."""
    kept: Flags

    @property
    def field(self) -> Floats:
        following = sum(
            (np.outer(c - c.mean(), self.slopes[name]) for name, c in self.samples.extras.items()), np.zeros(3)
        )
        return self.samples.values @ self.matrix - self.offset - following

    @property
    def residual(self) -> Floats:
        return norm(self.field) - self.strength


class _Model:
    """Scale, offset, the trace-free part of a symmetric matrix, and the offsets that follow other columns."""

    def __init__(self, samples: Samples, strength: Floats, soft_iron: bool, outliers: bool) -> None:
        self.strength, self.outliers, count = strength, outliers, len(samples)
        self.parameters = [Parameter("scale", "", 1.0, 1e3), *(Parameter(f"offset.{a}", "T", 0.0, 1e-4) for a in "xyz")]
        self.shapes = [np.eye(3)]
        columns = [samples.values, *(np.broadcast_to(-axis, (count, 3)) for axis in np.eye(3))]
        for name, (i, j) in _SHEAR.items() if soft_iron else ():
            shape = np.zeros((3, 3))
            shape[i, j] = shape[j, i] = 1
            shape[2, 2] = -np.trace(shape)
            self.shapes.append(shape)
            columns.append(samples.values @ shape)
            self.parameters.append(Parameter(f"soft_iron.{name}", "", 0.0, _SCALE_PRIOR))
        for name, column in samples.extras.items():
            columns += [np.outer(column.mean() - column, axis) for axis in np.eye(3)]
            self.parameters += [Parameter(f"{name}.{a}", "T", 0.0, 1e-5 / (column.std() or 1)) for a in "xyz"]
        self.basis = np.stack(columns, axis=2)

    def pose(self, sigma: float, scale: float | None, edit: bool = True) -> Problem:
        def linearise(x: Floats) -> Linearisation:
            field = self.basis @ x
            size = np.maximum(norm(field), 1e-15)
            return Linearisation(
                (self.strength - size) / sigma, np.einsum("ni,nip->np", field / size[:, None], self.basis) / sigma
            )

        rows = np.arange(len(self.strength))
        priors = [] if scale is None else [Prior(["scale"], np.array([scale]), np.array([[(_HELD * scale) ** 2]]))]
        return Problem(
            self.parameters, linearise, priors, RowLabels(rows, 0 * rows, 0 * rows) if edit and self.outliers else None
        )

    def fits(self, scale: float | None) -> list[Scaled]:
        """The distinct minima. An offset can be larger than the field, and the sum then has false ones."""
        readings = self.basis[:, :, 0]
        ones = np.ones((len(readings), 1))
        centre = np.linalg.lstsq(
            np.hstack([2 * readings, ones * 1e-5]), norm(readings) ** 2 - self.strength**2, rcond=None
        )[0][:3]
        middle = np.median(readings, axis=0)
        flattest = np.linalg.svd(readings - readings.mean(axis=0), full_matrices=False)[2][2]
        # Readings that circle one axis cannot say on which side of their plane the centre lies.
        beside = [middle + side * 0.7 * self.strength.mean() * flattest for side in (1, -1)]
        found: list[Scaled] = []
        seen: list[Floats] = []
        for offset in (np.zeros(3), readings.mean(axis=0), centre, *beside):
            start = np.array([scale or 1.0, *offset * (scale or 1.0), *np.zeros(len(self.parameters) - 4)])
            rough = solve(self.pose(0.02 * self.strength.mean(), scale, edit=False), start, quiet=True).values
            if not any(abs(rough[0] - other[0]) < 0.01 and norm(rough[1:4] - other[1:4]) < 5e-7 for other in seen):
                seen.append(rough)
                found.append(
                    solve_with_own_noise(lambda sigma: self.pose(sigma, scale), rough, LEAST_NOISE, len(readings), 1)
                )
        return [fit for fit in found if fit.solution.values[0] > 1e-6]


def calibrate(
    samples: Samples,
    strength: Floats,
    warnings: list[str],
    soft_iron: bool = False,
    scale: float | None = None,
    outliers: bool = True,
) -> Calibration:
    """`scale` is given if it is known."""
    wild = wild_readings(samples, strength) if outliers else np.zeros(len(samples), bool)
    tame = samples.without(wild, "of wild readings, which no calibration brings near the Earth's field", warnings)
    found = _calibrated(tame, strength[~wild], warnings, soft_iron, scale, outliers)
    kept = ~wild
    kept[~wild] = found.kept
    # The wild rows stay in the result, as not used. The offset is that at the mean of the columns that it follows.
    drift = [(samples.extras[name].mean() - own.mean()) * found.slopes[name] for name, own in tame.extras.items()]
    return replace(found, samples=samples, strength=strength, kept=kept, offset=found.offset + sum(drift))


def _calibrated(
    samples: Samples, strength: Floats, warnings: list[str], soft_iron: bool, scale: float | None, outliers: bool
) -> Calibration:
    model, name = _Model(samples, strength, soft_iron, outliers), samples.name
    if len(samples) < len(model.parameters) + 5:
        raise NoSolutionError(
            f"{name}: {len(samples)} readings cannot determine {listing(p.name for p in model.parameters)}. Add data."
        )
    fits, held = model.fits(scale), False
    if scale is None:
        fits, held = _with_sound_scale(model, fits, name, warnings)
    fit = min(fits, key=_quality)
    if rivals := [f for f in fits if f is not fit and _quality(f) < _ALIKE * _quality(fit)]:
        # Of equal fits the one with the smaller offset is the likelier, but nothing proves it.
        apart = max(float(norm(f.solution.values[1:4] - fit.solution.values[1:4])) for f in rivals)
        fit = min([fit, *rivals], key=lambda f: float(norm(f.solution.values[1:4]))) if held or scale else fit
        if apart > 5 * fit.sigma:
            warnings.append(
                f"{name}: two offsets, {apart / NANO:.0f} nT apart, fit about equally. Add data from other attitudes."
            )
    solution, x = fit.solution, fit.solution.values
    if solution.held:
        warnings.append(
            f"{name}: the data hardly determine {listing(solution.held)}, so a prior holds that. "
            "Add data from other attitudes."
        )
    elif loose := [axis for axis, own in zip("xyz", solution.sigmas[1:4], strict=True) if own > 3 * fit.sigma]:
        warnings.append(
            f"{name}: the offset on {listing(loose)} is known far less well than one reading. "
            "Add data from other attitudes."
        )
    if not 0.5 < x[0] < 2:
        warnings.append(f"{name}: the readings need a scale of {short(x[0])}, far from 1. {unit_advice(1 / x[0])}")
    if fit.sigma > 0.6 * strength.std() and strength.std() > 0.1 * strength.mean():
        warnings.append(f"{name}: the readings hardly follow the Earth's field. Check the orbit and the clock.")
    if not solution.kept.all():
        count = np.count_nonzero(~solution.kept)
        warnings.append(f"{name}: {count} readings were rejected as outliers, {samples.where(~solution.kept)}.")
    sigmas = dict(zip(solution.by_name, (solution.sigmas / np.sqrt(fit.correlation)).tolist(), strict=True))
    shear = x[4 : 3 + len(model.shapes)]
    return Calibration(
        samples=samples,
        scale=float(x[0]),
        matrix=np.tensordot(np.append(x[0], shear), np.array(model.shapes), 1),
        offset=x[1:4],
        slopes=dict(zip(samples.extras, x[3 + len(model.shapes) :].reshape(-1, 3), strict=True)),
        sigmas=sigmas | ({"scale": _SCALE_PRIOR} if held else {}),
        sigma=fit.sigma,
        correlation=fit.correlation,
        scale_held=held,
        strength=strength,
        kept=solution.kept,
    )


def unit_advice(ratio: float) -> str:
    """For readings that are `ratio` times the true field."""
    power = round(np.log10(ratio)) if 0 < ratio < np.inf else 0
    pairs = [(true, read) for true, small in _UNITS.items() for read, large in _UNITS.items() if large - small == power]
    if not power or not pairs:
        return "Check their unit."
    mistakes = ", or ".join(f"{true} are read as {read}" for true, read in pairs)
    return f"A factor of {10.0**power:g} comes when {mistakes}. Check their unit."


def _quality(fit: Scaled) -> float:
    """A small scale shrinks the noise along with the signal, so fits are compared in the sensor's own units.

    Rejected rows count as three sigmas each, or a fit could win by throwing data away.
    """
    return fit.sigma / min(1.0, fit.solution.values[0]) * float(np.sqrt(1 + 8 * np.mean(~fit.solution.kept)))


def _with_sound_scale(model: _Model, free: list[Scaled], name: str, warnings: list[str]) -> tuple[list[Scaled], bool]:
    best = min(map(_quality, free), default=np.inf)
    by_scale = sorted(free, key=lambda f: abs(np.log(f.solution.values[0])))
    # Noise that differs between the axes can favour a false minimum, so an unlikely scale must win clearly.
    likely = [abs(f.solution.values[0] - 1) < 1.5 * _SCALE_PRIOR for f in by_scale]
    best_is_likely = any(ok and _quality(f) == best for f, ok in zip(by_scale, likely, strict=True))
    alike = [
        f
        for f, ok in zip(by_scale, likely, strict=True)
        if _quality(f) < (_CLEARLY if ok and not best_is_likely else _ALIKE) * best
    ]
    if alike:
        scale, sigma = alike[0].solution.values[0], alike[0].solution.sigmas[0]
        others = [f.solution.values[0] for f in alike if abs(f.solution.values[0] - scale) > max(0.02, 3 * sigma)]
        sure = sigma < _SCALE_PRIOR / 2 * scale
        if sure and (abs(scale - 1) < 1.5 * _SCALE_PRIOR or min(map(_quality, model.fits(1.0))) > _CLEARLY * best):
            if others:
                warnings.append(
                    f"{name}: the scales {scale:.3f} and {others[0]:.3f} both fit. The one nearer 1 was taken. "
                    "Add data from other attitudes."
                )
            return [f for f in alike if f.solution.values[0] not in others], False
    found = f" Left free it would be {alike[0].solution.values[0]:.2f}." if alike else ""
    warnings.append(
        f"{name}: these data cannot tell the scale from the offset, so the scale is held at 1.{found} "
        "Add data from other attitudes and latitudes, or give the scale."
    )
    return model.fits(1.0), True


def offset_only(field: Floats, strength: Floats) -> tuple[Floats, float]:
    """The small offset that is left in a calibrated field, and the sigma without it."""
    offset = np.zeros(3)
    for _ in range(3):
        size = norm(field - offset)
        offset += np.linalg.lstsq((field - offset) / size[:, None], size - strength, rcond=1e-3)[0]
    return offset, rms(norm(field - offset) - strength)
