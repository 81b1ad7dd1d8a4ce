"""The scenario keys of `identify`."""

from vitok._scenario.fields import Instant, Latitude, Stop, Table
from vitok._scenario.schema import Scenario


class IdentifyTable(Table):
    """Where `identify` looks for a pass that would settle its choice."""

    start: Instant | None = None
    """It is the end of the data otherwise."""
    stop: Stop | None = None
    """It is three days later otherwise."""
    mask_deg: Latitude = 10.0


class IdentifyScenario(Scenario):
    identify: IdentifyTable = IdentifyTable()
