"""The parts of a report that show residuals and parameters, whatever was fitted."""

import html
from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import Floats, rms
from vitok._determination.residuals import VECTOR_AXES, Residuals, size_of
from vitok._estimation.estimates import Estimate
from vitok._report import charts
from vitok._report.page import Figure, Section, Table, amount, short, to_sigma
from vitok._tracking.observations import RAW_GNSS

_MOST_ROWS = 300
_MOST_CORRELATED = 40
_TITLES = {"ra": "RA cos(dec)", "dec": "Dec"}


def title_of(kind: str) -> str:
    return _TITLES.get(kind, kind.replace("_", " ").capitalize())


def residual_facts(residuals: Mapping[str, Residuals], remark: str) -> list[tuple[str, str]]:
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


def residual_section(title: str, text: str, residuals: Mapping[str, Residuals]) -> Section | None:
    parts: list[Figure | Table] = []
    for kind, own in residuals.items():
        stations, sizes, used = np.unique(own.station), size_of(own), own.used
        rows = []
        for station in stations:
            mine = own.station == station
            kept = sizes[mine & used]
            rows.append(
                [
                    station,
                    len(kept),
                    np.count_nonzero(mine & ~used),
                    *((kept.mean(), rms(kept)) if len(kept) else ("", "")),
                ]
            )
        source = "satellite" if kind in RAW_GNSS else "station"
        table = Table(
            [source.capitalize(), "Used", "Rejected", f"Mean, {own.unit}", f"Rms, {own.unit}"],
            rows,
            caption=f"{title_of(kind)} by {source}",
            folded=len(rows) > 8,
        )
        parts += [_residual_chart(kind, own), table]
    return Section(title, text, parts) if parts else None


def _residual_chart(kind: str, own: Residuals) -> Figure:
    y_title, used = f"{title_of(kind)}, {own.unit}", own.used
    if own.value.ndim == 2:
        figure = charts.by_axis(own.time[used], own.value[used], y_title, False, VECTOR_AXES[kind])
    else:
        stations = np.unique(own.station[used])
        most = max(50, charts.MOST_POINTS // max(1, len(stations)))
        picks = [used & (own.station == station) for station in stations]
        traces = [
            charts.series(str(s), own.time[p], own.value[p], k, most=most)
            for k, (s, p) in enumerate(zip(stations, picks, strict=True))
        ]
        figure = charts.chart(traces, y_title, height=max(300, min(560, 115 + 19 * len(traces))), showlegend=True)
    if not used.all():
        rejected = charts.series("rejected", own.time[~used], size_of(own)[~used])
        figure["data"].append(
            rejected | {"visible": "legendonly", "marker": {"color": charts.RED, "symbol": "x", "size": 6}}
        )
    return figure


def parameter_section(
    parameters: Mapping[str, Estimate], covariance: Floats, held: list[str], is_formal: bool = True
) -> Section | None:
    if not parameters:
        return None
    # Hundreds of kicks would bury the rest, so they go last.
    order = np.argsort([name.startswith("unloading") for name in parameters], kind="stable")
    parameters = {list(parameters)[i]: list(parameters.values())[i] for i in order}
    covariance = covariance[np.ix_(order, order)]
    leading = min(_MOST_CORRELATED, sum(not name.startswith("unloading") for name in parameters))
    names, sigmas = list(parameters), np.sqrt(np.diag(covariance))
    correlations = covariance / np.outer(sigmas, sigmas)
    others = np.abs(correlations) - 2 * np.eye(len(names))
    rows = []
    for i, (name, estimate) in enumerate(parameters.items()):
        j = int(others[i].argmax())
        closest = f"{names[j]}  {correlations[i, j]:+.3f}" if i != j else ""
        remark = "held by a prior" if name in held else ""
        rows.append(
            [name, estimate.unit, to_sigma(estimate.value, estimate.sigma), short(estimate.sigma, 2), closest, remark]
        )
    header = ["Parameter", "Unit", "Value", "Sigma", "Most correlated with", ""]
    parts: list[Figure | Table] = [Table(header, rows[:leading], words=2)]
    if len(rows) > leading:
        parts.append(Table(header, rows[leading:], 2, f"{len(rows) - leading} more", folded=True))
    shown = [html.escape(name) for name in names[:leading]]
    if len(shown) > 1:
        z = correlations[: len(shown), : len(shown)].round(3).tolist()
        heat = {
            "type": "heatmap",
            "x": shown,
            "y": shown,
            "z": z,
            "zmin": -1,
            "zmax": 1,
            "colorscale": "RdBu",
            "colorbar": {"title": {"text": "correlation"}},
        }
        square = {"constrain": "domain", "dtick": 1, "showgrid": False}
        parts.append(
            charts.chart(
                [heat],
                "",
                "",
                220 + 13 * len(shown),
                xaxis=square,
                yaxis=square | {"autorange": "reversed", "scaleanchor": "x"},
            )
        )
    text = "Sigmas are formal: they take the stated noise at its word." if is_formal else ""
    return Section("Parameters", text, parts)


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
            [title_of(kind), own.station[i], str(own.time[i]), amount(sizes[i], own.unit)]
            for i in rejected[:_MOST_ROWS]
        ]
    if not groups:
        return Section("Rejected", "Nothing was rejected.")
    source = "Source" if residuals.keys() & {*RAW_GNSS} else "Station"
    each = Table(
        ["Kind", source, "Time", "Residual"],
        singles,
        3,
        f"One by one (up to {_MOST_ROWS} of a kind; residuals.csv has all)",
        folded=True,
    )
    return Section("Rejected", "", [Table(["Kind", source, "Why", "Count", "Typical residual"], groups, words=3), each])
