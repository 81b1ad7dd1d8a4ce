"""The part of a report that shows the parameters, whatever was fitted."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.figures import short
from vitok._estimation.estimates import Estimate
from vitok._report import charts
from vitok._report.figure import Axis, HeatMap
from vitok._report.page import Part, Section, Table, to_sigma

_MOST_CORRELATED = 40
_BLUE_TO_RED = ((0.0, "#1f5fa8"), (0.5, "#f7f7f7"), (1.0, charts.RED))


def parameter_section(
    parameters: Mapping[str, Estimate], covariance: Floats, held: list[str], is_formal: bool = True
) -> Section | None:
    if not parameters:
        return None
    # Hundreds of kicks would bury the rest, so they go last.
    order = np.argsort([name.startswith("unloading") for name in parameters], kind="stable")
    parameters = {list(parameters)[i]: list(parameters.values())[i] for i in order}
    covariance = covariance[np.ix_(order, order)]
    leading = min(_MOST_CORRELATED, sum(not name.startswith("unloading") for name in parameters))
    names, sigmas = list(parameters), np.sqrt(np.diag(covariance))
    correlations = covariance / np.outer(sigmas, sigmas)
    others = np.abs(correlations) - 2 * np.eye(len(names))
    rows = []
    for i, (name, estimate) in enumerate(parameters.items()):
        j = int(others[i].argmax())
        closest = f"{names[j]}  {correlations[i, j]:+z.3f}" if i != j else ""
        remark = "held by a prior" if name in held else ""
        rows.append(
            [name, estimate.unit, to_sigma(estimate.value, estimate.sigma), short(estimate.sigma, 2), closest, remark]
        )
    header = ["Parameter", "Unit", "Value", "Sigma", "Most correlated with", ""]
    parts: list[Part] = [Table(header, rows[:leading], words=2)]
    if len(rows) > leading:
        parts.append(Table(header, rows[leading:], 2, f"{len(rows) - leading} more", folded=True))
    if leading > 2:
        places, axis = np.arange(float(leading)), Axis(names=names[:leading])
        heat_map = HeatMap(
            places, places, correlations[:leading, :leading].round(3), "correlation", False, (-1, 1), _BLUE_TO_RED
        )
        looks = {"title": "Correlations", "heat_map": heat_map, "is_to_scale": True}
        parts.append(charts.chart([], replace(axis, is_reversed=True), axis, 130 + 13 * leading, **looks))
    text = "Sigmas are formal: they take the stated noise at its word." if is_formal else ""
    return Section("Parameters", text, parts)
