"""Observations together with how they are to be reduced."""

from collections.abc import Iterable
from typing import NamedTuple

from vitok._tracking.kinds import KINDS
from vitok._tracking.measurement import DataReduction, MeasurementModel, TrackingGeometry
from vitok._tracking.observations import Observations


class TrackingSet(NamedTuple):
    observations: Observations
    reduction: DataReduction


def measurements_of(tracking_sets: Iterable[TrackingSet], geometry: TrackingGeometry) -> list[MeasurementModel]:
    return [KINDS[data.kind].model(data, reduction, geometry) for data, reduction in tracking_sets if len(data)]
