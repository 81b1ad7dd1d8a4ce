"""Doppler, as the change of the signal's path over a count (Moyer, JPL Publication 00-7, 2000, section 13.3).

    range rate = (length at the count's end - length at its start) / count
    frequency  = sent frequency x turnaround ratio x (1 - legs x range rate / c)

The length is that of `link`, for the carrier. One way, the spacecraft's oscillator and its clock's rate come in too.
"""

from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import Floats, Ints, dot, in_blocks, norm
from vitok._core.constants import EARTH_GM, EARTH_J2, EARTH_RADIUS, GEOID_CLOCK_RATE, LIGHT_SPEED, MOON_GM, SUN_GM
from vitok._core.errors import InputError
from vitok._core.parameters import Parameter
from vitok._core.state import Motion
from vitok._environment.sky import Sky
from vitok._tracking.link import Link, three_way_biases
from vitok._tracking.measurement import Computed, DataReduction, MeasurementModel, Term, TrackingGeometry, by_position
from vitok._tracking.observations import Observations

_SHORTEST_COUNT = 0.02
"""An instantaneous value is a count of this many seconds, which differs from it by under 0.05 mm/s."""
# Name, unit, and plausible size as a share of the nominal frequency.
_OSCILLATOR = (("frequency", "Hz", 1e-4), ("frequency_drift", "Hz/s", 1e-8), ("frequency_quadratic", "Hz/s^2", 1e-11))


class _Counted(MeasurementModel):
    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        self._link = Link(self, phase=True)
        self._move_to(self.seconds)

    def _move_to(self, seconds: Floats) -> None:
        self.seconds, count = seconds, self.observations.detail("count_s", 0.0)
        middle = seconds + (0.5 - self.observations.detail("count_before", 0.5)) * count
        half = np.maximum(count, _SHORTEST_COUNT) / 2
        self._ends = middle - half, middle + half

    def _rate(self, orbit: Motion) -> tuple[Floats, list[tuple[Floats, Floats]], list[Floats]]:
        """The mean rate of the one-way distance, its derivatives at both ends, and the distances there."""
        count = self._ends[1] - self._ends[0]
        lengths, by_state = [], []
        for sign, seconds in zip((-1, 1), self._ends, strict=True):
            end = self._link.measure(orbit, seconds)
            lengths.append(end.length)
            by_state.append((end.path.seconds, by_position(sign * end.by_position / count[:, None])))
            del end  # a month of paths is large
        return (lengths[1] - lengths[0]) / count, by_state, lengths


class RangeRate(_Counted):
    """Positive when the range grows. A one-way rate is taken to be free of the transmitter's clock."""

    components = ("range_rate",)

    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        self._add_station_biases("range_rate_bias", "m/s", np.ones(1))
        self._biases += three_way_biases(self, "range_rate_bias", "m/s")

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        rate, by_state, _ = self._rate(orbit)
        return self._with_terms(Computed(rate[:, None], by_state, []), values)


