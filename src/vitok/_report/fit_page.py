"""The report of an orbit fit."""

import html
from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import Floats, rms
from vitok._core.constants import DAY
from vitok._orbit.fit_outcome import POOR_SIGMA, Estimate, Fit
from vitok._orbit.residuals import VECTOR_AXES, Residuals, size_of
from vitok._report import charts
from vitok._report.orbit_sections import (
    comparison_facts,
    comparison_section,
    data_section,
    force_section,
    state_section,
    track_section,
    uncertainty_section,
)
from vitok._report.page import Figure, Page, Section, Table, Verdict, amount, short, to_sigma
from vitok._report.summaries import Summary
from vitok._report.telemetry_sections import momentum_section, shape_section, unloading_section
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.stations import Station

_MOST_ROWS = 300
_MOST_CORRELATED = 40
_TITLES = {"ra": "RA cos(dec)", "dec": "Dec"}


def fit_verdict(fit: Fit) -> Verdict:
    facts = residual_facts(fit.residuals, "") + residual_facts(fit.checks, ", independent check")
    facts += [("Residuals over sigmas", short(fit.sigma)), *comparison_facts(fit.comparison)]
    facts.append(("Arc", f"{short(float(fit.span[1] - fit.span[0]) / DAY)} days from {fit.span[0].iso(digits=0)}"))
    if fit.failure:
        return Verdict("bad", fit.failure, facts)
    if not fit.iterations:
        return Verdict(
            "doubtful" if fit.sigma > POOR_SIGMA else "good", "The data were scored against the given orbit.", facts
        )
    headline = f"The fit converged in {fit.iterations} iteration{'s' * (fit.iterations > 1)}"
    if fit.sigma > POOR_SIGMA:
        return Verdict("doubtful", f"{headline}, but its residuals are well above the stated noise.", facts)
    if fit.held:
        return Verdict("doubtful", f"{headline}, but the data leave some parameters open.", facts)
    return Verdict("good", f"{headline}.", facts)


def fit_sections(
    fit: Fit, summary: Summary, craft: Spacecraft, stations: Mapping[str, Station]
) -> list[Section | None]:
    names = {str(name) for own in (*fit.residuals.values(), *fit.checks.values()) for name in np.unique(own.station)}
    lines = summary.get("tle")
    tle = (
        [
            Table(
                [f"As a TLE, {amount(lines['rms_m'], 'm')} rms from this orbit"],
                [[line] for line in lines["lines"]],
                fixed=True,
            )
        ]
        if lines
        else []
    )
    return [
        residual_section(
            "Residuals", 'Observed minus computed. Click "rejected" in a legend to show those too.', fit.residuals
        ),
        residual_section(
            "Independent check", "These data were kept out of the fit, and only scored against it.", fit.checks
        ),
        parameter_section(fit.parameters, fit.covariance, fit.held),
        _manoeuvres(summary),
        unloading_section(fit),
        momentum_section(fit),
        shape_section(craft, fit.orbit),
        rejected_section(fit.residuals),
        state_section("Fitted state", fit.state, *tle),
        uncertainty_section(fit.orbit),
        comparison_section(fit.comparison),
        track_section(fit.orbit, {name: stations[name] for name in sorted(names & stations.keys())}),
        force_section(fit.budget),
    ]


def fit_page(title: str, fit: Fit, summary: Summary, craft: Spacecraft, stations: Mapping[str, Station]) -> Page:
    return Page(
        title,
        fit_verdict(fit),
        summary["warnings"],
        [*fit_sections(fit, summary, craft, stations), data_section(summary)],
    )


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
        table = Table(
            ["Station", "Used", "Rejected", f"Mean, {own.unit}", f"Rms, {own.unit}"],
            rows,
            caption=f"{title_of(kind)} by station",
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
        figure = charts.chart(traces, y_title, height=max(300, min(480, 90 + 19 * len(traces))), showlegend=True)
    if not used.all():
        rejected = charts.series("rejected", own.time[~used], size_of(own)[~used])
        figure["data"].append(
            rejected | {"visible": "legendonly", "marker": {"color": charts.RED, "symbol": "x", "size": 6}}
        )
    return figure


def parameter_section(parameters: Mapping[str, Estimate], covariance: Floats, held: list[str]) -> Section | None:
    if not parameters:
        return None
    # Hundreds of kicks would bury the rest, so they go last.
    order = np.argsort([name.startswith("unloading") for name in parameters], kind="stable")
    parameters, covariance = (
        {list(parameters)[i]: list(parameters.values())[i] for i in order},
        covariance[np.ix_(order, order)],
    )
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
    return Section("Parameters", "Sigmas are formal: they take the stated noise at its word.", parts)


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
    each = Table(
        ["Kind", "Station", "Time", "Residual"],
        singles,
        3,
        f"One by one (up to {_MOST_ROWS} of a kind; residuals.csv has all)",
        folded=True,
    )
    return Section(
        "Rejected", "", [Table(["Kind", "Station", "Why", "Count", "Typical residual"], groups, words=3), each]
    )


def _manoeuvres(summary: Summary) -> Section | None:
    rows = [
        [
            m["name"],
            m["time"],
            amount(m["size_m_s"], "m/s"),
            *m.get("delta_v_rtn_m_s", [""] * 3),
            max(m["sigma_m_s"]) if "sigma_m_s" in m else "not estimated",
        ]
        for m in (*summary.get("impulses", ()), *summary.get("burns", ()))
    ]
    header = ["Manoeuvre", "Time", "Size", "Radial, m/s", "Transverse, m/s", "Normal, m/s", "Largest sigma, m/s"]
    return Section("Manoeuvres", "", [Table(header, rows, words=2)]) if rows else None
