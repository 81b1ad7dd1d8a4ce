"""Determining an orbit from tracking data."""

from collections import Counter

import numpy as np

from vitok._core.errors import InputError, listing
from vitok._core.state import State
from vitok._core.time import Time, concatenate, span_of
from vitok._environment.sky import Sky
from vitok._orbit.arc import LIGHT_TIME_MARGIN, Batch, measurements_of
from vitok._orbit.case import Case
from vitok._orbit.fit_outcome import Fit, outcome
from vitok._orbit.fit_plan import FitPlan
from vitok._orbit.search import OrbitSearch
from vitok._orbit.unloadings import with_unloadings
from vitok._tracking.measurement import Setting
from vitok._tracking.observations import FIXES


def fit(case: Case, plan: FitPlan) -> Fit:
    warnings = list(case.warnings)
    batches = usable_batches(plan, warnings)
    fitted = [batch for batch in batches if not batch.options.check_only]
    first, last = span_of(concatenate(batch.observations.time for batch in fitted))
    every_time = concatenate(batch.observations.time for batch in batches)
    warnings += case.data.check(every_time, precise=True)
    epoch = plan.epoch or _default_epoch(case, first, last)
    # The orbit runs from one whole second to another, so that its table has round times.
    edges = [
        Time((time + margin).iso(digits=0)) for time, margin in zip(span_of(every_time), (-0.4999, 0.4999), strict=True)
    ]
    ends = concatenate([*edges, every_time, epoch, *filter(None, (plan.start, plan.stop, plan.until))]) - epoch
    sky = Sky(case.data, epoch, ends.min() - LIGHT_TIME_MARGIN, ends.max() + LIGHT_TIME_MARGIN)
    beacons = [
        b.observations.detail("transmit_hz")
        for b in batches
        if (b.observations.kind, b.observations.legs) == ("frequency", 1)
    ]
    setting = Setting(sky, case.spacecraft, plan.stations, np.unique(np.concatenate([[], *beacons])).tolist())
    case = with_unloadings(case, epoch + ends.min(), epoch + ends.max())
    span = (plan.start or first, plan.stop or last)
    search = OrbitSearch(case, plan, fitted, setting, measurements_of(batches, setting), span)
    arc, solution = (search.with_wheels(plan.wheels) if plan.wheels else search).solved(warnings)
    return outcome(case, arc, solution, sky, (float(ends.min()), float(ends.max())), span, warnings)


def usable_batches(plan: FitPlan, warnings: list[str]) -> list[Batch]:
    """The data inside the arc, from stations whose place is known. Data that only check may lie outside."""
    batches, unknown = [], Counter[str]()
    for data, options in plan.batches:
        keep = np.ones(len(data), bool)
        if not options.check_only:
            keep &= plan.start is None or plan.start <= data.time
            keep &= plan.stop is None or data.time <= plan.stop
        if data.kind not in FIXES:
            placed = np.isin(data.station, list(plan.stations))
            unknown.update(data.station[keep & ~placed].tolist())
            keep &= placed
        if keep.any():
            batches.append(Batch(data.take(keep), options))
    missing = listing(f"{name} ({count} measurements)" for name, count in sorted(unknown.items()))
    if not any(not batch.options.check_only for batch in batches):
        if unknown:
            raise InputError(f"No station in the data has coordinates: {missing}. Add them under [stations].")
        times = [b.observations.time for b in plan.batches if not b.options.check_only]
        held = (
            " They run from {} to {}: check fit.start and fit.stop.".format(*span_of(concatenate(times)))
            if times
            else ""
        )
        raise InputError(f"There are no tracking data to fit.{held or ' Add a [[tracking]] table.'}")
    if unknown:
        warnings.append(f"Left out for lack of coordinates under [stations]: {missing}.")
    return batches


def _default_epoch(case: Case, first: Time, last: Time) -> Time:
    if isinstance(case.source, State):
        return case.source.epoch
    return Time((first + (last - first) / 2).iso(digits=0))
