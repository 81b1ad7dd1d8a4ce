"""`vitok demo`."""

from pathlib import Path

from vitok._api.jobs import fit
from vitok._api.results import Result
from vitok._examples.catalogue import write_example


def run_demo(folder: Path) -> Result:
    return fit(write_example("laser", folder / "example"))
