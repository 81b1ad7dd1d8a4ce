"""The errors that reach users. Their text is the whole explanation: no traceback is shown."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class VitokError(Exception):
    """Base of every error that vitok raises on purpose."""


class InputError(VitokError):
    """A scenario, file or argument is wrong. The command exits with status 2."""


class NoSolutionError(VitokError):
    """The input is well formed but has no useful answer. The command exits with status 3."""

    result: Any = None
    """From a public job, a `Result` with what there is to see. It can be saved like any other."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of the choices, or lists them."""
    options = list(choices)
    by_lower = {option.lower(): option for option in options}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    if nearest:
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    return f"Choose from: {listing(options, 20)}."


def listing(names: Iterable[str], most: int = 12) -> str:
    words = list(names)
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def line_list(lines: Iterable[int], most: int = 12) -> str:
    """'line 7', or 'lines 2-40, 44 and 9 more'."""
    runs: list[list[int]] = []
    numbers = sorted(set(lines))
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    named = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs[:most])
    more = sum(map(len, runs[most:]))
    return f"line{'s' * (len(numbers) > 1)} {named}" + (f" and {more} more" if more else "")


@contextmanager
def interruptible() -> Iterator[None]:
    """Ctrl-C that lands while a kernel hands back its arrays comes out as a SystemError. This turns it back."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while cause := cause and (cause.__cause__ or cause.__context__):
            if isinstance(cause, KeyboardInterrupt):
                raise KeyboardInterrupt from None
        raise
