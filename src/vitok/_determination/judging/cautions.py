"""What the user of any fit should be told of its rejections and its parameters."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Names
from vitok._core.errors import listing
from vitok._core.figures import short
from vitok._determination.arc import Arc
from vitok._determination.row_labels import sources_of
from vitok._estimation.problem import Solution
from vitok._tracking.kinds import info_of

WHOLE_STATION = "the whole station disagrees with the others"


class Doubt(NamedTuple):
    """A reason not to trust a fit, and not to show it in green."""

    brief: str
    """It follows "but" in the verdict."""
    warning: str
    suspicious: bool = False
    """Whether one of the usual mistakes in the input could be its cause."""


def rejection_reasons(arc: Arc, solution: Solution) -> Names:
    reasons = np.full(len(solution.kept), "", object)
    for row in np.flatnonzero(~solution.kept):
        reasons[row] = f"outlier: beyond {short(solution.limits[row], 2)} sigma"
    if solution.bad_sources:
        reasons[np.isin(arc.labels().source, solution.bad_sources)] = WHOLE_STATION
    return reasons


def stations_left_out(arc: Arc, solution: Solution, faults: Mapping[int, str] | None = None) -> list[str]:
    """`faults` say what is wrong with some of them, by their numbers as sources."""
    if not solution.bad_sources:
        return []
    sigma = np.concatenate([m.sigma.ravel() for m in arc.fitted])
    labels, sources, warnings = arc.labels(), sources_of(arc.fitted), []
    for number in solution.bad_sources:
        (kind, station), rows = sources[number], labels.source == number
        info = next(info_of(m.observations, m.reduction) for m in arc.fitted if m.observations.kind == kind)
        unit = info.unit
        typical = np.median(np.abs(solution.residual * sigma)[rows]) / unit.size
        warnings.append(
            f"Station {station} was left out: "
            f"its {len(np.unique(labels.observation[rows]))} {info.title} disagree "
            f"with the other data by about {short(typical)} {unit.label}. "
            + (faults or {}).get(number, "Check its coordinates and its clock.")
        )
    return warnings


def held_cautions(solution: Solution, matters: Callable[[str], bool] = bool) -> list[str]:
    cautions = []
    if held := [name for name in solution.held if name not in solution.unseen and matters(name)]:
        cautions.append(
            f"The data hardly determine {listing(held)}.{solution.twins_sentence} "
            "Each is held near its starting value by a prior. Add data, or estimate less."
        )
    fitted = zip(solution.parameters, solution.values, strict=True)
    if bound := [p.name for p, value in fitted if value in p.bounds and matters(p.name)]:
        cautions.append(
            f"{listing(bound)} stopped at the end of its range, so the shape or another coefficient may be off."
        )
    return cautions
