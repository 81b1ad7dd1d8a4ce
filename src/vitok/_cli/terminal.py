"""Progress on standard error: a bar on a terminal, and plain lines in a log."""

import logging
import shutil
import sys

from vitok._core.progress import BAR

_CELLS = 24
_log = logging.getLogger("vitok")


class ProgressLine(logging.Handler):
    """On a terminal each message takes the place of the last, so nothing is left of them in the end."""

    def __init__(self) -> None:
        super().__init__()
        self._shown = 0

    def emit(self, record: logging.LogRecord) -> None:
        text, share = record.getMessage(), getattr(record, "share", None)
        if not sys.stderr.isatty():
            print(text, file=sys.stderr, flush=True)
            return
        if share is not None:
            done = round(_CELLS * min(1.0, max(0.0, share)))
            text = f"[{'#' * done}{'.' * (_CELLS - done)}] {text}"
        text = text[: shutil.get_terminal_size().columns - 1]
        print(f"\r{text:{self._shown}}", end="", file=sys.stderr, flush=True)
        self._shown = len(text)

    def clear(self) -> None:
        if self._shown:
            print(f"\r{'':{self._shown}}\r", end="", file=sys.stderr, flush=True)
        self._shown = 0


_line = ProgressLine()


def show_progress() -> None:
    _log.setLevel(BAR if sys.stderr.isatty() else logging.INFO)
    _log.addHandler(_line)


def hide_progress() -> None:
    _log.removeHandler(_line)


def say(text: str, *, as_error: bool = False) -> None:
    _line.clear()
    print(text, file=sys.stderr if as_error else sys.stdout)
