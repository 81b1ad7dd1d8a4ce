"""What a fit tells of a GNSS receiver: its signals, the satellites that it heard, its clock and its slips."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Flags, Ints
from vitok._core.errors import listing
from vitok._core.figures import amount
from vitok._core.time import Time, concatenate
from vitok._determination.fit_record import Fit
from vitok._formats.data_table import DataTable
from vitok._report import charts
from vitok._report.figure import Axis, Row
from vitok._report.page import Section, Table
from vitok._report.summaries import Summary
from vitok._tracking.gnss.ranging import Phase
from vitok._tracking.gnss.receiver import SYSTEM_NAMES, Receiver, Slips
from vitok._tracking.measurement import MeasurementModel

_MOST_ROWS = 300
_SIGNALS = {
    "dual": "Code and phase on two frequencies were combined to be free of the ionosphere.",
    "single": "On one frequency, the phase shown is the mean of code and phase, which is free of the ionosphere.",
    "code": "Code alone was used.",
}


@dataclass(frozen=True, eq=False)
class _Part:
    """A receiver's code, or its phase."""

    model: MeasurementModel
    used: Flags


@dataclass(frozen=True, eq=False)
class _Fitted:
    key: str
    receiver: Receiver
    parts: list[_Part]

    @property
    def in_view(self) -> tuple[Time, Ints]:
        """How many satellites were used at each epoch."""
        time = concatenate(part.model.observations.time for part in self.parts)
        names = np.concatenate([part.model.observations.station for part in self.parts])
        used = np.concatenate([part.used for part in self.parts])
        _, first, epoch = np.unique(time - time[0], return_index=True, return_inverse=True)
        heard = np.unique(np.column_stack([epoch, np.unique(names, return_inverse=True)[1]])[used], axis=0)
        return time[first], np.bincount(heard[:, 0], minlength=len(first))

    @property
    def slips(self) -> Slips:
        """Within the fitted span, in order of time."""
        phases = [part.model for part in self.parts if isinstance(part.model, Phase)]
        found = [self.receiver.slips, *(phase.slips for phase in phases if phase.slips)]
        time, epochs = concatenate(own.time for own in found), self.in_view[0]
        inside = np.flatnonzero((epochs[0] <= time) & (time <= epochs[-1]))
        rows = inside[np.argsort(time[inside] - epochs[0], kind="stable")]
        satellite = np.concatenate([own.satellite for own in found])
        cause = np.concatenate([own.cause for own in found])
        return Slips(time[rows], satellite[rows], cause[rows])


def _receivers(fit: Fit) -> Iterator[_Fitted]:
    arc, solution = fit.solved.arc, fit.solved.solution
    if solution is None:
        return
    parts = [_Part(m, kept[:, 0]) for m, kept in zip(arc.fitted, arc.by_measurement(solution.kept), strict=True)]
    for key, receiver in {m.reduction.key: m.reduction.receiver for m in arc.fitted}.items():
        if receiver:
            yield _Fitted(key, receiver, [part for part in parts if part.model.reduction.key == key])


def of_receivers(fit: Fit) -> list[Summary]:
    return [
        {
            "tracking": own.key,
            "signals": own.receiver.signals,
            "types": {SYSTEM_NAMES[system]: list(types) for system, types in own.receiver.types.items()},
            "epochs": len(own.in_view[1]),
            "mean_satellites": own.in_view[1].mean(),
            "slips": len(own.slips.satellite),
            "clock_jumps": own.receiver.clock_jumps,
            "largest_clock_offset_s": np.abs(own.receiver.clock_s).max(initial=0.0),
        }
        for own in _receivers(fit)
    ]


def slips_table(fit: Fit) -> DataTable:
    found = [own.slips for own in _receivers(fit)]
    return DataTable(
        {
            "time": concatenate(own.time for own in found) if found else Time([]),
            "satellite": [name for own in found for name in own.satellite],
            "cause": [cause for own in found for cause in own.cause],
        }
    )


def receiver_sections(fit: Fit) -> list[Section]:
    sections, receivers = [], list(_receivers(fit))
    for own in receivers:
        whose, receiver = f", {own.key}" if len(receivers) > 1 else "", own.receiver
        types = "; ".join(f"{SYSTEM_NAMES[system]} {listing(names)}" for system, names in receiver.types.items())
        sections.append(_sky_section(own, whose, f"{_SIGNALS[receiver.signals]} {types}."))
        sections += [_slip_section(own, whose)] if receiver.has_phase else []
    return sections


def _sky_section(own: _Fitted, whose: str, signals: str) -> Section:
    (time, counts), receiver = own.in_view, own.receiver
    used = charts.series("used", time, counts.astype(float))
    figures = [charts.chart([used], Axis("satellites", from_zero=True), height=240, title="Satellites used")]
    text = f"{signals} {counts.mean():.1f} satellites were used on average, and {counts.min()} at the least."
    if len(receiver.clock_s):
        clock = charts.series("clock", receiver.fixes.time, 1e6 * receiver.clock_s, 1)
        figures.append(charts.chart([clock], "ahead, µs", height=240, title="The receiver's clock"))
        text += f" The receiver's clock was up to {amount(1e6 * np.abs(receiver.clock_s).max(), 'µs')} off."
    if jumps := receiver.clock_jumps:
        text += f" Its code and phase parted by whole milliseconds {jumps} time{'s' * (jumps > 1)}, which was mended."
    return Section(f"Satellites in view{whose}", text, [Row(figures)])


def _slip_section(own: _Fitted, whose: str) -> Section:
    slips, title = own.slips, f"Cycle slips{whose}"
    if not len(slips.satellite):
        return Section(title, "None was found.")
    causes = Table(["Found because", "Count"], Counter(slips.cause).most_common())
    shown = slice(_MOST_ROWS)
    rows = list(zip(slips.time[shown].iso(digits=0), slips.satellite[shown], slips.cause[shown], strict=True))
    each = Table(["Time", "Satellite", "Found because"], rows, 3, f"Up to {_MOST_ROWS}; slips.csv has all", folded=True)
    return Section(title, "Each starts a new arc of phase, with a bias of its own.", [causes, each])
