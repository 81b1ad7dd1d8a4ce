"""Observations together with how they are to be reduced."""

from collections.abc import Iterable
from typing import NamedTuple

from vitok._tracking.kinds import KINDS
from vitok._tracking.measurement import Measurement, Options, Setting
from vitok._tracking.observations import Observations


class Batch(NamedTuple):
    observations: Observations
    options: Options


def measurements_of(batches: Iterable[Batch], setting: Setting) -> list[Measurement]:
    return [KINDS[data.kind].model(data, options, setting) for data, options in batches if len(data)]
