"""What `sweep` returns."""

from dataclasses import dataclass, field
from typing import Any

from vitok._jobs.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class SweepResult(Result):
    """What `sweep` returns."""

    rows: list[dict[str, Any]] = field(repr=False)
    """For each case: its number, scenario, values, status and message, and its summary's figures by their paths."""
