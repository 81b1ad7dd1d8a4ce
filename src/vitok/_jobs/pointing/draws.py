"""Flying one design with several seeds.

A seed draws the sensors' biases and noise, the unknown torque and the wheels' phases. The orbit, the field and the
torques on the surface are shared.
"""

from collections.abc import Sequence

from vitok._core.progress import Progress
from vitok._jobs.pointing.controller import with_drawn_biases
from vitok._jobs.pointing.inputs import PointingSetup
from vitok._jobs.pointing.scoring import Run, Score, judged_run, score_of
from vitok._jobs.pointing.simulation import simulate


def fly_draws(setup: PointingSetup, seeds: Sequence[int]) -> tuple[Run, list[Score]]:
    """The first draw in full, and the score of each."""
    full_speeds = setup.controller.most_momentum / setup.body.wheel_inertias
    first = _fly(setup, seeds[0])
    scores = [score_of(first, seeds[0], full_speeds)]
    progress = Progress("Flown %d of %d draws")
    for seed in seeds[1:]:
        scores.append(score_of(_fly(setup, seed), seed, full_speeds))
        progress.tell(len(scores), len(seeds))
    return first, scores


def _fly(setup: PointingSetup, seed: int) -> Run:
    world = setup.surroundings.drawn(seed)
    controller = with_drawn_biases(setup.controller, seed)
    states, commands = simulate(setup.body, world, controller, setup.state, setup.counts, seed, setup.own_law)
    return judged_run(setup.body, world, controller, setup.jitter, setup.requirement, states, commands, seed)
