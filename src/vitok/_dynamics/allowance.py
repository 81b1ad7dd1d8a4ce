"""How much work an integration may take. It is counted in steps and not in seconds, so every machine ends alike."""

from vitok._core.arrays import Floats
from vitok._core.constants import DAY
from vitok._core.errors import InputError, NoSolutionError
from vitok._core.state import elements_of
from vitok._core.time import Time
from vitok._dynamics.omissions import decay_rate

MOST_STEPS = 2_000_000
"""Some decades of a low orbit, in a few gigabytes."""
_RESERVE = 1500.0
"""Attempts that may be spent with no progress. A whole re-entry uses up about 350."""
_PER_RADIAN = 200.0
"""A low orbit takes under ten. A slow orbit earns as many each hour, since its attitude may change as often."""
_PER_BREAK = 50.0
_REVIEW_EVERY = 2000
_LAST_DECAY = 30e3
"""A circular orbit comes down no sooner than it would shrink by so many metres at its present rate."""


def too_violent(time: Time) -> NoSolutionError:
    return NoSolutionError(
        f"The orbit cannot be integrated past {time}: the forces are too violent. "
        "Check the mass, the area and the manoeuvres."
    )


class Allowance:
    """For the way from `epoch` to `goal` seconds. `ballistic` is the drag coefficient times the area over the mass."""

    def __init__(self, epoch: Time, goal: float, ballistic: float) -> None:
        self._epoch, self._goal, self._ballistic = epoch, goal, ballistic
        self._credit, self._steps = _RESERVE, 0

    def attempt(self, now: float) -> None:
        self._credit -= 1
        if self._credit < 0:
            raise too_violent(self._epoch + now)

    def step(self, now: float, state: Floats, length: float, time_scale: float, at_break: bool) -> None:
        """Progress earns more attempts, and so does a break, which forces a step to end."""
        radians = length / min(time_scale, 3600.0)
        self._credit = min(_RESERVE, self._credit + _PER_RADIAN * radians + _PER_BREAK * at_break)
        self._steps += 1
        if self._steps % _REVIEW_EVERY == 0:
            self._review(abs(now), state)

    def _review(self, elapsed: float, state: Floats) -> None:
        """Refuse a span that is far too long now, and not after an hour's work."""
        pace = elapsed / self._steps
        left, elements = abs(self._goal) - elapsed, elements_of(state)
        a, e = 1e3 * elements.a_km, elements.e
        decay = decay_rate(a, e, self._ballistic)
        if self._goal > 0 and decay > 0:
            # A far date is how one asks when it comes down, and the work ends there.
            left = min(left, (_LAST_DECAY + 0.3 * a * e) / decay)
        if self._steps + left / pace > MOST_STEPS:
            raise InputError(
                f"A span of {abs(self._goal) / DAY:.0f} days needs more than {MOST_STEPS} steps of this orbit. "
                f"Check the dates, or keep to {0.8 * MOST_STEPS * pace / DAY:.0f} days at a time."
            )
