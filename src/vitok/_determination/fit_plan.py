"""What a fit is asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vitok._core.parameters import Parameter, named
from vitok._core.time import Time
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._estimation.problem import Prior
from vitok._estimation.solver import MOST_ITERATIONS
from vitok._orbit.mission import OrbitSource
from vitok._spacecraft.wheels import MomentumTelemetry
from vitok._tracking.stations import Station
from vitok._tracking.tracking_set import TrackingSet

_KEY = "fit.priors (of the estimated parameters)"


@dataclass(frozen=True)
class FitPlan:
    tracking_sets: Sequence[TrackingSet]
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
    wheels: MomentumTelemetry | None = None
    guess_in_data: OrbitSource | None = None
    """A first guess that the tracking data bring with them, for when the user gives none."""
    consider: Mapping[str, float] = field(default_factory=dict)
    """Sigmas of parameters that are held, which enter the covariance."""
    process_noise: bool = False
    find_manoeuvres: bool = False
    automatic: bool = False
    """Whether the fit chooses what to estimate. Then a word of `estimate` that names nothing is passed over."""
    usual_priors: Mapping[str, float] = field(default_factory=dict)
    """Of what it chose. `priors` outranks them."""
    size_is_assumed: bool = False
    reweight: bool = False

    @property
    def estimates_noise(self) -> bool:
        return self.automatic or self.process_noise

    @property
    def is_refined(self) -> bool:
        """Whether anything follows the plain least-squares fit."""
        return self.estimates_noise or self.find_manoeuvres

    def priors_for(self, chosen: Sequence[Parameter], manoeuvres: Sequence[Manoeuvre]) -> list[Prior]:
        usual = {
            p.name: self.usual_priors[word] for p in chosen for word in (p.name, *p.groups) if word in self.usual_priors
        }
        own = {p.name for word in self.priors for p in chosen if word in (p.name, *p.groups)}
        given = {name: sigma for name, sigma in usual.items() if name not in own} | dict(self.priors)
        return priors_of(given, chosen, manoeuvres)


def priors_of(given: Mapping[str, float], chosen: Sequence[Parameter], manoeuvres: Sequence[Manoeuvre]) -> list[Prior]:
    """The user's sigmas, in which a name outranks a group, and what is known of each manoeuvre."""
    by_name = {p.name: p for p in chosen}
    groups = {group for p in chosen for group in p.groups}
    sigmas: dict[str, float] = {}
    for word in sorted(given, key=lambda word: word in by_name):
        meant = [by_name[word]] if word in by_name and word not in groups else named(word, chosen, _KEY)
        sigmas |= {p.name: given[word] for p in meant}
    priors = [Prior([name], np.array([by_name[name].value]), np.array([[s * s]])) for name, s in sigmas.items()]
    for manoeuvre in manoeuvres:
        names = [p.name for p in manoeuvre.parameters]
        own = [k for k, name in enumerate(names) if name in by_name and name not in sigmas]
        if manoeuvre.covariance is not None and own:
            mean = np.array([by_name[names[k]].value for k in own])
            priors.append(Prior([names[k] for k in own], mean, manoeuvre.covariance[np.ix_(own, own)]))
    return priors
