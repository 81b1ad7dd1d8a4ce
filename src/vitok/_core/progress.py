"""Telling the user that a long job is alive."""

import logging
import math
import time

_EVERY, _BAR_EVERY = 3.0, 0.25
BAR = logging.INFO - 1
"""The level of the messages that only move a bar."""
_log = logging.getLogger("vitok")


class Progress:
    """Logs a message at most every few seconds, and never for a job that is over sooner.

    One that says "... of ..." also moves a terminal's bar, more often.
    """

    def __init__(self, message: str) -> None:
        self._message = message
        self._told = self._drawn = time.monotonic()
        self._bar_every = _BAR_EVERY if " of %" in message else math.inf

    def tell(self, *values: float) -> None:
        now = time.monotonic()
        is_due = now - self._told > _EVERY
        if is_due or now - self._drawn > self._bar_every:
            self._told, self._drawn = now if is_due else self._told, now
            share = values[-2] / values[-1] if self._bar_every < math.inf and values[-1] else None
            _log.log(logging.INFO if is_due else BAR, self._message, *values, extra={"share": share})
