"""The scenario keys of `identify`."""

from vitok._scenario.fields import Instant, Latitude, Stop, Table
from vitok._scenario.schema import Scenario


class IdentifyTable(Table):
    """Where `identify` looks for a pass that would settle its choice."""

    start: Instant | None = None
    """Where the search begins. Default: the end of the data."""
    stop: Stop | None = None
    """Where it ends. Default: three days later."""
    mask_deg: Latitude = 10.0
    """The lowest elevation at which you can measure."""


class IdentifyScenario(Scenario):
    identify: IdentifyTable = IdentifyTable()
