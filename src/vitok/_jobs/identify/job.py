"""The identify job."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._core.time import Time, concatenate, span_of
from vitok._determination.fit_plan import FitPlan
from vitok._formats import tle
from vitok._formats.data_table import DataTable
from vitok._formats.detect import read_file
from vitok._jobs.files import residuals_table
from vitok._jobs.identify.identification import Identification, identification_of
from vitok._jobs.identify.page import identification_page, identification_summary, identification_verdict
from vitok._jobs.identify.tables import IdentifyScenario, IdentifyTable
from vitok._jobs.result import Output, Products, Result
from vitok._jobs.running import Overrides, checked, running, title
from vitok._orbit.mean_elements import ExportedTle, MeanElements
from vitok._orbit.mission import Mission
from vitok._report.summaries import Summary, envelope, suffix_of
from vitok._scenario.catalogue import catalogue_of
from vitok._scenario.fit_plan import fit_plan
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import mission_of
from vitok._scenario.relative_times import stop_after

_LONGEST_LOOK = 30 * DAY


def identify(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Rank the objects whose TLEs are in `[orbit]` by how well they explain the tracking data."""
    with running("identify", IdentifyScenario, scenario, overrides) as loaded:
        table = loaded.scenario
        mission = mission_of(table.model_copy(update={"orbit": None, "compare": None}))
        warnings = list(mission.warnings)
        histories = _histories(table, mission, warnings)
        # Any of the candidates tells the readers near which dates the data lie.
        mission, plan = fit_plan(table, replace(mission, source=next(iter(histories.values())), warnings=warnings))
        warnings = list(mission.warnings)
        if not plan.tracking_sets:
            raise InputError("There are no data to identify. Add a [[tracking]] table with Doppler or angles.")
        ahead, mask = _span_ahead(table.identify, plan), math.radians(table.identify.mask_deg)
        found = identification_of(mission, plan, histories, ahead, mask, warnings)

        summary = envelope("identify", identification_summary(found), warnings, found.failure, mission.data)
        output = Output(
            lambda: identification_verdict(found),
            lambda: identification_page(title(loaded, "Identification"), found, summary, plan.stations),
            lambda: _files(found, summary),
            loaded.inputs,
        )
        return checked(Result(summary=summary, _output=output))


def scenario_of_files(paths: list[Path]) -> dict[str, Any]:
    """Files of element sets are the candidates, and the others are the data."""
    candidates = [path for path in paths if _holds_elements(path)]
    data = [path for path in paths if path not in candidates]
    return ({"orbit": {"file": candidates}} if candidates else {}) | ({"tracking": [{"files": data}]} if data else {})


def _holds_elements(path: Path) -> bool:
    try:
        return bool(read_file(path).elements)
    except InputError:  # it may need the scenario's keys, and if it is damaged that shows later
        return False


def _histories(table: IdentifyScenario, mission: Mission, warnings: list[str]) -> dict[str, list[MeanElements]]:
    entries = catalogue_of(table.orbit, mission.data, warnings) if table.orbit else []
    histories = {own.name: own.source for own in entries if isinstance(own.source, list)}
    if not entries or len(histories) < len(entries):
        raise InputError("The candidates must be TLEs or OMMs. Give their file in orbit.file, and nothing else.")
    if len(histories) == 1:
        warnings.append("There is only one candidate, so this shows only whether it fits. Give all of the launch's.")
    return histories


def _span_ahead(table: IdentifyTable, plan: FitPlan) -> tuple[Time, Time]:
    last = span_of(concatenate(own.observations.time for own in plan.tracking_sets))[1]
    start = table.start or min(last, plan.stop or last)
    stop = stop_after(start, table.stop) if table.stop else start + 3 * DAY
    if not 0 < stop - start <= _LONGEST_LOOK:
        raise InputError(f"identify.stop must come after {start}, by at most 30 days. Change it.")
    return start, stop


def _files(found: Identification, summary: Summary) -> Products:
    """The TLE is handed on only once the choice is settled."""
    records = [
        {key: entry[key] for key in ("catalogue_number", "name", "probability", "early_s", "moved_m")}
        | {f"{kind}_rms_{suffix_of(own.unit)}": own.rms for kind, own in candidate.residuals.items()}
        for entry, candidate in zip(summary["candidates"], found.candidates, strict=True)
    ]
    best = found.candidates[0]
    files: Products = {"candidates.csv": DataTable.of_records(records)}
    files["residuals.csv"] = residuals_table(best.residuals, {})
    if summary["settled"]:
        files["orbit.tle"] = tle.write_exported(ExportedTle(best.elements, 0.0, found.span, given=True))
    return files
