"""The parts of a report that show the shape, the wheels and the unloadings."""

import numpy as np

from vitok._core.arrays import Floats, norm, rms, unit, unrotate
from vitok._core.rotations import triad
from vitok._core.time import Time, concatenate, day_and_seconds
from vitok._orbit.case import spread
from vitok._orbit.fit_outcome import Fit
from vitok._orbit.flight import Flight
from vitok._orbit.prediction import UnloadingForecast
from vitok._orbit.unloadings import UNLOADINGS
from vitok._report import charts
from vitok._report.page import Figure, Section, Table, amount, short
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.turning import attitude_along

_MOST_DRAWN = 120_000
_SHADES = ("#27313f", "#6b7686", "#b9871f", "#ffe08a")
"""In shadow, facing away, and then from grazing to full light."""


def shape_section(craft: Spacecraft, orbit: Flight) -> Section | None:
    if craft.light is None or craft.attitude is None:
        return None
    seconds, shape = spread(*orbit.span, 200), craft.light.shape
    attitude = attitude_along(craft, orbit.sky, orbit.motion, seconds)
    suns = unit(unrotate(attitude, orbit.sky.at(seconds).sun - orbit.motion(seconds)[:, :3]))
    to_sun = suns[(suns @ suns.mean(axis=0)).argmax()]
    pose = shape.pose(to_sun)
    lit, cosine = shape.exposed(pose, to_sun), pose.normals @ to_sun
    shade = np.where(lit, 2 + cosine, cosine <= 1e-9)
    # The two sides of a sheet are set a hair apart, so that each shows from its own side.
    triangles = shape.posed_triangles(to_sun) + 4e-4 * shape.extent * pose.normals[:, None]
    shown = slice(None, None, len(triangles) // _MOST_DRAWN + 1)
    corners, faces = np.unique(triangles[shown].reshape(-1, 3).round(4), axis=0, return_inverse=True)
    mesh = dict(zip("xyzijk", [*corners.T.tolist(), *faces.reshape(-1, 3).T.tolist()], strict=True)) | {
        "type": "mesh3d", "intensity": shade[shown].round(2).tolist(), "intensitymode": "cell", "cmin": 0, "cmax": 3,
        "colorscale": [[k / 3, colour] for k, colour in enumerate(_SHADES)], "showscale": False, "hoverinfo": "skip",
        "lighting": {"ambient": 1, "diffuse": 0, "specular": 0, "fresnel": 0},
    }  # fmt: skip
    ray = dict(zip("xyz", np.outer(to_sun * shape.extent, [0.4, 0.6]).tolist(), strict=True))
    ray |= {"type": "scatter3d", "mode": "lines+text", "text": ["", "Sun"], "line": {"color": _SHADES[2], "width": 6}}
    eye = 2.2 * unit(np.array([0.8, 0.6, 0.0]) @ triad(to_sun, np.array([0.5, 0.8, 0.3])))
    scene = {f"{axis}axis": {"title": {"text": f"{axis}, m"}} for axis in "xyz"}
    view = {"aspectmode": "data", "camera": {"eye": dict(zip("xyz", eye.tolist(), strict=True))}}
    figure = {
        "data": [mesh, ray],
        "layout": {"height": 520, "margin": dict.fromkeys("lrtb", 0), "showlegend": False, "scene": scene | view},
    }
    hidden = 1 - (shape.areas * cosine)[lit].sum() / (shape.areas * cosine)[cosine > 0].sum()
    text = (
        f"{len(triangles)} facets, with the Sun where it most often is. Yellow is lit, grey faces away, and dark is "
        f"shaded by another part: {hidden:.0%} of what faces the Sun. Drag to turn it."
    )
    return Section("Shape", text, [figure])


def momentum_section(fit: Fit) -> Section | None:
    if fit.momentum is None:
        return None
    seconds, measured, modelled = fit.momentum
    time, traces = fit.orbit.sky.epoch + seconds, []
    for k, axis in enumerate("xyz"):
        points = charts.series(f"{axis} measured", time, measured[:, k], k, most=2500)
        points["marker"] |= {"size": 5, "opacity": 0.35}
        traces += [points, charts.series(f"{axis} modelled", time, modelled[:, k], k, lines=True, most=2500)]
    text = (
        "The wheels' momentum on body axes, between slews and unloadings. The model follows it to "
        f"{short(rms(norm(measured - modelled)))} N m s rms, when it is started afresh in each stretch."
    )
    return Section("Stored momentum", text, [charts.chart(traces, "momentum, N m s", height=380)])


def unloading_section(fit: Fit) -> Section | None:
    pairs = [(m.planned, m.fitted) for m in fit.manoeuvres if m.planned.group == UNLOADINGS]
    if not pairs:
        return None
    time = concatenate(told.time for told, _ in pairs)
    told, found = (np.array([pair[k].delta_v for pair in pairs]) * 1e3 for k in (0, 1))
    traces, text = [charts.series("telemetered", time, norm(told))], f"{len(pairs)} unloadings, as telemetered."
    if any(m.covariance is not None for _, m in pairs):
        sigmas = [np.sqrt(np.trace(m.covariance)) * 1e3 if m.covariance is not None else 0.0 for _, m in pairs]
        bars = {"error_y": {"array": charts.numbers(np.array(sigmas)), "thickness": 1, "width": 0}}
        traces.append(charts.series("estimated", time, norm(found), 1) | bars)
        text = (
            f"{len(pairs)} unloadings. "
            f"The estimates differ from the telemetry by {short(rms(norm(found - told)), 2)} mm/s rms."
        )
    return Section("Unloadings", text, [charts.chart(traces, "kick, mm/s", showlegend=True), _hours(time)])


def forecast_section(forecast: UnloadingForecast | None) -> Section | None:
    if forecast is None:
        return None
    cost, kicks = forecast.cost, forecast.unloadings
    text = f"Each kick is {cost.slope:.3f} times the ideal one, plus {amount(cost.offset, 'm/s')}."
    text += (
        f" That line was fitted to {len(forecast.cost_points)} past unloadings." if len(forecast.cost_points) else ""
    )
    usage = charts.series("envelope used", forecast.time, 100 * forecast.usage, lines=True)
    rows = [
        [
            str(m.time),
            "planned" if shed.planned else "saturation",
            float(norm(shed.momentum)),
            float(norm(m.delta_v)) * 1e3,
        ]
        for m, shed in zip(kicks, forecast.shed, strict=True)
    ]
    table = Table(
        ["Time", "Why", "Momentum, N m s", "Kick, mm/s"],
        rows,
        2,
        f"The {len(rows)} forecast unloadings",
        folded=len(rows) > 12,
    )
    return Section(
        "Forecast unloadings", text, [charts.chart([usage], "wheel envelope used, %", yaxis={"range": [0, 105]}), table]
    )


def _hours(time: Time) -> Figure:
    counts: Floats = np.bincount((day_and_seconds(time)[1] // 3600).astype(int) % 24, minlength=24).astype(float)
    bars = {
        "type": "bar",
        "x": [hour + 0.5 for hour in range(24)],
        "y": counts.tolist(),
        "marker": {"color": charts.COLOURS[0]},
    }
    return charts.chart([bars], "unloadings", "time of day, hours UTC", 230, xaxis={"range": [0, 24], "dtick": 3})
