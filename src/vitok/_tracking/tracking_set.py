"""Observations together with how they are to be reduced."""

from collections.abc import Iterable
from typing import NamedTuple

from vitok._core.time import span_of
from vitok._tracking.kinds import info_of
from vitok._tracking.measurement import DataReduction, KindInfo, MeasurementModel, TrackingGeometry
from vitok._tracking.observations import FIXES, RAW_GNSS, Observations


class TrackingSet(NamedTuple):
    observations: Observations
    reduction: DataReduction

    @property
    def info(self) -> KindInfo:
        return info_of(self.observations, self.reduction)

    @property
    def needs_stations(self) -> bool:
        return self.observations.kind not in (*FIXES, *RAW_GNSS) and self.reduction.own_kind is None


def measurements_of(tracking_sets: Iterable[TrackingSet], geometry: TrackingGeometry) -> list[MeasurementModel]:
    return [own.info.model(*own, geometry) for own in tracking_sets if len(own.observations)]


def with_fixes_for_receivers(tracking_sets: Iterable[TrackingSet]) -> list[TrackingSet]:
    """For a search, to which code and phase are too fine: the fixes that the code gives stand in for them, last."""
    others, fixes = [], []
    for own in tracking_sets:
        receiver = own.reduction.receiver
        if receiver is None:
            others.append(own)
        elif own.observations.kind == "code":
            # The fixes have their true times, which are a little off the time tags.
            start, stop = span_of(own.observations.time)
            inside = (start - 1.0 <= receiver.fixes.time) & (receiver.fixes.time <= stop + 1.0)
            fixes += [TrackingSet(receiver.fixes.take(inside), DataReduction())] if inside.any() else []
    return [*others, *fixes]
