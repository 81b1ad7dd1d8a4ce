"""Constellations by name, and the search for a good one."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import NoSolutionError
from vitok._core.progress import Progress
from vitok._jobs.revisit.survey import Gaps, Survey

Merit = Callable[[Gaps], float]
_MOST_TRIALS = 1500


def walker(total: int, planes: int, phasing: int, star: bool = False) -> Floats:
    """Rows of node and phase, in turns."""
    plane, slot = np.divmod(np.arange(total), total // planes)
    return np.column_stack([plane / planes / (1 + star), (slot * planes + plane * phasing) / total % 1])


def best_phasing(survey: Survey, count: int, merit: Merit, one_plane: bool) -> tuple[Floats, Gaps]:
    """The best of the Walker patterns and of evenly stepped ones, then improved one satellite at a time.

    It is a search, so a better one may exist.
    """

    progress, tried = Progress("Phasing %d satellites: %d patterns tried"), itertools.count(1)

    def judged(satellites: Floats) -> tuple[float, float]:
        progress.tell(count, next(tried))
        gaps = survey.belt(survey.each(satellites))
        return round(gaps.never_seen, 9), merit(gaps) + 1e-6 * gaps.effective(2)

    random, free, order = np.random.default_rng(0), np.array([not one_plane, 1.0]), np.arange(count)[:, None]
    trials = 0 if count == 1 else max(60, min(_MOST_TRIALS, int(4e5 / count**2 / len(survey.latitudes))))
    planes = [p for p in range(1, 2 if one_plane else count + 1) if count % p == 0]
    starts = [walker(count, p, f) for p in planes for f in range(p)]
    # Satellites that share one ground track, evenly spaced in time.
    starts += [] if one_plane else [order * [survey.cycle.days, -survey.cycle.revolutions] / count % 1]
    starts += [order * step * free % 1 for step in random.random((trials, 2))]
    best = min(starts, key=judged)
    score = judged(best)
    for _ in range(trials):
        trial, moved = best.copy(), random.integers(1, count)
        trial[moved] = (trial[moved] + random.normal(size=2) * free * 10 ** random.uniform(-3.5, -0.5)) % 1
        if (own := judged(trial)) < score:
            best, score = trial, own
    return best, survey.belt(survey.each(best))


def fewest(survey: Survey, largest_gap: float, most: int, one_plane: bool) -> Floats:
    each = survey.each(np.zeros((1, 2)))
    if any(own.never_seen == 1 for own in each):
        raise NoSolutionError("The swath does not reach every latitude, so no number of satellites meets the gap.")
    # N satellites give N times the looks at most, and the largest gap is no less than the mean.
    least = max(math.ceil(own.mean / (1 - own.never_seen) / largest_gap - 1e-9) for own in each)
    for count in range(max(1, least), most + 1):
        satellites, gaps = best_phasing(survey, count, lambda own: own.largest, one_plane)
        if gaps.never_seen < 1e-9 and gaps.largest <= largest_gap:
            return satellites
    raise NoSolutionError(
        f"No constellation of up to {most} satellites was found that meets the gap. It takes at least {least}. "
        "Raise design.most_satellites, or widen the swath."
    )
