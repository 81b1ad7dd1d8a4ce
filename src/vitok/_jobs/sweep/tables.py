"""The keys for `sweep`."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from vitok._scenario.fields import Number, Table, Words, flat
from vitok._scenario.schema import Scenario

Pairs = Annotated[dict[str, tuple[Number, Number]], BeforeValidator(flat)]


class SweepTable(Table):
    """What `sweep` varies. Keys are written as for `--set`. Other commands pass over this table."""

    grid: Annotated[dict[str, Annotated[list[Any], Field(min_length=1)]], BeforeValidator(flat)] = {}
    """Each key's values. Every combination is run."""
    draws: Annotated[int, Field(ge=1, le=10**6)] = 1
    """How many random (Monte Carlo) cases are run at each point of the grid."""
    normal: Pairs = {}
    """Each key's mean and sigma."""
    uniform: Pairs = {}
    """Each key's least and greatest value."""
    seeds: Words = []
    """Keys that get a new whole number in each draw, such as "pointing.seed"."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same draws."""
    columns: Words = []
    """The summary's figures to show, such as "residuals/range/rms_m". The CSV table has all of them."""
    keep: bool = False
    """Whether each case's own summary and data files are written too."""


class SweepScenario(Scenario):
    sweep: SweepTable = SweepTable()
