"""What the user of a fit should be told about it."""

from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import Names, norm
from vitok._core.errors import listing
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._estimation.problem import TWIN_CORRELATION, Solution
from vitok._orbit.arc import Arc
from vitok._orbit.flight import Flight
from vitok._orbit.residuals import Residuals
from vitok._tracking.kinds import KINDS

POOR_SIGMA = 3.0
_TOO_MANY_REJECTED = 0.2
_WEAK_ORBIT = 1e-3
"""An orbit whose position sigma passes this share of its radius gets a warning."""


def rejection_reasons(arc: Arc, solution: Solution, warnings: list[str]) -> Names:
    reasons = np.full(len(solution.kept), "", object)
    for row in np.flatnonzero(~solution.kept):
        reasons[row] = f"outlier: beyond {solution.limits[row]:.2g} sigma"
    sigma = np.concatenate([m.sigma.ravel() for m in arc.fitted])
    labels, sources = arc.labels(), arc.sources()
    for number in solution.bad_sources:
        (kind, station), rows = sources[number], labels.source == number
        unit = KINDS[kind].unit
        typical = np.median(np.abs(solution.residual * sigma)[rows]) / unit.size
        reasons[rows] = "the whole station disagrees with the others"
        warnings.append(
            f"Station {station} was left out: "
            f"its {len(np.unique(labels.observation[rows]))} {KINDS[kind].title} disagree "
            f"with the other data by about {typical:.3g} {unit.label}. Check its coordinates and its clock."
        )
    return reasons


def held_cautions(solution: Solution) -> list[str]:
    cautions = []
    if held := [name for name in solution.held if name not in solution.unseen]:
        cautions.append(
            f"The data hardly determine {listing(held)}.{solution.twins_sentence} "
            "Each is held near its starting value by a prior. Add data, or estimate less."
        )
    if bound := [p.name for p, value in zip(solution.parameters, solution.values, strict=True) if value in p.bounds]:
        cautions.append(
            f"{listing(bound)} stopped at the end of its range, so the shape or another coefficient may be off."
        )
    return cautions


def cautions_of(solution: Solution, residuals: Mapping[str, Residuals], sigma: float, orbit: Flight) -> list[str]:
    cautions = held_cautions(solution)
    # The bias of a station that was left out needs no second warning.
    left_out = {str(name) for r in residuals.values() for name in set(r.station) - set(r.station[r.used])}
    if unseen := [name for name in solution.unseen if name.partition(".")[2] not in left_out]:
        cautions.append(f"No measurement depends on {listing(unseen)}, so the starting values were kept.")
    if sigma > POOR_SIGMA:
        cautions.append(
            f"The residuals are {sigma:.3g} times their stated sigmas, so the uncertainties are too small by at "
            "least that factor. Check the sigmas, and look for a force, a bias or a manoeuvre that is missing."
        )
    outliers = np.concatenate([r.reason for r in residuals.values()]).astype(str)
    if (share := np.char.startswith(outliers, "outlier").mean()) > _TOO_MANY_REJECTED:
        cautions.append(f"{share:.0%} of the data were rejected as outliers. Look for a manoeuvre or a second object.")
    if orbit.carried:
        spread = np.sqrt(np.trace(orbit.covariance(orbit.sky.epoch)[:3, :3]))
        if spread > _WEAK_ORBIT * norm(orbit.vectors(orbit.sky.epoch)[:3]):
            cautions.append(
                f"The state is weakly determined: its position is uncertain by {spread / 1e3:.0f} km. Add data."
            )
    # The state's own components are always tangled, and nobody reads them one by one.
    names = [None if p.name in (*STATE_NAMES, *solution.held) else p.name for p in solution.parameters]
    tangled = np.argwhere(np.triu(np.abs(solution.correlations) > TWIN_CORRELATION, 1))
    if pairs := [f"{names[i]} from {names[j]}" for i, j in tangled if names[i] and names[j]]:
        cautions.append(
            f"The data can hardly tell {listing(pairs, 4)}. The orbit is not harmed, but do not rely on their values."
        )
    estimates = zip(solution.by_name.items(), solution.sigmas, strict=True)
    if negative := [
        name for (name, value), own in estimates if name.split(".")[0] in ("cr", "cd") and value < -2 * own
    ]:
        cautions.append(f"{listing(negative)} came out negative, so it stands in for something that the models miss.")
    return cautions
