"""What transmitters sent, from the rows of tracking files to the ramp of each measurement."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.time import Time
from vitok._tracking.observations import Observations
from vitok._tracking.ramps import Ramp

Series = tuple[Time, Floats]
_SAME_BAND = 0.05


class Transmission(NamedTuple):
    """What one segment says of one transmitter."""

    sender: str
    target: str
    band: str
    frequencies: Series | None
    rates: Series | None
    stands_alone: bool
    """Whether the segment has no measurements, so that it is there for those of others."""


def borrowed(known: Sequence[Transmission], sender: str, target: str, band: str = "") -> Ramp | None:
    """For measurements whose own segment does not say what was sent. None if no other does, or they disagree."""
    own = on_link(known, sender, target, band)
    if any(t.stands_alone and t.frequencies for t in own):
        own = [t for t in own if t.stands_alone or not t.frequencies]
    return ramp_of(own)


def on_link(known: Sequence[Transmission], sender: str, target: str, band: str) -> list[Transmission]:
    """What the sender sent to this target, or else all that it sent in this band."""
    own = [t for t in known if t.sender == sender and (t.band == band or "" in (t.band, band))]
    aimed = [t for t in own if t.target in (target, "")]
    return aimed or own


def ramp_of(transmissions: Sequence[Transmission]) -> Ramp | None:
    """A frequency holds from its time, and changes at the last rate given until the next frequency."""
    given = [t.frequencies for t in transmissions if t.frequencies]
    if not given:
        return None
    origin = given[0][0][0]
    frequencies: dict[float, float] = {}
    for time, values in given:
        for second, value in zip((time - origin).tolist(), values.tolist(), strict=True):
            if abs(frequencies.setdefault(second, value) - value) > 1 and len(given) > 1:
                return None
    if len(given) > 1 and max(frequencies.values()) > (1 + _SAME_BAND) * min(frequencies.values()):
        return None
    rates: dict[float, float] = {}
    if all(t.frequencies for t in transmissions):
        # Unless rates have segments of their own, a segment without one does not carry on that of the one before.
        rates = {float((t.frequencies[0] - origin).min()): 0.0 for t in transmissions if t.frequencies and not t.rates}
    for time, values in (t.rates for t in transmissions if t.rates):
        rates |= dict(zip((time - origin).tolist(), values.tolist(), strict=True))

    first = min(frequencies)
    earlier = [second for second in rates if second <= first]
    pieces = [(first, frequencies[first], rates[max(earlier)] if earlier else 0.0)]
    for second in sorted(second for second in frequencies.keys() | rates.keys() if second > first):
        start, frequency, rate = pieces[-1]
        pieces.append((second, frequencies.get(second, frequency + rate * (second - start)), rates.get(second, rate)))
    return Ramp(origin, *np.array(pieces).T)


def sent_with(data: Observations, ramp: Ramp) -> Observations:
    """A beacon keeps one nominal frequency through its ramps, because its oscillator's parameters go by that."""
    nominal = ramp.at(np.maximum(data.time - ramp.origin, ramp.starts[0]))
    if data.legs == 1 and ramp.rates_hz_s.any():
        nominal[:] = ramp.frequencies_hz[0]
    data = data.with_details(transmit_hz=nominal)
    return data if ramp.is_steady else replace(data, ramps=np.full(len(data), ramp))


def covered(data: Observations, ramp: Ramp) -> Observations:
    """Without the rows from before a changing frequency is first given."""
    return data if ramp.is_steady else data.take(data.time - ramp.origin > ramp.starts[0] - 1.0)
