"""The parts of a report that show an orbit, however it was found."""

import math
from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import Floats, norm, rms, rotate
from vitok._core.constants import DAY, MOON_RADIUS
from vitok._core.figures import amount, scale_for, scientific, short
from vitok._core.state import Elements, State, period_of, vector_of
from vitok._core.time import Time
from vitok._environment.data import ModelData
from vitok._environment.geodesy import geodetic
from vitok._environment.lunar_axes import selenographic
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.comparison import Comparison
from vitok._orbit.force_errors import UNLOADINGS_FORCE
from vitok._orbit.mean_elements import ExportedTle
from vitok._orbit.propagation import ForceBudget
from vitok._report import charts
from vitok._report.figure import Axis, Row
from vitok._report.given import Places
from vitok._report.given_section import station_dots
from vitok._report.page import Fact, Section, Table, when
from vitok._report.summaries import Summary, of_lunar_state, of_tle

_ERROR_SOURCES = {"fit": "this fit", "telemetry": "the telemetry's errors", "usual": "a rule of thumb"}
_FORMAL_COVARIANCE = (
    "One formal sigma of position along the orbit. "
    "It takes the stated noise at its word, and knows nothing of errors in the models."
)
_REAL_COVARIANCE = (
    "One sigma of position along the orbit. It allows for the usual errors of the forces and for those that the "
    "data show, and not for a manoeuvre or a storm that is still to come."
)


def position_sigma(covariance: Floats) -> float:
    return math.sqrt(max(float(np.trace(covariance[:3, :3])), 0.0))


def sigma_at(orbit: BoundedOrbit, time: Time) -> float:
    return position_sigma(orbit.covariance(time))


def sigma_name(is_formal: bool) -> str:
    return "formal sigma" if is_formal else "one sigma"


def comparison_facts(comparison: Comparison | None, name: str = "From the reference orbit") -> list[Fact]:
    if comparison is None:
        return []
    scale = scale_for(comparison.rms_m, "m")
    return [(name, f"{scale.amount(comparison.rms_m)} rms, {scale.amount(comparison.max_m)} at most")]


def state_section(title: str, state: State, *more: Table, data: ModelData | None = None) -> Section:
    """With the model `data`, a state that is near the Moon is shown about the Moon."""
    lunar = of_lunar_state(state, data) if data else {}
    if not lunar:
        tables = [_vector_table(state.position_m, state.velocity_m_s), _element_table("Perigee", {"": state.elements})]
        return Section(title, f"In GCRF at {state.epoch}. The elements are osculating.", [*tables, *more])
    planes = {"Equator": lunar["moon_equator_elements"], "ICRF": lunar["moon_elements"]}
    tables = [
        _vector_table(lunar["moon_position_m"], lunar["moon_velocity_m_s"]),
        _element_table("Perilune", {name: Elements(**own) for name, own in planes.items()}),
    ]
    text = f"About the Moon at {state.epoch}, on ICRF axes. The elements osculate, on its equator and on the ICRF's."
    return Section(title, text, [*tables, *more])


def _vector_table(position: Floats, velocity: Floats) -> Table:
    rows = [["Position, m", *(f"{x:z.4f}" for x in position)], ["Velocity, m/s", *(f"{x:z.7f}" for x in velocity)]]
    return Table(["", "x", "y", "z"], rows)


def _element_table(periapsis: str, by_plane: Mapping[str, Elements]) -> Table:
    header = ["", "a, km", "e", "i, deg", "Node, deg", f"{periapsis}, deg", "Mean anomaly, deg"]
    rows = []
    for plane, e in by_plane.items():
        angles = (e.i_deg, e.raan_deg, e.argp_deg, e.mean_anomaly_deg)
        rows.append([plane, f"{e.a_km:.6f}", f"{e.e:.9f}", *(f"{x:z.7f}" for x in angles)])
    return Table(header, rows)


def tle_tables(exported: ExportedTle | None) -> list[Table]:
    if exported is None:
        return []
    start, stop = map(when, exported.span)
    title = f"As a TLE, {amount(exported.rms_m, 'm')} rms from the forecast between {start} and {stop}"
    title = "The TLE that was followed" if exported.given else title
    return [Table([], [[line] for line in of_tle(exported)["tle"]["lines"]], caption=title, fixed=True)]


def comparison_section(comparison: Comparison | None) -> Section | None:
    if comparison is None:
        return None
    text = "This orbit minus the reference."
    scale = scale_for(comparison.rms_m, "m")
    figures = [
        charts.by_axis(comparison.time, comparison.rtn_m / scale.size, f"difference, {scale.unit}", title="Position")
    ]
    if comparison.rtn_m_s is not None:
        speeds = norm(comparison.rtn_m_s)
        scale = scale_for(rms(speeds), "m/s")
        text += f" The velocities differ by {scale.amount(rms(speeds))} rms, {scale.amount(speeds.max())} at most."
        figures.append(
            charts.by_axis(
                comparison.time, comparison.rtn_m_s / scale.size, f"difference, {scale.unit}", title="Velocity"
            )
        )
    return Section("Comparison", text, [Row(figures)])


def covariance_text(is_formal: bool) -> str:
    return _FORMAL_COVARIANCE if is_formal else _REAL_COVARIANCE


