"""Results as the plain dictionaries that `summary.json` holds. Their keys are for keeps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from vitok._core.arrays import Flags, rms
from vitok._core.state import State
from vitok._core.time import Time
from vitok._core.version import __version__
from vitok._determination.residuals import Residuals, size_of
from vitok._environment.data import ModelData
from vitok._estimation.estimates import Estimate
from vitok._formats import tle
from vitok._orbit.comparison import Comparison
from vitok._orbit.mean_elements import ExportedTle
from vitok._orbit.propagation import ForceBudget

FORMAT_VERSION = 1
Summary = dict[str, Any]
_AS_THEY_ARE = (str, int, bool, type(None))


def envelope(command: str, body: Summary, warnings: Sequence[str], failure: str | None, data: ModelData) -> Summary:
    """What every summary has, around what its command adds."""
    drag = body.get("models", {}).get("drag", "none") != "none"
    head: Summary = {"program": "vitok", "version": __version__, "format_version": FORMAT_VERSION, "command": command}
    head |= {"failure": failure, "warnings": list(dict.fromkeys(warnings))}
    return head | _plain(body) | {"model_data": data.describe(drag=drag)}


def of_tle(exported: ExportedTle | None) -> Summary:
    if exported is None:
        return {}
    lines = tle.write_exported(exported).splitlines()[1:]
    return {"tle": {"lines": lines, "rms_m": exported.rms_m} | of_span(*exported.span)}


def of_parameters(parameters: Mapping[str, Estimate], held: Sequence[str]) -> Summary:
    return {name: asdict(estimate) | {"held": name in held} for name, estimate in parameters.items()}


def of_state(state: State) -> Summary:
    return {
        "epoch": stamp(state.epoch),
        "position_m": state.position_m,
        "velocity_m_s": state.velocity_m_s,
        "elements": asdict(state.elements),
    }


def of_residuals(residuals: Mapping[str, Residuals]) -> Summary:
    return {
        kind: _statistics(own, np.ones(len(own.station), bool))
        | {"stations": {str(name): _statistics(own, own.station == name) for name in np.unique(own.station)}}
        for kind, own in residuals.items()
    }


def of_comparison(comparison: Comparison | None, key: str = "comparison") -> Summary:
    if comparison is None:
        return {}
    by_axis = {
        "rms_rtn_m": [rms(column) for column in comparison.rtn_m.T],
        "max_rtn_m": np.abs(comparison.rtn_m).max(axis=0),
    }
    return {key: {"count": len(comparison.time), "rms_m": comparison.rms_m, "max_m": comparison.max_m} | by_axis}


def stamp(time: Time) -> str:
    text = time.iso(digits=6)
    return text.removesuffix("000") + "Z"


def suffix_of(unit: str) -> str:
    return unit.lower().replace("/", "_").replace(" ", "_")


def of_span(start: Time, stop: Time) -> Summary:
    return {"start": stamp(start), "stop": stamp(stop)}


def _statistics(residuals: Residuals, rows: Flags) -> Summary:
    values, suffix = size_of(residuals)[rows & residuals.used], suffix_of(residuals.unit)
    return {
        "used": len(values),
        "rejected": np.count_nonzero(rows) - len(values),
        f"rms_{suffix}": rms(values) if len(values) else None,
        f"mean_{suffix}": values.mean() if len(values) else None,
        f"median_{suffix}": np.median(np.abs(values)) if len(values) else None,
    }


def of_budget(budget: ForceBudget | None) -> Summary:
    if budget is None:
        return {}
    sizes = {
        name.lower().replace(" ", "_").replace("-", "_"): {"mean_m_s2": a, "max_m_s2": b}
        for name, (a, b) in budget.sizes.items()
    }
    return {"models": dict(budget.models), "forces": sizes}


def _plain(value: Any) -> Any:
    """With Python's own types, and None for a number that JSON cannot hold."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        # Most values need nothing, and a call for each would be most of a small job's time.
        plain = {}
        for key, inner in value.items():
            sound = type(inner) in _AS_THEY_ARE or (type(inner) is float and math.isfinite(inner))
            plain[str(key)] = inner if sound else _plain(inner)
        return plain
    if isinstance(value, (list, tuple)):
        return [_plain(inner) for inner in value]
    return _plain(value.tolist()) if isinstance(value, (np.ndarray, np.generic)) else value
