"""Observations together with how they are to be reduced."""

from collections.abc import Iterable
from typing import NamedTuple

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
