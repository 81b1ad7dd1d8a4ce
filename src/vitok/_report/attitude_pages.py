"""The summaries and reports of a magnetometer calibration and of a reconstructed attitude."""

from collections.abc import Mapping, Sequence

import numpy as np

from vitok._attitude.calibration import NANO, Calibration
from vitok._attitude.magnetometers import CrossCheck, Magnetometry
from vitok._attitude.reconstruction import Reconstruction
from vitok._core.arrays import Floats, norm, rms
from vitok._core.rotations import mounting_angles
from vitok._core.time import Time
from vitok._orbit.fit_outcome import estimates_of
from vitok._report import charts
from vitok._report.fit_page import parameter_section
from vitok._report.orbit_sections import data_section
from vitok._report.page import Figure, Page, Section, Table, Tone, Verdict, short
from vitok._report.summaries import Summary, of_parameters, stamp

Turns = tuple[Time, Floats]
"""Times, and the rotation vectors from a reference attitude."""


def magcal_summary(result: Magnetometry) -> Summary:
    summary: Summary = {
        "magnetometers": [_calibration(own) for own in result.calibrations],
        "cross_checks": [_cross_check(own) for own in result.checks],
    }
    return summary | ({"blend": {"weights": result.weights, "sigma_nt": result.sigma / NANO}} if result.checks else {})


def _calibration(own: Calibration) -> Summary:
    return {
        "name": own.samples.name,
        "scale": own.scale,
        "scale_sigma": own.sigmas["scale"],
        "scale_held": own.scale_held,
        "offset_nt": own.offset / NANO,
        "offset_sigma_nt": [own.sigmas[f"offset.{axis}"] / NANO for axis in "xyz"],
        "matrix": own.matrix,
        "follows": {
            name: {
                "mean": own.samples.extras[name].mean(),
                "slope_nt": slope / NANO,
                "slope_sigma_nt": [own.sigmas[f"{name}.{axis}"] / NANO for axis in "xyz"],
            }
            for name, slope in own.slopes.items()
        },
        "sigma_nt": own.sigma / NANO,
        "correlated_samples": own.correlation,
        "used": np.count_nonzero(own.kept),
        "rejected": np.count_nonzero(~own.kept),
    }


def _cross_check(own: CrossCheck) -> Summary:
    sigmas = np.sqrt(np.diag(own.covariance))
    return {
        "name": own.name,
        "rotation": own.rotation,
        "left_handed": own.left_handed,
        "mounting_deg": None if own.left_handed else np.degrees(mounting_angles(own.rotation)),
        "rotation_sigma_deg": np.degrees(sigmas[3:]),
        "shift_nt": own.shift / NANO,
        "shift_sigma_nt": sigmas[:3] / NANO,
        "sigma_nt": own.sigma / NANO,
        "used": own.count,
    }


def magcal_verdict(summary: Summary) -> Verdict:
    sensors = summary["magnetometers"]
    facts = [
        (m["name"], f"scale {m['scale']:.4f}, offset {_triple(m['offset_nt'], 0)} nT, sigma {m['sigma_nt']:.0f} nT")
        for m in sensors
    ]
    facts += [("Blend", f"sigma {summary['blend']['sigma_nt']:.0f} nT")] if "blend" in summary else []
    if any(m["scale_held"] for m in sensors):
        return Verdict("doubtful", "The data cannot determine the scale, so this is no full calibration.", facts)
    return Verdict(
        "good", f"The magnetometer{'s were' if len(sensors) > 1 else ' was'} calibrated against IGRF-14.", facts
    )


