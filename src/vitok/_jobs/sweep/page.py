"""The summary and the report of a sweep."""

from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from vitok._core.errors import suggestion
from vitok._core.figures import short
from vitok._report.charts import chart, curve, histogram
from vitok._report.figure import Axis, Figure, Row
from vitok._report.page import Page, Section, Table, Verdict, counted, judged_verdict
from vitok._report.summaries import Summary

_HEADLINES = (
    "usable_share", "pointing_error_arcmin/rms", "cross_rate_arcmin_s/rms", "mean_h", "effective_h", "max_h",
    "passes_per_day", "duration_s/mean", "passes/count", "sigma", "sigma_nt", "magnetometers/?/s[ci]*[et]",
    "comparison/rms_*[mg]", "parameters/c[rd]/value", "elements/a_km", "elements/e", "residuals/magnitude/rms_mag",
)  # fmt: skip
_MOST_ROWS, _MOST_POINTS, _MOST_CHARTS = 500, 4000, 24


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def shown_columns(wanted: Sequence[str], figures: Sequence[str], warnings: list[str]) -> list[str]:
    warnings += [
        f"sweep.columns: no case has '{name}'. {suggestion(name, figures)}" for name in wanted if name not in figures
    ]
    usual = [name for pattern in _HEADLINES for name in figures if fnmatchcase(name, pattern)][:5]
    return [name for name in wanted if name in figures] or usual


def sweep_summary(command: str, rows: Sequence[Summary], varied: Sequence[str], shown: Sequence[str]) -> Summary:
    statistics = {}
    for name in shown:
        if len(values := np.array([row[name] for row in rows if _is_number(row.get(name))], float)):
            levels = dict(
                zip(("min", "p5", "p50", "p95", "max"), np.percentile(values, [0, 5, 50, 95, 100]), strict=True)
            )
            statistics[name] = {"count": len(values), "mean": values.mean(), "sigma": values.std()} | levels
    keys = ("case", "scenario", *varied, "status", *shown, "message")
    return {
        "job": command,
        "counts": Counter(row["status"] for row in rows),
        "varied": list(varied),
        "statistics": statistics,
        "cases": [{key: row.get(key) for key in keys} for row in rows],
    }


def sweep_verdict(summary: Summary) -> Verdict:
    total, done = len(summary["cases"]), summary["counts"].get("done", 0)
    facts = [
        (name, f"{short(own['min'], 4)} to {short(own['max'], 4)}, mean {short(own['mean'], 4)}")
        for name, own in summary["statistics"].items()
    ]
    facts += [("Varied", ", ".join(summary["varied"]))] if summary["varied"] else []
    if not done:
        return Verdict("bad", f"No case of {summary['job']} is done, out of {total}.", facts)
    cases = f"{counted(done, 'case')} of {summary['job']}"
    answer = f"{cases} {'is' if done == 1 else 'are'} done"
    if summary["statistics"]:
        name, own = next(iter(summary["statistics"].items()))
        answer = f"Over {cases}, {name} runs from {short(own['min'], 4)} to {short(own['max'], 4)}"
    return judged_verdict(answer, None, f"{total - done} more failed" if done < total else None, facts)


def sweep_page(title: str, summary: Summary, grid: Sequence[str], drawn: Sequence[str]) -> Page:
    cases, names = summary["cases"], list(summary["statistics"])
    several = len({row["scenario"] for row in cases}) > 1
    across = [*grid, *drawn] or ["case"]
    charts = [_against(cases, key, name, grid) for name in names for key in across]
    if drawn or len(cases) > 30:
        charts += [_histogram(cases, name) for name in names]
    keys = ["case", *["scenario"] * several, "status", *summary["varied"], *names]
    failed = [[row["case"], row["status"], row["message"]] for row in cases if row["status"] != "done"]
    spread = [[name, *own.values()] for name, own in summary["statistics"].items()]
    table = [["" if row[key] is None else row[key] for key in keys] for row in cases[:_MOST_ROWS]]
    sections = [
        Section(
            "Plots", "A line joins the means at the values of the grid." if grid else "", [Row(charts[:_MOST_CHARTS])]
        )
        if charts
        else None,
        Section(
            "Statistics",
            parts=[Table(["Figure", "Cases", "Mean", "Sigma", "Least", "5 %", "50 %", "95 %", "Largest"], spread)],
        )
        if spread
        else None,
        Section("Failed", parts=[Table(["Case", "Status", "Why"], failed[:_MOST_ROWS], words=3)]) if failed else None,
        Section(
            "Cases",
            "sweep.csv has every case and every figure.",
            [Table(keys, table, 2 + several, "The cases", len(table) > 40)],
        ),
    ]
    return Page(title, sweep_verdict(summary), summary["warnings"], sections)


def _against(cases: Sequence[Summary], key: str, name: str, grid: Sequence[str]) -> Figure:
    others = [other for other in grid if other != key]
    rows = [row for row in cases if _is_number(row[name])]
    groups: dict[str, list[Summary]] = {}
    for row in rows[:: len(rows) // _MOST_POINTS + 1]:
        groups.setdefault(", ".join(f"{other} = {row[other]}" for other in others), []).append(row)
    if len(groups) > 12:
        groups = {"": [row for group in groups.values() for row in group]}
    is_numeric, traces = all(_is_number(row[key]) for row in rows), []
    names = [] if is_numeric else list(dict.fromkeys(str(row[key]) for row in rows))
    places = {value: place for place, value in enumerate(names)}
    for style, (label, group) in enumerate(groups.items()):
        x = np.array([row[key] if is_numeric else places[str(row[key])] for row in group], float)
        y = np.array([row[name] for row in group], float)
        traces.append(curve(label, x, y, style, "dots"))
        if is_numeric and key in grid:
            levels, which = np.unique(x, return_inverse=True)
            traces.append(curve(label, levels, np.bincount(which, y) / np.bincount(which), style))
    return chart(traces, name, Axis(key, names=names), 260)


def _histogram(cases: Sequence[Summary], name: str) -> Figure:
    values = np.array([row[name] for row in cases if _is_number(row[name])], float)
    width = max(np.ptp(values) / min(40, 2 + len(values) ** 0.5), 1e-9 * np.abs(values).max()) or 1.0
    edges = values.min() + width * (np.arange(round(np.ptp(values) / width) + 3) - 0.5)
    return chart([histogram(values, edges)], "cases", name, 260)