class Frequency(_Counted):
    """The received frequency: of the spacecraft's own oscillator, or of a station's signal sent back.

    The cycles that arrive in a count are those that left between its two sending times, times the turnaround ratio.
    """

    components = ("frequency",)

    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        self._nominal = observations.detail("transmit_hz")
        if np.isnan(self._nominal).any():
            raise InputError("Frequencies need the one that was sent. Give tracking.transmit_frequency_hz.")
        self._add_station_biases("frequency_bias", "Hz", np.ones(1))
        self._biases += three_way_biases(self, "frequency_bias", "Hz")
        self._oscillators: list[tuple[str, Ints, float]] = []
        self._ratio = observations.detail("turnaround", 1.0) if observations.legs == 2 else 1.0
        self._nominal = self._nominal * self._ratio
        if observations.legs == 1:
            self._add_oscillators()
        if np.abs(observations.values[:, 0] / self._nominal - 1).max() > 1e-2:
            raise InputError(
                f"A received frequency is more than 1 % from the expected {self._nominal[0]:.0f} Hz. "
                "Check its unit, tracking.transmit_frequency_hz and tracking.turnaround_ratio."
            )

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        rate, by_state, lengths = self._rate(orbit)
        legs = self.observations.legs
        stretching = legs * rate / LIGHT_SPEED
        # The count runs on the receiver's clock if the tag is there, and on the sender's if not.
        received = self.observations.tag == "receive"
        shift = -stretching if received else -stretching / (1 + stretching)
        slope = -legs / LIGHT_SPEED * (1.0 if received else (1 + shift) ** 2)
        sent = (by_state[0][0] + by_state[1][0]) / 2
        if legs == 1:
            shift += (1 + shift) * in_blocks(lambda t: clock_rate(self.geometry.sky, t, orbit(t)), sent)
        terms = [
            Term(name + suffix, rows, ((1 + shift[rows]) * (sent[rows] - origin) ** power)[:, None])
            for suffix, rows, origin in self._oscillators
            for power, (name, _, _) in enumerate(_OSCILLATOR)
        ]
        mean, at_ends = self._unshifted(lengths)
        by_state = [
            (seconds, derivative * (slope * frequency)[:, None, None])
            for (seconds, derivative), frequency in zip(by_state, at_ends, strict=True)
        ]
        return self._with_terms(Computed((mean + mean * shift)[:, None], by_state, terms), values)

    def _unshifted(self, lengths: list[Floats]) -> tuple[Floats, list[Floats]]:
        """What would arrive without Doppler: its mean over the count, and what scales the derivative at each end."""
        if self.observations.ramps is None:
            return self._nominal, [self._nominal] * 2
        link = self._link
        sent = [link.sent_at(tags, length, self.seconds) for tags, length in zip(self._ends, lengths, strict=True)]
        mean = link.transmitted.mean(*sent) * self._ratio
        if self.observations.tag == "transmit":
            return mean, [mean] * 2
        return mean, [link.transmitted.at(seconds) * self._ratio for seconds in sent]

    def _add_oscillators(self) -> None:
        """Drifts count from the fit's epoch, or from the middle of each pass."""
        data = self.observations
        for nominal in np.unique(self._nominal):
            rows = np.flatnonzero(self._nominal == nominal)
            band = f".{nominal / 1e6:.10g}MHz" if len(self.geometry.beacons_hz) > 1 else ""
            parts = [(band, rows, 0.0)]
            if self.reduction.frequency_per_pass:
                parts = []
                for station in np.unique(data.station[rows]):
                    own = rows[data.station[rows] == station]
                    for part in np.split(
                        own, np.flatnonzero(np.diff(self.seconds[own]) > self.reduction.pass_gap_s) + 1
                    ):
                        label = data.time[part[0]].iso(digits=0).replace("-", "").replace(":", "")
                        parts.append((f"{band}.{station}.{label}", part, float(self.seconds[part[[0, -1]]].mean())))
            self._oscillators += parts
            self.parameters += [
                Parameter(name + suffix, unit, 0.0, share * nominal, (name,))
                for suffix, _, _ in parts
                for name, unit, share in _OSCILLATOR
            ]


def clock_rate(sky: Sky, seconds: Floats, vectors: Floats) -> Floats:
    """By what share a clock on the spacecraft runs faster than TT."""
    instants, r = sky.at(seconds), vectors[:, :3]
    distance = norm(r)
    sine = dot(instants.itrf_from_gcrf[:, 2], r) / distance
    potential = EARTH_GM / distance * (1 - EARTH_J2 * (EARTH_RADIUS / distance) ** 2 * (1.5 * sine * sine - 0.5))
    for gm, body in ((SUN_GM, instants.sun), (MOON_GM, instants.moon)):
        potential += gm * (1 / norm(body - r) - 1 / norm(body) - dot(r, body) / norm(body) ** 3)
    return GEOID_CLOCK_RATE - (potential + dot(vectors[:, 3:], vectors[:, 3:]) / 2) / LIGHT_SPEED**2