def calibration_sections(result: Magnetometry, summary: Summary) -> list[Section | None]:
    sensors = summary["magnetometers"]
    rows = [
        [
            m["name"],
            f"{m['scale']:.4f}",
            "held" if m["scale_held"] else short(m["scale_sigma"], 2),
            _triple(m["offset_nt"], 0),
            _triple(m["offset_sigma_nt"], 0),
            m["sigma_nt"],
            m["used"],
            m["rejected"],
        ]
        for m in sensors
    ]
    parts: list[Figure | Table] = [
        Table(["Sensor", "Scale", "Its sigma", "Offset, nT", "Its sigmas", "Sigma, nT", "Used", "Rejected"], rows)
    ]
    for own, entry in zip(result.calibrations, sensors, strict=True):
        if not np.allclose(own.matrix, own.scale * np.eye(3)):
            parts.append(
                Table(
                    list("xyz"), [[f"{v:.5f}" for v in row] for row in own.matrix], 0, f"{own.samples.name}: the matrix"
                )
            )
        if follows := entry["follows"]:
            slopes = [
                [name, f["mean"], _triple(f["slope_nt"], 1), _triple(f["slope_sigma_nt"], 1)]
                for name, f in follows.items()
            ]
            parts.append(Table(["The offset follows", "About", "nT per unit", "Its sigmas"], slopes))
        time, kept = own.samples.time, own.kept
        traces = [
            charts.series("as read", time, norm(own.samples.values) / NANO, 8, most=1500),
            charts.series("calibrated", time[kept], norm(own.field)[kept] / NANO, 0, most=1500),
            charts.series("IGRF", time, own.strength / NANO, 1, lines=True),
            charts.series("residual", time[kept], own.residual[kept] / NANO, 2, most=1500),
        ]
        parts.append(charts.chart(traces, "magnitude, nT"))
    factor = np.sqrt(max(own.correlation for own in result.calibrations))
    text = "The field is the scale times the reading, less the offset. Sigmas are formal"
    text += (
        f". Neighbouring residuals are alike, so the true errors are up to {factor:.0f} times larger."
        if factor > 1.5
        else "."
    )
    checks = [
        [
            c["name"],
            "left-handed" if c["left_handed"] else _triple(c["mounting_deg"], 2),
            _triple(c["rotation_sigma_deg"], 2),
            c["sigma_nt"],
        ]
        for c in summary["cross_checks"]
    ]
    blend = f"The best blend has the weights {_triple(result.weights, 2)}, and a sigma of {result.sigma / NANO:.0f} nT."
    table = Table(["Against the first", "Gamma, alpha, beta, deg", "Sigmas about x, y, z", "Sigma, nT"], checks)
    return [Section("Calibration", text, parts), Section("Cross-check", blend, [table]) if checks else None]


def magcal_page(title: str, result: Magnetometry, summary: Summary) -> Page:
    return Page(
        title,
        magcal_verdict(summary),
        summary["warnings"],
        [*calibration_sections(result, summary), data_section(summary)],
    )


def attitude_summary(result: Reconstruction, time: Time, columns: Mapping[str, Floats], turns: Turns | None) -> Summary:
    model, x, sigmas = result.model, result.solution.values, result.solution.sigmas
    parameters, _, held = estimates_of(result.solution)
    spread = norm(np.column_stack([columns[f"sigma_{axis}_deg"] for axis in "xyz"]))
    edges = np.flatnonzero(np.diff(np.concatenate([[0], columns["sunlit"] < 0.5, [0]]))).reshape(-1, 2)
    summary = {
        "converged": result.failure is None,
        "sigma_nt": result.sigma / NANO,
        "correlated_samples": result.correlation,
        "used": np.count_nonzero(result.kept),
        "rejected": np.count_nonzero(~result.kept),
        "start": stamp(time[0]),
        "stop": stamp(time[-1]),
        "stretches": len(model.stretches),
        "gyro_bias_rad_s": x[model.biases].reshape(-1, 3).mean(axis=0),
        "gyro_bias_sigma_rad_s": sigmas[model.biases].reshape(-1, 3).max(axis=0),
        "mounting_deg": np.degrees(mounting_angles(model.mounting_at(x))),
        "mounting_sigma_deg": np.degrees(sigmas[model.mounting]),
        "attitude_sigma_deg": {"rms": rms(spread), "max": spread.max()},
        "parameters": of_parameters(parameters, held),
        "weak_directions": [own._asdict() for own in result.weak],
        "eclipses": [{"start": stamp(time[first]), "stop": stamp(time[after - 1])} for first, after in edges],
    }
    summary |= {} if result.sun_rms is None else {"sun_rms_deg": np.degrees(result.sun_rms)}
    if turns:
        angles = np.degrees(norm(turns[1]))
        summary["comparison"] = {"count": len(angles), "rms_deg": rms(angles), "max_deg": angles.max()}
    return summary


