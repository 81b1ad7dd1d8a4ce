"""Residuals in a report, whatever was fitted: by pass, against elevation, before the fit, and how they are spread."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vitok._core.arrays import Floats, rms
from vitok._core.figures import Scale, amount, scale_for
from vitok._determination.residuals import VECTOR_AXES, Residuals, size_of
from vitok._report import charts
from vitok._report.figure import Axis, Figure, Row, Trace, Views
from vitok._report.page import Fact, Part, Section, Table, when
from vitok._report.pass_axis import USUAL_GAP_S, Abscissa, by_pass, by_time
from vitok._tracking.observations import RAW_GNSS

_TITLES = {"ra": "RA cos(dec)", "dec": "Dec"}
_MOST_ROWS = 300
_MOST_IN_A_SMALL_CHART = 1500
_FEWEST_IN_A_BAND, _BAND_DEG = 10, 10.0


@dataclass(frozen=True, eq=False)
class Circumstances:
    """What else is known of some residuals. Each mapping is by kind, and may lack one."""

    before: Mapping[str, Residuals] = field(default_factory=dict)
    elevations_deg: Mapping[str, Floats] = field(default_factory=dict)
    pass_gaps_s: Mapping[str, float] = field(default_factory=dict)

    def passes(self, kind: str, own: Residuals) -> Abscissa:
        """A receiver hears many satellites at once, so its stretches of data take the place of passes."""
        station = np.full(len(own.station), "") if kind in (*RAW_GNSS, *VECTOR_AXES) else own.station
        return by_pass(own.time, station, self.pass_gaps_s.get(kind, USUAL_GAP_S))


def title_of(kind: str) -> str:
    return _TITLES.get(kind, kind.replace("_", " ").capitalize())


def scale_of(residuals: Residuals) -> Scale:
    return scale_for(residuals.rms, residuals.unit)


def residual_facts(residuals: Mapping[str, Residuals], remark: str) -> list[Fact]:
    return [
        (
            f"{title_of(kind)} rms{remark}",
            f"{amount(own.rms, own.unit)} on {np.count_nonzero(own.used)} of {len(own.used)}",
        )
        for kind, own in residuals.items()
    ]


def rms_in_words(residuals: Mapping[str, Residuals]) -> str:
    if len(residuals) == 1:
        (own,) = residuals.values()
        return f"{amount(own.rms, own.unit)} rms"
    sizes = [f"{amount(own.rms, own.unit)} in {kind.replace('_', ' ')}" for kind, own in residuals.items()]
    return f"{', '.join(sizes)} (rms)"


def residual_section(
    title: str, text: str, residuals: Mapping[str, Residuals], known: Circumstances | None = None
) -> Section | None:
    known = known or Circumstances()
    parts: list[Part] = []
    for kind, own in residuals.items():
        passes, before = known.passes(kind, own), known.before.get(kind)
        heading = f"{title_of(kind)}{', after the fit' * bool(before)}: {amount(own.rms, own.unit)} rms"
        main = _with_rejected(kind, own, passes, heading)
        if passes.axis.passes:
            parts.append(Views({"By pass": main, "By time": _with_rejected(kind, own, by_time(own.time), heading)}))
        else:
            parts.append(main)

        if own.used.any():
            small = [_before_chart(kind, replace(before, reason=own.reason), passes)] if before else []
            small += [_by_elevation(kind, own, known.elevations_deg[kind])] if kind in known.elevations_deg else []
            parts.append(Row([*small, _histogram(kind, own)]))
        parts += [_by_source(kind, own)] if own.station.size and own.value.ndim == 1 else []
    return Section(title, text, parts) if parts else None


def _traces(kind: str, own: Residuals, along: Abscissa, most: int) -> list[Trace]:
    """One for each axis of a vector, or else for each station. A station keeps its colour in every chart."""
    values = own.value / scale_of(own).size
    if values.ndim == 2:
        return [
            along.trace(name, values[:, k], own.used, k, most=most // 2) for k, name in enumerate(VECTOR_AXES[kind])
        ]
    traces, count = [], np.count_nonzero(own.used)
    for style, station in enumerate(np.unique(own.station)):
        shown = own.used & (own.station == station)
        if shown.any():
            share = max(50, int(most * np.count_nonzero(shown) / count))
            traces.append(along.trace(str(station), values, shown, style, most=share))
    return traces


def _with_rejected(kind: str, own: Residuals, along: Abscissa, title: str) -> Figure:
    scale, traces = scale_of(own), _traces(kind, own, along, charts.MOST_POINTS)
    if not own.used.all():
        rejected = along.trace("rejected", size_of(own) / scale.size, ~own.used, most=_MOST_IN_A_SMALL_CHART)
        traces.append(replace(rejected, colour=charts.RED, symbol="cross", size=6, is_hidden=bool(traces)))
    return charts.chart(traces, f"residual, {scale.unit}", along.axis, 280, title=title, has_legend=True)


def _before_chart(kind: str, before: Residuals, along: Abscissa) -> Figure:
    traces, title = _traces(kind, before, along, _MOST_IN_A_SMALL_CHART), f"{amount(before.rms, before.unit)} rms"
    y_title = f"residual, {scale_of(before).unit}"
    return charts.chart(traces, y_title, along.axis, 220, title=f"Before the fit: {title}", has_legend=False)


def _by_elevation(kind: str, own: Residuals, elevation: Floats) -> Figure:
    scale, shown = scale_of(own), own.used & np.isfinite(elevation)
    traces = _traces(kind, own, Abscissa(Axis(), elevation), _MOST_IN_A_SMALL_CHART)

    band, values = np.floor(elevation[shown] / _BAND_DEG), own.value[shown] / scale.size
    bands = [
        band == k for k, count in zip(*np.unique(band, return_counts=True), strict=True) if count >= _FEWEST_IN_A_BAND
    ]
    title = "By elevation"
    if len(bands) > 2:
        middles = np.array([elevation[shown][rows].mean() for rows in bands])
        means, sigmas = (np.array([measure(values[rows]) for rows in bands]) for measure in (np.mean, np.std))
        traces = [replace(trace, opacity=0.55) for trace in traces]
        traces.append(
            charts.curve("mean", middles, means, shape="joined dots", colour="#1c2430", size=5, errors=sigmas)
        )
        title += ", with mean and scatter"
    return charts.chart(traces, f"residual, {scale.unit}", "elevation, deg", 220, title=title, has_legend=False)


def _histogram(kind: str, own: Residuals) -> Figure:
    """With the normal curve of the same rms, against which tails and offsets show."""
    scale = scale_of(own)
    values = np.ravel(own.value[own.used]) / scale.size
    values = values[np.isfinite(values)]
    size = (rms(values) if len(values) else 0.0) or 1.0
    reach = float(np.clip(np.abs(values).max(initial=0.0), 3 * size, 6 * size))
    edges = np.linspace(-reach, reach, 2 * int(np.clip(np.sqrt(len(values)) / 2, 4, 20)) + 2)
    counts = replace(charts.histogram(np.clip(values, -reach, reach), edges), colour="#7fa6d1")

    x = np.linspace(-reach, reach, 101)
    normal = len(values) * (edges[1] - edges[0]) * np.exp(-0.5 * (x / size) ** 2) / (size * np.sqrt(2 * np.pi))
    traces = [counts, charts.curve("normal curve", x, normal, colour="#1c2430", size=1.2)]
    x_title = f"residual{' on each axis' * (kind in VECTOR_AXES)}, {scale.unit}"
    return charts.chart(traces, "count", x_title, 220, title="Histogram, with a normal curve")


def _by_source(kind: str, own: Residuals) -> Table:
    scale, rows = scale_of(own), []
    for station in np.unique(own.station):
        mine = own.station == station
        kept = own.value[mine & own.used] / scale.size
        figures = (kept.mean(), rms(kept)) if len(kept) else ("", "")
        rows.append([station, len(kept), np.count_nonzero(mine & ~own.used), *figures])
    source = "satellite" if kind in RAW_GNSS else "station"
    header = [source.capitalize(), "Used", "Rejected", f"Mean, {scale.unit}", f"Rms, {scale.unit}"]
    return Table(header, rows, caption=f"{title_of(kind)} by {source}", folded=not 1 < len(rows) <= 8)


def rejected_section(residuals: Mapping[str, Residuals]) -> Section:
    groups, singles = [], []
    for kind, own in residuals.items():
        sizes, rejected = size_of(own), np.flatnonzero(~own.used)
        for station, reason in sorted({(str(own.station[i]), own.reason[i]) for i in rejected}):
            values = sizes[(own.station == station) & (own.reason == reason)]
            groups.append(
                [title_of(kind), station, reason, len(values), amount(float(np.median(np.abs(values))), own.unit)]
            )
        singles += [
            [title_of(kind), own.station[i], when(own.time[i]), amount(sizes[i], own.unit)]
            for i in rejected[:_MOST_ROWS]
        ]
    if not groups:
        return Section("Rejected", "Nothing was rejected.")
    source = "Source" if residuals.keys() & {*RAW_GNSS} else "Station"
    header = ["Kind", source, "Why", "Count", "Typical residual"]
    grouped = Table(header, groups, 3, f"By {source.lower()} and reason", folded=len(groups) > 15)
    caption = f"One by one (up to {_MOST_ROWS} of a kind; residuals.csv has all)"
    return Section("Rejected", "", [grouped, Table(["Kind", source, "Time", "Residual"], singles, 3, caption, True)])
