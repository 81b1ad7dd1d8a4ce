"""Telling the user that a long job is alive."""

import logging
import time

_EVERY = 3.0
_log = logging.getLogger("vitok")


class Progress:
    """Logs a message at most every few seconds, and never for a job that is over sooner."""

    def __init__(self, message: str) -> None:
        self._message, self._told = message, time.monotonic()

    def tell(self, *values: object) -> None:
        if time.monotonic() - self._told > _EVERY:
            self._told = time.monotonic()
            _log.info(self._message, *values)
