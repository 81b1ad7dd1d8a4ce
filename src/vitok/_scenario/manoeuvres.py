"""From `[[impulses]]` and `[[burns]]` to manoeuvres."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import count

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import STANDARD_GRAVITY
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._scenario.orbit_schema import BurnTable, ImpulseTable
from vitok._scenario.schema import Scenario


def manoeuvres_of(
    scenario: Scenario, epoch: Time | None, mass_kg: float | None, others: Sequence[Manoeuvre] = ()
) -> list[Manoeuvre]:
    """The scenario's own, and then the `others`, whose propellant counts too. `mass_kg` holds at `epoch`."""
    listed: list[tuple[str, str, Time, ImpulseTable | BurnTable]] = []
    taken = {m.name for m in others}
    impulses, burns = _free_names("impulse", taken), _free_names("burn", taken)
    listed += [(next(impulses), "impulses", table.time, table) for table in scenario.impulses]
    listed += [(next(burns), "burns", table.start, table) for table in scenario.burns]
    if epoch is None and any(table.specific_impulse_s for *_, table in listed):
        epoch = scenario.orbit.epoch if scenario.orbit else None
        if epoch is None:
            raise InputError(
                "A manoeuvre that spends mass needs the time at which mass_kg holds. Set fit.epoch or orbit.epoch."
            )
    in_order = sorted(listed, key=lambda entry: entry[2])
    past = [entry for entry in in_order if epoch is not None and entry[2] < epoch]
    made = {}
    if past and mass_kg and epoch:
        # A burn that is under way at the epoch counts as past, so the mass is wanted at its end.
        mass_kg = _mass_after(past[-1][0], past[-1][3], mass_kg, epoch)
    # The mass is known at the epoch, so work outwards from there.
    for entries, forwards in ((past[::-1], False), (in_order[len(past) :], True)):
        mass = mass_kg
        for name, group, time, table in entries:
            elsewhere = _spent_between(others, epoch, time) if epoch else 0.0
            delta_v, spent = _size(name, table, mass and mass - elsewhere, forwards)
            mass = mass and mass + (-spent if forwards else spent)
            covariance = None if table.sigma_m_s is None else np.diag(np.full(3, table.sigma_m_s) ** 2)
            duration = table.duration_s if isinstance(table, BurnTable) else 0.0
            made[name] = Manoeuvre(name, group, time, delta_v, table.frame, duration, spent, covariance)
    return [*(made[name] for name, *_ in listed), *others]


def _free_names(word: str, taken: Collection[str]) -> Iterator[str]:
    """An earlier result's manoeuvres keep their names, since its fitted values go by them."""
    return (name for k in count(1) if (name := f"{word}{k}") not in taken)


def _mass_after(name: str, table: ImpulseTable | BurnTable, mass: float, epoch: Time) -> float:
    left = 1 - float(epoch - table.start) / table.duration_s if isinstance(table, BurnTable) else 0.0
    after = mass
    for _ in range(50 if left > 0 else 0):
        after = (after + mass - left * _size(name, table, after, forwards=False)[1]) / 2
    if after <= 0:
        raise InputError(f"{name} burns more than the spacecraft's mass. Check its thrust and duration.")
    return after


def _spent_between(manoeuvres: Sequence[Manoeuvre], epoch: Time, time: Time) -> float:
    """It is negative on the way back."""
    return sum(m.propellant_kg * (int(m.time < time) - int(m.time < epoch)) for m in manoeuvres)


def _size(name: str, table: ImpulseTable | BurnTable, mass: float | None, forwards: bool) -> tuple[Floats, float]:
    """The velocity change and the propellant. `mass` is that before the manoeuvre, or after it if not `forwards`."""
    exhaust = (table.specific_impulse_s or math.inf) * STANDARD_GRAVITY
    thrust = table.thrust_n if isinstance(table, BurnTable) else None
    if thrust and table.delta_v_m_s:
        raise InputError(f"{name}: give thrust_n or delta_v_m_s, not both.")
    if not (thrust or table.specific_impulse_s):
        return np.array(table.delta_v_m_s or (0.0, 0.0, 0.0)), 0.0
    if mass is None:
        raise InputError(f"{name}: thrust_n and specific_impulse_s need spacecraft.mass_kg. Add it.")
    sign = -1 if forwards else 1
    if isinstance(table, BurnTable) and thrust:
        push = np.array(thrust) * table.duration_s
        share = sign * float(norm(push)) / (exhaust * mass)
        if share <= -1:
            raise InputError(f"{name} burns more than the spacecraft's mass. Check its thrust and duration.")
        return push / mass * (math.log1p(share) / share if share else 1.0), abs(share) * mass
    delta_v = np.array(table.delta_v_m_s or (0.0, 0.0, 0.0))
    return delta_v, abs(math.expm1(sign * min(30.0, float(norm(delta_v)) / exhaust))) * mass
