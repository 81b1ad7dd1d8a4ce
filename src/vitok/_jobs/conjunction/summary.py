"""The summary and the tables of `conjunction`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vitok._core.state import local_from_gcrf
from vitok._core.time import concatenate
from vitok._formats.data_table import DataTable
from vitok._jobs.conjunction.assessment import Assessment
from vitok._jobs.conjunction.avoidance import AvoidingBurn
from vitok._jobs.conjunction.events import Event
from vitok._jobs.conjunction.tables import ConjunctionTable
from vitok._jobs.result import Products
from vitok._report.summaries import Summary, stamp

_COLUMNS = (
    "message_id file event probability probability_2d message_probability stated_probability miss_m "
    "relative_speed_m_s radius_m"
)


def conjunction_summary(assessments: Sequence[Assessment], events: Sequence[Event], table: ConjunctionTable) -> Summary:
    event_of = {assessment: number for number, event in enumerate(events) for assessment in event.history}
    place_of = {assessment: place for place, assessment in enumerate(assessments)}
    return {
        "highest_probability": events[0].latest.risk.probability,
        "threshold": table.threshold,
        "conjunctions": [_of_assessment(own, table) | {"event": event_of[own]} for own in assessments],
        "events": [_of_event(event) | {"messages": [place_of[own] for own in event.history]} for event in events],
    }


def _of_assessment(assessment: Assessment, table: ConjunctionTable) -> Summary:
    message, risk = assessment.message, assessment.risk
    first, second = (state.vector for state in risk.states)
    return {
        "file": Path(message.file).name,
        "message_id": message.identifier,
        "created": stamp(message.created),
        "closest_approach": stamp(risk.closest_approach),
        "objects": [
            {"name": given.name, "designator": given.designator, "sigma_rtn_m": state.sigmas_rtn}
            for given, state in zip(message.objects, risk.states, strict=True)
        ],
        "own_object": assessment.own + 1,
        "own_orbit": assessment.with_own_orbit is not None,
        "probability": risk.probability,
        "probability_2d": risk.plane.probability,
        "plane_fails": risk.plane_fails,
        "message_probability": assessment.as_sent.probability,
        "stated_probability": message.stated_probability,
        "miss_m": risk.miss,
        "miss_rtn_m": local_from_gcrf("RTN", first) @ (second - first)[:3],
        "relative_speed_m_s": risk.speed,
        "plane_miss_m": risk.plane.miss,
        "plane_sigma_m": risk.plane.sigmas,
        "radius_m": risk.encounter.radius,
        "radius_source": "the scenario" if table.radius_m else message.radius_source,
        "window_s": risk.encounter.window,
        "warnings": [caution.warning for caution in assessment.cautions],
    }


def _of_event(event: Event) -> Summary:
    risk = event.latest.risk
    burn = event.avoidance.smallest if event.avoidance else None
    return {
        "objects": [given.name for given in event.latest.message.objects],
        "closest_approach": stamp(risk.closest_approach),
        "probability": risk.probability,
        "miss_m": risk.miss,
        "burn": {"time": stamp(burn.time)} | _of_burn(burn) if burn else None,
    }


def _of_burn(burn: AvoidingBurn) -> Summary:
    return {
        "hours_before": burn.hours_before,
        "delta_v_m_s": burn.delta_v,
        "probability": burn.probability,
        "miss_m": burn.miss,
    }


def conjunction_files(assessments: Sequence[Assessment], events: Sequence[Event], summary: Summary) -> Products:
    records = summary["conjunctions"]
    columns: dict[str, Any] = {
        "created": concatenate(own.message.created for own in assessments),
        "closest_approach": concatenate(own.risk.closest_approach for own in assessments),
        **{f"object{k + 1}": [record["objects"][k]["name"] for record in records] for k in range(2)},
        **{key: [record[key] for record in records] for key in _COLUMNS.split()},
    }
    files: Products = {"conjunctions.csv": DataTable(columns)}
    burns = [(number, burn) for number, event in enumerate(events) if event.avoidance for burn in event.avoidance.burns]
    if burns:
        figures = DataTable.of_records([{"event": number} | _of_burn(burn) for number, burn in burns])
        files["burns.csv"] = DataTable({"time": concatenate(burn.time for _, burn in burns), **figures.columns})
    return files
