"""What a fit is asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vitok._core.parameters import Parameter, named
from vitok._core.time import Time
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._estimation.problem import Prior
from vitok._estimation.solver import MOST_ITERATIONS
from vitok._orbit.arc import Batch
from vitok._spacecraft.wheels import WheelSpeeds
from vitok._tracking.stations import Station


@dataclass(frozen=True)
class FitPlan:
    batches: Sequence[Batch]
    stations: Mapping[str, Station] = field(default_factory=dict)
    estimate: Sequence[str] = ("state",)
    priors: Mapping[str, float] = field(default_factory=dict)
    """Sigmas, by parameter name or group, around the parameters' starting values."""
    start: Time | None = None
    stop: Time | None = None
    epoch: Time | None = None
    outliers: bool = True
    most_iterations: int = MOST_ITERATIONS
    until: Time | None = None
    """How far to carry the fitted orbit, if past the data."""
    wheels: WheelSpeeds | None = None


def priors_of(given: Mapping[str, float], chosen: Sequence[Parameter], manoeuvres: Sequence[Manoeuvre]) -> list[Prior]:
    """The user's sigmas, in which a name outranks a group, and what is known of each manoeuvre."""
    by_name = {p.name: p for p in chosen}
    sigmas: dict[str, float] = {}
    for word in sorted(given, key=lambda word: word in by_name):
        sigmas |= {p.name: given[word] for p in named(word, chosen, "fit.priors (of the estimated parameters)")}
    priors = [Prior([name], np.array([by_name[name].value]), np.array([[s * s]])) for name, s in sigmas.items()]
    for manoeuvre in manoeuvres:
        names = [p.name for p in manoeuvre.parameters]
        own = [k for k, name in enumerate(names) if name in by_name and name not in sigmas]
        if manoeuvre.covariance is not None and own:
            mean = np.array([by_name[names[k]].value for k in own])
            priors.append(Prior([names[k] for k in own], mean, manoeuvre.covariance[np.ix_(own, own)]))
    return priors
