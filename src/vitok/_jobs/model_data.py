"""Saying which model data are in use."""

from vitok._environment.data import ModelData
from vitok._jobs.whole_scenario import load_whole
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import data_of


def model_data(scenario: ScenarioLike | None = None) -> dict[str, dict[str, str]]:
    """The `file` of each kind of model data and the dates it `covers`, with a scenario's own choices if given."""
    return (ModelData() if scenario is None else data_of(load_whole(scenario).scenario)).describe(folders=True)
