"""The propagate job."""

from vitok._jobs.propagate.files import flown_files
from vitok._jobs.propagate.page import of_propagation, propagation_page, propagation_verdict
from vitok._jobs.propagate.result import PropagationResult
from vitok._jobs.result import Output
from vitok._jobs.running import Overrides, checked, running, title
from vitok._library.orbit import Orbit
from vitok._orbit.propagation import propagate_orbit, with_doubt
from vitok._orbit.tle_export import with_tle
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import case_of, propagation_plan
from vitok._scenario.schema import Scenario


def propagate(scenario: ScenarioLike, overrides: Overrides = None) -> PropagationResult:
    """Carry an orbit to `propagation.until`. The arguments and errors are those of `fit`."""
    with running("propagate", Scenario, scenario, overrides) as loaded:
        case = case_of(loaded.scenario)
        flown = propagate_orbit(case, propagation_plan(loaded.scenario))
        flown = with_doubt(case, with_tle(case, flown))
        summary = envelope("propagate", of_propagation(flown), flown.warnings, flown.failure, case.data)
        output = Output(
            lambda: propagation_verdict(flown),
            lambda: propagation_page(title(loaded, "Propagation"), flown, summary),
            lambda: flown_files(flown, case.spacecraft, loaded.scenario.propagation, "Propagated"),
            loaded.inputs,
        )
        return checked(PropagationResult(summary=summary, _output=output, state=flown.state, orbit=Orbit(flown.orbit)))
