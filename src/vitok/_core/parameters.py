"""The one description of every quantity that a fit can estimate."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from vitok._core.errors import InputError, suggestion


@dataclass(frozen=True)
class Parameter:
    """A quantity that a fit can estimate."""

    name: str
    """By which `fit.estimate`, `[parameters]` and the results know it."""
    unit: str
    """Shown beside its value."""
    value: float
    """What is used unless it is estimated, and the first guess if it is."""
    plausible: float
    """How far from `value` it may sensibly lie. This becomes its prior when the data say less."""
    groups: tuple[str, ...] = ()
    """Words that choose it together with others, such as "state" or "range_bias"."""
    essential: bool = False
    """Whether the answer is of no use when the data leave this one undetermined."""
    bounds: tuple[float, float] = (-math.inf, math.inf)
    """The least and the most that it can be."""


def named(word: str, parameters: Sequence[Parameter], key: str) -> list[Parameter]:
    """The parameters that a name or a group stands for. `key` says where the user wrote it."""
    found = [p for p in parameters if word == p.name or word in p.groups]
    if not found:
        words = dict.fromkeys([group for p in parameters for group in p.groups] + [p.name for p in parameters])
        raise InputError(f"{key}: this scenario has no parameter '{word}'. {suggestion(word, words)}")
    return found


def distinct(parameters: Iterable[Parameter]) -> list[Parameter]:
    """One of each name: models share a parameter by giving it the same name."""
    return list({p.name: p for p in parameters}.values())


def words_for(parameters: Iterable[Parameter]) -> set[str]:
    """Every name and group that chooses some of them."""
    return {word for p in parameters for word in (p.name, *p.groups)}
