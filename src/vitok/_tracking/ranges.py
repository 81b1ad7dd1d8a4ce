"""Laser and radio ranges, as one-way distances (Montenbruck and Gill, Satellite Orbits, 2000, section 6.2).

range = the length of `link` + the station's bias + c x the transponder's delay / 2
"""

from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import Floats, dot
from vitok._core.constants import LIGHT_SPEED
from vitok._core.parameters import Parameter
from vitok._core.state import Motion
from vitok._tracking.light_time import Path
from vitok._tracking.link import Link, three_way_biases
from vitok._tracking.measurement import Computed, DataReduction, MeasurementModel, Term, TrackingGeometry, by_position
from vitok._tracking.observations import Observations


class Range(MeasurementModel):
    components = ("range",)

    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        self._link = Link(self)
        self._add_station_biases("range_bias", "m", np.ones(1))
        self._biases += three_way_biases(self, "range_bias", "m")
        self._transponder = observations.kind == "range" and observations.legs == 2
        if self._transponder:
            self.parameters.append(Parameter("transponder_delay", "s", geometry.spacecraft.transponder_delay_s, 1e-4))

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        length, derivative, path = self._link.measure(orbit, self.seconds)
        if self.observations.ramps is not None:
            length, derivative = self._as_counted(length, derivative)
        terms = []
        if self._transponder:
            terms.append(Term("transponder_delay", np.arange(len(length)), self._per_delay(path)[:, None]))
        return self._with_terms(Computed(length[:, None], [(path.seconds, by_position(derivative))], terms), values)

    def residual(self, computed: Floats) -> Floats:
        residual = super().residual(computed)
        modulus = self.observations.detail("modulus_m", 0.0)[:, None]
        return residual - modulus * np.round(residual / np.where(modulus > 0, modulus, np.inf))

    def _as_counted(self, length: Floats, derivative: Floats) -> tuple[Floats, Floats]:
        """Range units count the uplink's cycles during the round trip, and a ramp changes how many there are."""
        data, transmitted = self.observations, self._link.transmitted
        sent = self._link.sent_at(self.seconds, length, self.seconds)
        received = sent + data.legs * length / LIGHT_SPEED
        counted, nominal = data.detail("in_cycles", 0.0) > 0, data.detail("transmit_hz")
        mean = np.where(counted, transmitted.mean(sent, received) / nominal, 1.0)
        at_free_end = np.where(counted, transmitted.at(sent if data.tag == "receive" else received) / nominal, 1.0)
        return length * mean, derivative * at_free_end[:, None]

    def _per_delay(self, path: Path) -> Floats:
        """While the transponder holds the signal, the untagged leg changes length."""
        down, up = (dot(leg.line, path.spacecraft[:, 3:] - leg.station[:, 3:]) for leg in path.legs)
        drift = {"receive": -up, "transmit": down, "bounce": (down - up) / 2}[self.observations.tag]
        return (LIGHT_SPEED + drift) / 2
