"""Warnings from the functions that have no result to keep them in."""

import inspect
import warnings
from collections.abc import Iterable


def tell(sentences: Iterable[str]) -> None:
    """As Python warnings that point at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("vitok."):
        frame, level = frame.f_back, level + 1
    for sentence in dict.fromkeys(sentences):
        warnings.warn(sentence, stacklevel=level)
