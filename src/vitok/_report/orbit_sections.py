"""The parts of a report that show an orbit, however it was found."""

import math
from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import norm, rotate
from vitok._core.constants import DAY
from vitok._core.state import State, local_from_gcrf, period_of, vector_of
from vitok._core.time import Time
from vitok._environment.geodesy import geodetic
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.comparison import Comparison
from vitok._orbit.mean_elements import ExportedTle
from vitok._orbit.propagation import ForceBudget
from vitok._report import charts
from vitok._report.page import Section, Table, amount, short
from vitok._report.summaries import Summary, of_tle
from vitok._tracking.stations import Station

_FORMAL_COVARIANCE = (
    "One formal sigma of position along the orbit. "
    "It takes the stated noise at its word, and knows nothing of errors in the models."
)
_REAL_COVARIANCE = (
    "One sigma of position along the orbit. It allows for the usual errors of the forces and for those that the "
    "data show, and not for a manoeuvre or a storm that is still to come."
)


def comparison_facts(comparison: Comparison | None) -> list[tuple[str, str]]:
    if comparison is None:
        return []
    return [
        ("From the reference orbit", f"{amount(comparison.rms_m, 'm')} rms, {amount(comparison.max_m, 'm')} at most")
    ]


def state_section(title: str, state: State, *more: Table) -> Section:
    e = state.elements
    vectors = Table(
        ["", "x", "y", "z"],
        [
            ["Position, m", *(f"{x:.4f}" for x in state.position_m)],
            ["Velocity, m/s", *(f"{x:.7f}" for x in state.velocity_m_s)],
        ],
    )
    elements = Table(
        ["a, km", "e", "i, deg", "Node, deg", "Perigee argument, deg", "Mean anomaly, deg"],
        [[f"{e.a_km:.6f}", f"{e.e:.9f}", *(f"{x:.7f}" for x in (e.i_deg, e.raan_deg, e.argp_deg, e.mean_anomaly_deg))]],
        words=0,
    )
    return Section(title, f"In GCRF at {state.epoch}. The elements are osculating.", [vectors, elements, *more])


def tle_tables(exported: ExportedTle | None) -> list[Table]:
    if exported is None:
        return []
    start, stop = (time.iso(digits=0) for time in exported.span)
    title = f"As a TLE, {amount(exported.rms_m, 'm')} rms from the forecast between {start} and {stop}"
    title = "The TLE that was followed" if exported.given else title
    return [Table([title], [[line] for line in of_tle(exported)["tle"]["lines"]], fixed=True)]


def comparison_section(comparison: Comparison | None) -> Section | None:
    if comparison is None:
        return None
    text = "This orbit minus the reference."
    return Section("Comparison", text, [charts.by_axis(comparison.time, comparison.rtn_m, "difference, m")])


def covariance_text(is_formal: bool) -> str:
    return _FORMAL_COVARIANCE if is_formal else _REAL_COVARIANCE


def uncertainty_section(orbit: BoundedOrbit, text: str, end_of_data: Time | None = None) -> Section | None:
    if not orbit.carried:
        return None
    time = orbit.start + np.linspace(0, float(orbit.stop - orbit.start), 1500)
    axes = local_from_gcrf("RTN", orbit.vectors(time))
    variances = np.einsum("nij,njk,nik->ni", axes, orbit.covariance(time)[:, :3, :3], axes)
    chart = charts.by_axis(time, np.sqrt(np.maximum(variances, 0)), "sigma, m", yaxis={"rangemode": "tozero"})
    if end_of_data is not None and orbit.stop - end_of_data > 60:
        chart = charts.marked(chart, {"end of the data": end_of_data})
    return Section("Uncertainty", text, [chart])


def track_section(orbit: BoundedOrbit, stations: Mapping[str, Station]) -> Section:
    """A long arc would paint the whole map, so only its start is drawn."""
    length = float(orbit.stop - orbit.start)
    shown = min(length, 8 * period_of(vector_of(orbit.state(orbit.start))), 15 * DAY)
    seconds = orbit.span[0] + np.linspace(0, shown, 2500)
    longitude, latitude, _ = geodetic(rotate(orbit.sky.itrf_from_gcrf(seconds), orbit.motion(seconds)[:, :3]))
    places = {}
    for name, station in stations.items():
        position = station.position(np.atleast_1d(orbit.start.mjd()))[0]
        if norm(position) > 0:
            east, north, _ = geodetic(position)
            places[name] = (math.degrees(east), math.degrees(north))
    seconds = np.linspace(*orbit.span, 20_000)
    height = geodetic(rotate(orbit.sky.itrf_from_gcrf(seconds), orbit.motion(seconds)[:, :3]))[2]
    heights = charts.series("height", orbit.sky.epoch + seconds, height / 1e3, lines=True)
    text = "" if shown == length else f"The map shows the first {short(shown / 3600)} hours."
    parts = [
        charts.world_map(np.degrees(longitude), np.degrees(latitude), places),
        charts.chart([heights], "height, km", height=240),
    ]
    return Section("Ground track", text, parts)


def force_section(budget: ForceBudget | None) -> Section | None:
    if budget is None:
        return None
    names, (mean, largest) = list(budget.sizes), np.array(list(budget.sizes.values())).T
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": names,
        "x": charts.numbers(mean),
        "name": "mean",
        "marker": {"color": charts.COLOURS[0]},
    }
    peaks = {
        "type": "scatter",
        "mode": "markers",
        "y": names,
        "x": charts.numbers(largest),
        "name": "largest",
        "marker": {"color": charts.COLOURS[1]},
    }
    figure = charts.chart(
        [bars, peaks],
        "",
        "acceleration, m/s²",
        90 + 24 * len(names),
        xaxis={"type": "log"},
        yaxis={"autorange": "reversed"},
    )
    rows = [[name, f"{a:.1e}", f"{b:.1e}"] for name, (a, b) in budget.sizes.items()]
    table = Table(["Force", "Mean, m/s²", "Largest, m/s²"], rows, caption="As a table", folded=True)
    return Section("Forces", "The size of each acceleration along this orbit.", [figure, table])


def data_section(summary: Summary) -> Section:
    def words(value: object) -> str:
        if isinstance(value, list):
            return ", ".join(value) or "none"
        return {"True": "yes", "False": "no"}.get(str(value), str(value))

    rows = [[key.replace("_", " "), words(value)] for key, value in summary.get("models", {}).items()]
    rows += [
        [key.replace("_", " "), f"{entry['file']}, {entry['covers']}"] for key, entry in summary["model_data"].items()
    ]
    return Section("Models and data", parts=[Table(["Model", "In use"], rows, words=2)])
