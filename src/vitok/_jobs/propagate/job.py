"""The propagate job."""

from pathlib import Path
from typing import Any

from vitok._jobs.propagate.files import flown_files
from vitok._jobs.propagate.page import of_propagation, propagation_page, propagation_verdict
from vitok._jobs.propagate.result import PropagationResult
from vitok._jobs.result import Output
from vitok._jobs.running import Overrides, checked, running, title
from vitok._library.orbit import Orbit
from vitok._orbit.propagation import mission_after, propagate_orbit, with_doubt
from vitok._orbit.tle_export import with_tle
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import mission_of, propagation_plan
from vitok._scenario.schema import Scenario


def propagate(scenario: ScenarioLike, overrides: Overrides = None) -> PropagationResult:
    """Carry an orbit to `propagation.until`. The arguments and errors are those of `fit`."""
    with running("propagate", Scenario, scenario, overrides) as loaded:
        mission = mission_of(loaded.scenario)
        flown = propagate_orbit(mission, propagation_plan(loaded.scenario, mission))
        flown = with_doubt(mission, with_tle(mission, flown))
        summary = envelope("propagate", of_propagation(flown), flown.warnings, flown.failure, mission.data)
        after = mission_after(mission, flown)
        output = Output(
            lambda: propagation_verdict(flown, mission),
            lambda: propagation_page(
                title(loaded, "Propagation"), flown, summary, propagation_verdict(flown, mission), mission, {}
            ),
            lambda: flown_files(flown, mission.spacecraft, loaded.scenario.propagation, "Propagated"),
            loaded.inputs,
            lambda: after,
        )
        return checked(
            PropagationResult(summary=summary, _output=output, state=flown.state, orbit=Orbit(after, flown.orbit))
        )


def scenario_of_files(paths: list[Path]) -> dict[str, Any]:
    return {"orbit": {"file": paths}, "propagation": {"until": "+1d"}}
