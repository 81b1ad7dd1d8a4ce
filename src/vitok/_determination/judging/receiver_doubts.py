"""What a receiver's code and phase say against a fit. One bad satellite among many is no reason for doubt."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vitok._core.arrays import rms, stretches_of
from vitok._core.errors import listing
from vitok._core.figures import short
from vitok._determination.fit_record import Fit
from vitok._determination.judging.cautions import Doubt
from vitok._tracking.gnss.ranging import ANTENNA_HEIGHT
from vitok._tracking.measurement import MeasurementModel
from vitok._tracking.observations import RAW_GNSS

_LONG_RUN = 5
"""Epochs in a row."""
_BAD_SHARE = 0.2
_NOTABLE_HEIGHT, _SIGNIFICANT = 0.08, 4.0
_NOISY = 4.0
"""Times the usual noise."""
_ADVICE = (
    "Check the antenna's offset and the attitude, and that gnss_orbits, gnss_clocks and antex belong together. "
    "Then look for a manoeuvre or a force that is missing."
)


def with_receiver_doubts(fit: Fit) -> Fit:
    if fit.failure:
        return replace(fit, failure=f"{fit.failure} {_ADVICE}")
    doubts = [*_rejected_epochs(fit), *(doubt for m in fit.solved.arc.fitted for doubt in _noisy_phase(m))]
    doubts += _misplaced_antenna(fit)
    warnings = [*fit.warnings, *_bad_satellites(fit), *(doubt.warning for doubt in doubts)]
    return replace(fit, doubts=[*fit.doubts, *doubts], warnings=warnings)


def _bad_satellites(fit: Fit) -> Iterator[str]:
    for kind in (kind for kind in RAW_GNSS if kind in fit.residuals):
        own, faults = fit.residuals[kind], []
        for name in np.unique(own.station[~own.used]):
            rejected, count = (own.station == name) & ~own.used, np.count_nonzero(own.station == name)
            if rejected.sum() >= max(_LONG_RUN, _BAD_SHARE * count):
                size = np.median(np.abs(own.value[rejected]))
                faults.append(f"{name} ({rejected.sum()} of {count}, off by about {short(size)} m)")
        if faults:
            yield f"The {kind} of some satellites disagrees with the others', and was left out: {listing(faults)}."


def _misplaced_antenna(fit: Fit) -> Iterator[Doubt]:
    error = fit.choices.parameters.get(ANTENNA_HEIGHT) if fit.choices else None
    if error and abs(error.value) > max(_NOTABLE_HEIGHT, _SIGNIFICANT * error.sigma):
        yield Doubt(
            "the antenna is not where the scenario puts it",
            f"The antenna is {abs(error.value):.2f} m {'higher' if error.value > 0 else 'lower'} than the scenario "
            "says. The orbit allows for that, but not for an offset along or across the track. Give or correct "
            "spacecraft.antenna_offset_m and the attitude, or else spacecraft.antenna_offset_rtn_m.",
        )


def _rejected_epochs(fit: Fit) -> Iterator[Doubt]:
    own = fit.residuals.get("phase") or fit.residuals.get("code")
    if own is None:
        return
    _, first, epoch = np.unique(own.time - own.time[0], return_index=True, return_inverse=True)
    runs = stretches_of(np.bincount(epoch, own.used) <= np.bincount(epoch) / 2)
    lengths = runs[:, 1] - runs[:, 0] + 1
    if lengths.max(initial=0) >= _LONG_RUN:
        start, stop = own.time[first[runs[lengths.argmax()]]].iso(digits=0)
        yield Doubt(
            "it rejected a run of the data",
            f"Half of the satellites or more were rejected from {start} to {stop} UTC, so the orbit may be off "
            f"there. {_ADVICE}",
        )


def _noisy_phase(m: MeasurementModel) -> Iterator[Doubt]:
    """With no stated sigma, nothing else would show that the residuals are large."""
    if m.observations.kind == "phase" and not m.sigma_is_stated and m.scale > _NOISY:
        yield Doubt(
            "its phase residuals are large",
            f"The phases scatter by {short(rms(m.sigma), 2)} m, which is {m.scale:.0f} times what is usual. {_ADVICE} "
            f"If the receiver is that noisy, set {m.reduction.key}.sigma.phase_m.",
        )
