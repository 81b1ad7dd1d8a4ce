"""`vitok demo`."""

from dataclasses import replace
from pathlib import Path

from vitok._api.jobs import fit
from vitok._api.results import Result
from vitok._examples.catalogue import write_example


def run_demo(folder: Path) -> Result:
    result = fit(write_example("laser", folder / "example"))
    verdict = result._output.verdict
    labelled = replace(verdict, headline=f"These laser ranges are simulated. {verdict.headline}")
    return replace(result, _output=replace(result._output, verdict=labelled))
