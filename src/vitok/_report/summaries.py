"""Results as the plain dictionaries that `summary.json` holds. Their keys are for keeps."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from vitok._core.arrays import Flags, norm, rms
from vitok._core.constants import MOON_GM
from vitok._core.state import State, elements_of, vector_of
from vitok._core.time import J2000, Time, as_array
from vitok._core.version import __version__
from vitok._determination.residuals import Residuals, size_of
from vitok._environment.data import ModelData
from vitok._environment.lunar_axes import equator_from_gcrf, selenographic
from vitok._environment.sky import primary_of
from vitok._estimation.estimates import Estimate
from vitok._formats import tle
from vitok._orbit.comparison import Comparison
from vitok._orbit.impact import ImpactPoint
from vitok._orbit.mean_elements import ExportedTle
from vitok._orbit.propagation import ForceBudget

FORMAT_VERSION = 1
Summary = dict[str, Any]
_LONG_LIST = 1000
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


def of_lunar_state(state: State, data: ModelData) -> Summary:
    """Nothing, unless the state is near the Moon."""
    primary = primary_of(state, data)
    if not primary.is_moon:
        return {}
    tt, relative = float(state.epoch - J2000), primary.relative(vector_of(state))
    on_its_equator = (relative.reshape(2, 3) @ equator_from_gcrf(tt).T).ravel()
    longitude, latitude, height = np.ravel(selenographic(np.array([tt]), relative[None, :3]))
    return {
        "moon_position_m": relative[:3],
        "moon_velocity_m_s": relative[3:],
        "moon_elements": asdict(elements_of(relative, MOON_GM)),
        "moon_equator_elements": asdict(elements_of(on_its_equator, MOON_GM)),
        "moon_place": {
            "latitude_deg": math.degrees(latitude),
            "longitude_deg": math.degrees(longitude),
            "height_m": height,
        },
    }


def of_impact(point: ImpactPoint | None) -> Summary:
    return {"impact": vars(point) | {"time": stamp(point.time)}} if point else {}


def of_residuals(residuals: Mapping[str, Residuals]) -> Summary:
    return {
        kind: _statistics(own, np.ones(len(own.station), bool))
        | {"stations": {str(name): _statistics(own, own.station == name) for name in np.unique(own.station)}}
        for kind, own in residuals.items()
    }


def of_comparison(comparison: Comparison | None, key: str = "comparison") -> Summary:
    if comparison is None:
        return {}
    by_axis: Summary = {
        "rms_rtn_m": [rms(column) for column in comparison.rtn_m.T],
        "max_rtn_m": np.abs(comparison.rtn_m).max(axis=0),
    }
    if (velocity := comparison.rtn_m_s) is not None:
        by_axis |= {"rms_m_s": rms(norm(velocity)), "max_m_s": norm(velocity).max()}
        by_axis |= {"rms_rtn_m_s": [rms(column) for column in velocity.T], "max_rtn_m_s": np.abs(velocity).max(axis=0)}
    return {key: {"count": len(comparison.time), "rms_m": comparison.rms_m, "max_m": comparison.max_m} | by_axis}


def stamp(time: Time) -> str:
    return stamps(as_array(time))[0]


def stamps(time: Time) -> list[str]:
    return [text.removesuffix("000") + "Z" for text in time.iso(digits=6)]


def suffix_of(unit: str) -> str:
    return unit.lower().replace("/", "_").replace(" ", "_")


def of_span(start: Time, stop: Time) -> Summary:
    return {"start": stamp(start), "stop": stamp(stop)}


def _statistics(residuals: Residuals, rows: Flags) -> Summary:
    values, suffix = size_of(residuals)[rows & residuals.used], suffix_of(residuals.unit)
    of_length = {f"median_length_{suffix}": np.median(values) if len(values) else None}
    return {
        "used": len(values),
        "rejected": np.count_nonzero(rows) - len(values),
        f"rms_{suffix}": rms(values) if len(values) else None,
        f"mean_{suffix}": values.mean() if len(values) else None,
        # Of a vector it is that of one component, while the others are of its length.
        f"median_{suffix}": np.median(np.abs(residuals.value[rows & residuals.used])) if len(values) else None,
    } | (of_length if residuals.value.ndim > 1 else {})


def of_budget(budget: ForceBudget | None) -> Summary:
    if budget is None:
        return {}
    sizes = {}
    for name, (mean, largest) in budget.sizes.items():
        entry: Summary = {"mean_m_s2": mean, "max_m_s2": largest}
        if error := budget.errors.get(name):
            entry |= {"sigma_m_s2": error.sigma, "sigma_source": error.source}
        sizes[name.lower().replace(" ", "_").replace("-", "_")] = entry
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


def json_of(summary: Summary, ensure_ascii: bool = False) -> str:
    """Indented, but a long list has one line for each entry, which is smaller and much quicker to write."""
    compact = json.JSONEncoder(ensure_ascii=ensure_ascii).encode
    members = []
    for key, value in summary.items():
        if isinstance(value, list) and len(value) > _LONG_LIST:
            text = "[\n  " + ",\n  ".join(map(compact, value)) + "\n]"
        else:
            text = json.dumps(value, indent=2, ensure_ascii=ensure_ascii)
        members.append(f"\n{compact(key)}: {text}")
    return "{" + ",".join(members).replace("\n", "\n  ") + "\n}"