def attitude_verdict(result: Reconstruction, summary: Summary) -> Verdict:
    spread = summary["attitude_sigma_deg"]
    facts = [
        (
            "Field residuals",
            f"{summary['sigma_nt']:.0f} nT on {summary['used']} of {summary['used'] + summary['rejected']}",
        ),
        ("Attitude sigma", f"{short(spread['rms'], 2)} deg rms, {short(spread['max'], 2)} at most"),
        ("Gyro bias", f"{', '.join(short(v) for v in np.degrees(summary['gyro_bias_rad_s']))} deg/s"),
        ("Mounting", f"{_triple(summary['mounting_deg'], 2)} deg"),
    ]
    facts += (
        [("From the reference", f"{short(summary['comparison']['rms_deg'])} deg rms")]
        if "comparison" in summary
        else []
    )
    if result.failure:
        return Verdict("bad", result.failure, facts)
    weak = bool(result.solution.held) or spread["max"] > 2
    tone: Tone = "doubtful" if weak else "good"
    return Verdict(
        tone,
        "The motion fits the readings, but the data leave part of it open."
        if weak
        else "The attitude was reconstructed.",
        facts,
    )


def attitude_page(
    title: str,
    result: Reconstruction,
    magnetic: Magnetometry,
    time: Time,
    columns: Mapping[str, Floats],
    turns: Turns | None,
    summary: Summary,
) -> Page:
    def lines(y_title: str, *names: str, suffix: str) -> Figure:
        traces = [
            charts.series(n.replace("_", " "), time, columns[f"{n}_{suffix}"], k, lines=True)
            for k, n in enumerate(names)
        ]
        shades = [
            {
                "type": "rect",
                "yref": "paper",
                "y0": 0,
                "y1": 1,
                "x0": e["start"][:19],
                "x1": e["stop"][:19],
                "fillcolor": "#eef1f5",
                "line": {"width": 0},
                "layer": "below",
            }
            for e in summary["eclipses"][:200]
        ]
        return charts.chart(traces, y_title, height=280, shapes=shades)

    when, kept = result.orbit.sky.epoch + result.field.seconds, result.kept
    measured, residual, traces = result.field.measured / NANO, result.residual / NANO, []
    for k, axis in enumerate("xyz"):
        points = charts.series(f"{axis} measured", when, measured[:, k], k, most=1500)
        points["marker"] |= {"size": 4, "opacity": 0.45}
        traces += [points, charts.series(f"{axis} modelled", when, (measured - residual)[:, k], k, lines=True)]
    field = [
        charts.chart(traces, "field, nT", height=360),
        charts.by_axis(when[kept], residual[kept], "residual, nT", False, list("xyz")),
    ]
    angles = [
        lines("chosen axis, deg", "sun_angle", "east_of_sun", "north_of_sun", "out_of_plane", suffix="deg"),
        lines("from the orbital frame, deg", "roll", "pitch", "yaw", suffix="deg"),
        lines("rate, deg/s", "rate_x", "rate_y", "rate_z", suffix="deg_s"),
    ]
    if "microacceleration_x_um_s2" in columns:
        angles.append(
            lines("microacceleration, µm/s²", *(f"microacceleration_{axis}" for axis in "xyz"), suffix="um_s2")
        )
    weak = Table(["Hardest to tell", "Eigenvalue"], [[own.words, own.eigenvalue] for own in result.weak])
    doubt = (
        "One sigma about each body axis. "
        "It allows for the gyro's noise, and for residuals that are alike from one reading to the next."
    )
    sections = [
        Section("Field", "On the first magnetometer's axes, after calibration and blending.", field),
        Section("Angles and rates", "Eclipses are shaded.", angles),
        Section("Uncertainty", doubt, [lines("sigma, deg", "sigma_x", "sigma_y", "sigma_z", suffix="deg")]),
        Section(
            "Weak directions",
            "The smallest eigenvalues of the scaled normal matrix: 1 is ideal, and 0 is undetermined.",
            [weak],
        ),
        Section(
            "Comparison",
            "The turn from the reference attitude.",
            [charts.by_axis(turns[0], np.degrees(turns[1]), "deg", True, list("xyz"))],
        )
        if turns
        else None,
        parameter_section(*estimates_of(result.solution)),
        *calibration_sections(magnetic, summary),
        data_section(summary),
    ]
    return Page(title, attitude_verdict(result, summary), summary["warnings"], sections)


def _triple(values: Sequence[float], digits: int) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)
