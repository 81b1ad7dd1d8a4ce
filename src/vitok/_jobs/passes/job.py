"""The passes job."""

from pathlib import Path
from typing import Any

from vitok._core.collector import without_collecting
from vitok._jobs.fitted_first import doubt_of
from vitok._jobs.passes.files import passes_files
from vitok._jobs.passes.inputs import targets_of, watch_of
from vitok._jobs.passes.local_time import zone_named
from vitok._jobs.passes.page import pass_entries, passes_page, passes_summary, passes_verdict
from vitok._jobs.passes.result import PassesResult
from vitok._jobs.passes.tables import PassesScenario
from vitok._jobs.passes.timetable import timetable_of
from vitok._jobs.result import Output
from vitok._jobs.running import Overrides, running, title
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike


def passes(scenario: ScenarioLike, overrides: Overrides = None) -> PassesResult:
    """Find the passes of one or many satellites over stations, with pointing tables, an observing plan and eclipses.

    A scenario with tracking data is fitted first.
    """
    with running("passes", PassesScenario, scenario, overrides) as loaded:
        table, warnings = loaded.scenario, list[str]()
        zone = zone_named(table.passes.timezone)
        targets, fit = targets_of(table, warnings)
        watch = watch_of(table, targets, fit.span[1] if fit else None, warnings)
        with without_collecting():
            timetable = timetable_of(targets, watch, warnings)
            summary = envelope("passes", passes_summary(timetable), warnings, None, targets[0].common.data)
            summary["passes"] = pass_entries(timetable)

        output = Output(
            lambda: passes_verdict(timetable, zone, doubt_of(fit)),
            lambda: passes_page(title(loaded, "Passes"), timetable, summary, zone, fit),
            lambda: passes_files(timetable, zone),
            loaded.inputs,
        )
        return PassesResult(summary=summary, _output=output, _columns=timetable.columns)


def scenario_of_files(paths: list[Path]) -> dict[str, Any]:
    return {"orbit": {"file": paths}, "passes": {"start": "now"}}