def uncertainty_section(orbit: BoundedOrbit, text: str) -> Section | None:
    if not orbit.carried:
        return None
    time = orbit.start + np.linspace(0, float(orbit.stop - orbit.start), 1500)
    axes = orbit.axes(time)
    variances = np.einsum("nij,njk,nik->ni", axes, orbit.covariance(time)[:, :3, :3], axes)
    sigmas = np.sqrt(np.maximum(variances, 0))
    scale = scale_for(float(norm(sigmas[-1])), "m")
    # A forecast's sigma would press that within the data flat against the axis.
    is_steep = bool(norm(sigmas).max() > 30 * norm(sigmas).min() > 0)
    chart = charts.by_axis(time, sigmas / scale.size, Axis(f"sigma, {scale.unit}", is_steep, from_zero=not is_steep))
    return Section("Uncertainty", text, [chart])


def track_section(orbit: BoundedOrbit, places: Places) -> Section:
    """A long arc would paint the whole map, so only its start is drawn."""
    if lunar := _lunar_track_section(orbit):
        return lunar
    length = float(orbit.stop - orbit.start)
    shown = min(length, 8 * period_of(vector_of(orbit.state(orbit.start))), 15 * DAY)
    seconds = orbit.span[0] + np.linspace(0, shown, 2500)
    longitude, latitude, _ = geodetic(rotate(orbit.sky.itrf_from_gcrf(seconds), orbit.motion(seconds)[:, :3]))
    seconds = np.linspace(*orbit.span, 20_000)
    height = geodetic(rotate(orbit.sky.itrf_from_gcrf(seconds), orbit.motion(seconds)[:, :3]))[2]
    heights = charts.series("height", orbit.sky.epoch + seconds, height / 1e3, shape="line")
    text = "It starts at the dot." + f" The map shows the first {short(shown / 3600)} hours." * (shown < length)
    track = charts.track_on_map(np.degrees(longitude), np.degrees(latitude))
    first = charts.curve("start", track.x[:1], track.y[:1], 1, "dots", size=8)
    world = charts.map_of([charts.coastlines(), track, first, station_dots(places)])
    return Section("Ground track", text, [world, charts.chart([heights], "height, km", height=220, title="Height")])


def _lunar_track_section(orbit: BoundedOrbit) -> Section | None:
    """For an orbit that ends near the Moon, or is there for most of the time."""
    sky, seconds = orbit.sky, np.linspace(*orbit.span, 20_000)
    vectors = orbit.motion(seconds)
    lunar = sky.is_lunar(seconds, vectors)
    if not (lunar[-1] or lunar.mean() > 0.5):
        return None
    height = norm(vectors[:, :3] - sky.moon_states(seconds)[:, :3]) - MOON_RADIUS
    heights = charts.series("height", sky.epoch + seconds, height / 1e3, shape="line")
    first, last = np.flatnonzero(lunar)[[0, -1]]
    period = sky.primary(seconds[last], vectors[last]).period(vectors[last])
    shown = np.linspace(max(seconds[first], seconds[last] - min(12 * period, 15 * DAY)), seconds[last], 2500)
    longitude, latitude, _ = selenographic(sky.tt(shown), (orbit.motion(shown) - sky.moon_states(shown))[:, :3])
    track = charts.track_on_map(np.degrees(longitude), np.degrees(latitude))
    limb = charts.curve("limb", np.array([-90, -90, np.nan, 90, 90]), np.array([-90, 90, np.nan, -90, 90]), 8)
    end = charts.curve("end", np.degrees(longitude[-1:]), np.degrees(latitude[-1:]), 1, "dots", size=9)
    text = (
        f"On the Moon, over {short(np.ptp(shown) / 3600)} hours that end at the dot. The side between the grey lines "
        f"faces the Earth. Heights are over a sphere of {MOON_RADIUS / 1e3:g} km."
    )
    parts = [charts.map_of([limb, track, end]), charts.chart([heights], "height, km", height=220, title="Height")]
    return Section("Ground track", text, parts)


def force_section(budget: ForceBudget | None) -> Section | None:
    if budget is None:
        return None
    names, (mean, largest) = list(budget.sizes), np.array(list(budget.sizes.values())).T
    sigmas = np.array([budget.errors[name].sigma if name in budget.errors else np.nan for name in names])
    places = np.arange(float(len(names)))
    traces = [
        charts.curve("mean", mean, places, shape="beams", colour="#7fa6d1"),
        charts.curve("largest", largest, places, 0, "dots"),
        charts.curve("uncertainty", sigmas, places, shape="dots", colour=charts.RED, symbol="diamond"),
    ]
    y_axis, x_axis = Axis(names=names, is_reversed=True), Axis("acceleration, m/s²", is_log=True)
    figure = charts.chart(traces, y_axis, x_axis, 60 + 22 * len(names))
    rows = []
    for name, (a, b) in budget.sizes.items():
        error = budget.errors.get(name)
        known = [scientific(error.sigma, 1), _ERROR_SOURCES[error.source]] if error else ["", ""]
        rows.append([name, scientific(a), scientific(b), *known])
    header = ["Force", "Mean, m/s²", "Largest, m/s²", "Uncertainty, m/s²", "Known from"]
    text = "The size of each acceleration along this orbit, and how well it is known."
    text += " Unloadings count as their kicks over the time between them." * (UNLOADINGS_FORCE in budget.sizes)
    return Section("Forces", text, [figure, Table(header, rows, caption="As a table", folded=True)])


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
