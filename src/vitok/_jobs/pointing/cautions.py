"""What a user must be told about the draws of a design."""

import math
from collections.abc import Sequence

from vitok._core.figures import short
from vitok._jobs.pointing.controller import steadiest_nutation_gain
from vitok._jobs.pointing.inputs import PointingSetup
from vitok._jobs.pointing.scoring import Score
from vitok._jobs.pointing.tuning import Tuning

_MARGIN = 1.5


def cautions(setup: PointingSetup, scores: Sequence[Score], tuning: Tuning | None) -> list[str]:
    said = []
    if any(score.wheel_saturated for score in scores):
        said.append("A wheel reached its full momentum. Unload it, or choose a larger one.")
    if setup.law == "spin":
        said += _overshooting_damping(setup)
    if setup.law in ("spin", "wheels") or setup.own_law:
        said += _lost_sun(setup, scores)
    if tuning:
        said += _little_margin(tuning)
    return said


def _little_margin(tuning: Tuning) -> list[str]:
    """The best gains tend to lie next to unstable ones."""
    best = tuning.best
    for trial in tuning.trials:
        changes = {name: gain / best.gains[name] for name, gain in trial.gains.items() if gain}
        changed = [name for name, change in changes.items() if not math.isclose(change, 1)]
        is_near = len(changed) == 1 and 1 / _MARGIN < changes[changed[0]] < _MARGIN
        if is_near and trial.sun_lost_share > best.sun_lost_share:
            return [
                f"The tuned gains have little margin: with {changed[0]} at {changes[changed[0]]:.1f} times its value, "
                f"{trial.sun_lost_share:.0%} of the draws lose the Sun. The report lists the other trials."
            ]
    return []


def _overshooting_damping(setup: PointingSetup) -> list[str]:
    most = steadiest_nutation_gain(setup.body, setup.surroundings.world, setup.controller.step)
    if setup.gains["k_nut"] <= most:
        return []
    return [
        f"Where the field is strongest, k_nut = {setup.gains['k_nut']:.3g} overshoots within a control step and can "
        f"feed the nutation. Keep pointing.control.k_nut under {most:.3g}, or shorten pointing.control.step_s."
    ]


def _lost_sun(setup: PointingSetup, scores: Sequence[Score]) -> list[str]:
    far = f"more than {short(math.degrees(setup.requirement.lost_beyond))} deg off"
    never_found = [score.seed for score in scores if score.sun_lost_at == 0]
    lost = sorted((score.sun_lost_at, score.seed) for score in scores if score.sun_lost_at)

    def among_draws(count: int, seed: int) -> str:
        return f", with pointing.seed = {seed}. It happens in {count} of {len(scores)} draws" if len(scores) > 1 else ""

    said = []
    if never_found:
        which = among_draws(len(never_found), never_found[0])
        said.append(f"The Sun is not found: the boresight is still {far} when the scoring starts{which}.")
    if lost:
        seconds, seed = lost[0]
        when = f"after {short(seconds / 60)} min, at {(setup.start + seconds).iso(digits=0)} UTC"
        which = among_draws(len(lost), seed)
        causes = " Too high a k_turn can do this, as can torques too strong for the coils." * (setup.law == "spin")
        said.append(f"The Sun is lost: the boresight goes {far} {when}{which}.{causes}")
    return said
