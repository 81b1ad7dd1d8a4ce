"""All that is needed to fly an orbit on from one instant. `state.opm` and the exported TLE are made from it."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.parameters import Parameter
from vitok._core.state import State
from vitok._core.time import Time
from vitok._dynamics.empirical import empirical_parameters
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.model import ForceSettings
from vitok._dynamics.surface_forces import cd_spans
from vitok._spacecraft.air import DRAG_SCALE
from vitok._spacecraft.spacecraft import USUAL_CD, MassHistory, Spacecraft

_LINEAR_TERM = r"empirical\.._rate(\.\d+)?"
EARLIER = "earlier_manoeuvres"
"""The group of the manoeuvres that lie before the state. They act only on the way back."""


@dataclass(frozen=True, eq=False)
class Continuation:
    state: State
    spacecraft: Spacecraft
    """With the mass and the coefficients that it has then."""
    forces: ForceSettings
    """With the manoeuvres at their fitted sizes."""
    values: Mapping[str, float]
    """Of the empirical terms, the surface, its two scales and the user's own forces."""
    fitted_with: Sequence[str] = ()
    """The parameters of the motion that have an uncertainty too."""


def continuation(
    state: State,
    craft: Spacecraft,
    forces: ForceSettings,
    values: Mapping[str, float],
    epoch: Time,
    since: Time,
    cd_arc: tuple[Time, Time] | None = None,
    estimated: Collection[str] = (),
) -> Continuation:
    """From `state`, on an orbit whose mass and parameters hold at `epoch`. What ended before `since` is forgotten."""
    now = state.epoch
    spans = [(start, values.get(p.name, p.value)) for start, p in cd_spans(craft, forces, cd_arc, since)]
    first, current = (max(0, sum(start <= time for start, _ in spans) - 1) for time in (since, now))
    on_parts = forces.drags_on_parts(craft)
    history = [(start, value * (USUAL_CD if on_parts else 1.0)) for start, value in spans[first:]]

    mass, pieces = mass_at(now, craft, forces, epoch), []
    for m in forces.manoeuvres:
        fitted = m.with_values(values)
        if since <= fitted.time + fitted.duration:
            pieces += _split(fitted, now, mass)

    others = {p.name: values[p.name] for p in _other_parameters(craft, forces) if p.name in values}
    cd = spans[current][1]
    if on_parts:
        cd, others[DRAG_SCALE.name] = craft.cd, cd
    moving = {p.name: p.groups[0] if p.groups else p.name for p in parameters_to_continue(craft, forces, epoch, cd_arc)}
    uncertain = [moving[name] for name in estimated if name in moving]
    return Continuation(
        state,
        replace(craft, mass_kg=mass, cr=values.get("cr", craft.cr), cd=cd),
        replace(forces, manoeuvres=pieces, cd_span=None, cd_history=history if len(history) > 1 else []),
        counted_from(others, float(now - epoch)),
        list(dict.fromkeys(uncertain)),
    )


def parameters_to_continue(
    craft: Spacecraft, forces: ForceSettings, epoch: Time, cd_arc: tuple[Time, Time] | None = None
) -> list[Parameter]:
    """All those whose values `continuation` looks for."""
    coefficients = [Parameter("cr", "", craft.cr, 1.0), *(cd for _, cd in cd_spans(craft, forces, cd_arc, epoch))]
    return [
        *coefficients,
        *_other_parameters(craft, forces),
        *(p for m in forces.manoeuvres for p in (*m.parameters, *m.timing)),
    ]


def _other_parameters(craft: Spacecraft, forces: ForceSettings) -> list[Parameter]:
    surface = craft.light.parameters if craft.light else []
    return [*empirical_parameters(forces.empirical), *surface, *(p for force in forces.own for p in force.parameters)]


def mass_at(time: Time, craft: Spacecraft, forces: ForceSettings, epoch: Time) -> float | None:
    """The spacecraft's own mass is that at `epoch`."""
    if craft.mass_kg is None:
        return None
    spending = [m for m in forces.manoeuvres if m.propellant_kg]
    starts = [float(m.time - epoch) for m in spending]
    uses = [(start, start + m.duration, m.propellant_kg) for start, m in zip(starts, spending, strict=True)]
    return float(MassHistory(craft.mass_kg, uses).at(np.array([time - epoch]))[0])


def counted_from(values: Mapping[str, float], seconds: float) -> dict[str, float]:
    """The same accelerations, with linear terms that count from an epoch so much later."""
    rates = {name.replace("_rate", ""): rate for name, rate in values.items() if re.fullmatch(_LINEAR_TERM, name)}
    return {name: value + rates.get(name, 0.0) * seconds for name, value in values.items()}


def _split(m: Manoeuvre, now: Time, mass_now: float | None) -> list[Manoeuvre]:
    """A burn that is under way becomes two: what is done, and what is left."""
    elapsed = float(now - m.time)
    if elapsed <= 0:
        return [replace(m, group="burns" if m.duration else "impulses") if m.group == EARLIER else m]
    if elapsed >= m.duration:
        return [replace(m, group=EARLIER)]
    share = gained = elapsed / m.duration
    if mass_now and m.propellant_kg:
        # The thrust is constant, so the velocity follows the rocket equation.
        burnt = m.propellant_kg / (mass_now + share * m.propellant_kg)
        gained = math.log1p(-burnt * share) / math.log1p(-burnt)
    spent, change = m.propellant_kg * share, m.delta_v * gained
    done = replace(m, name=f"{m.name}_done", group=EARLIER, duration=elapsed, delta_v=change, propellant_kg=spent)
    left = replace(
        m,
        group="burns",
        time=now,
        duration=m.duration - elapsed,
        delta_v=m.delta_v - change,
        propellant_kg=m.propellant_kg - spent,
    )
    return [done, left]
