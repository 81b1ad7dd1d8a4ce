"""The conjunction job."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vitok._core.errors import InputError
from vitok._formats import cdm
from vitok._formats.conjunction_message import ConjunctionMessage
from vitok._formats.text import TextFile
from vitok._jobs.conjunction.events import assessments_of, events_of
from vitok._jobs.conjunction.own_orbit import own_orbit_of
from vitok._jobs.conjunction.page import conjunction_page, conjunction_verdict
from vitok._jobs.conjunction.summary import conjunction_files, conjunction_summary
from vitok._jobs.conjunction.tables import ConjunctionScenario
from vitok._jobs.result import Output, Result
from vitok._jobs.running import Overrides, running, title
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import data_of


def conjunction(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Find the probability of a collision from CDMs, which may stand in the place of the scenario."""
    with running("conjunction", ConjunctionScenario, scenario, overrides) as loaded:
        table, data, warnings = loaded.scenario.conjunction, data_of(loaded.scenario), list[str]()
        if table is None or not table.files:
            raise InputError('There is no message to judge. Add a [conjunction] table with files = ["*.cdm"].')
        messages = _messages_in(table.files, warnings)
        own_orbit = own_orbit_of(loaded.scenario, messages, warnings)
        assessments = assessments_of(messages, loaded.scenario, own_orbit, data.earth)
        events = events_of(assessments, table, warnings)

        summary = envelope("conjunction", conjunction_summary(assessments, events, table), warnings, None, data)
        verdict = conjunction_verdict(events, summary, own_orbit.doubt if own_orbit else None)
        output = Output(
            lambda: verdict,
            lambda: conjunction_page(title(loaded, "Collision risk"), events, summary, verdict),
            lambda: conjunction_files(assessments, events, summary),
            loaded.inputs,
        )
        return Result(summary=summary, _output=output)


def scenario_of_files(paths: list[Path]) -> dict[str, Any]:
    return {"conjunction": {"files": paths}}


def _messages_in(paths: Sequence[Path], warnings: list[str]) -> list[ConjunctionMessage]:
    messages = []
    for path in paths:
        file = TextFile.open(path)
        with file.located():
            if not cdm.recognises(file.text):
                raise InputError("It is not a CDM, which starts with CCSDS_CDM_VERS. Ask for the KVN or the XML form.")
            messages += cdm.read_messages(file)
            warnings += [f"{path.name}: {notice}" for notice in file.account()]
    return messages
