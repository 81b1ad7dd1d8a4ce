"""The summary and the report of a reconstructed attitude."""

from collections.abc import Mapping, Sequence

import numpy as np

from vitok._core.arrays import Floats, norm, rms, stretches_of
from vitok._core.constants import NANO
from vitok._core.figures import short
from vitok._core.rotations import mounting_angles
from vitok._core.time import Time
from vitok._estimation.estimates import estimates_of
from vitok._jobs.attitude.reconstruction import Reconstruction
from vitok._jobs.attitude.uncertainty import WeakDirection
from vitok._jobs.magcal.magnetometers import Magnetometry
from vitok._jobs.magcal.page import calibration_sections
from vitok._report import charts
from vitok._report.figure import Band, Figure
from vitok._report.orbit_sections import data_section
from vitok._report.page import Page, Section, Table, Verdict, judged_verdict, listed
from vitok._report.parameter_section import parameter_section
from vitok._report.summaries import Summary, of_parameters, stamp

Turns = tuple[Time, Floats]
"""Times, and the rotation vectors from a reference attitude."""


def attitude_summary(result: Reconstruction, time: Time, columns: Mapping[str, Floats], turns: Turns | None) -> Summary:
    model, x, sigmas = result.model, result.solution.values, result.solution.sigmas
    parameters, _, held = estimates_of(result.solution)
    spread = norm(np.column_stack([columns[f"sigma_{axis}_deg"] for axis in "xyz"]))
    edges = stretches_of(columns["sunlit"] < 0.5)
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
        "eclipses": [{"start": stamp(time[first]), "stop": stamp(time[last])} for first, last in edges],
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
        ("Gyro bias", f"{', '.join(short(v) for v in np.degrees(summary['gyro_bias_rad_s']))} deg/s"),
        ("Mounting", f"{listed(summary['mounting_deg'], 2)} deg"),
    ]
    if "comparison" in summary:
        facts.append(("From the reference", f"{short(summary['comparison']['rms_deg'])} deg rms"))
    doubt = None
    if result.solution.held or spread["max"] > 2:
        doubt = "the data leave part of the motion open"
    elif "comparison" in summary and summary["comparison"]["rms_deg"] > max(2, 5 * spread["rms"]):
        doubt = "it is far from the reference attitude"
    sigmas = f"{short(spread['rms'], 2)} deg, and to {short(spread['max'], 2)} deg at the worst (one sigma)"
    return judged_verdict(f"The attitude {'seems' if doubt else 'is'} known to {sigmas}", result.failure, doubt, facts)


def attitude_page(
    title: str,
    result: Reconstruction,
    magnetic: Magnetometry,
    time: Time,
    columns: Mapping[str, Floats],
    turns: Turns | None,
    summary: Summary,
) -> Page:
    eclipses = [
        Band(*charts.unix_seconds(Time([own["start"], own["stop"]])).tolist()) for own in summary["eclipses"][:200]
    ]

    def lines(title: str, y_title: str, *names: str, suffix: str) -> Figure:
        traces = [
            charts.series(n.replace("_", " "), time, columns[f"{n}_{suffix}"], k, "line", 2000)
            for k, n in enumerate(names)
        ]
        return charts.chart(traces, y_title, height=260, title=title, shaded=eclipses)

    when, kept = result.orbit.sky.epoch + result.field.seconds, result.kept
    measured, residual, traces = result.field.measured / NANO, result.residual / NANO, []
    for k, axis in enumerate("xyz"):
        points = charts.series(f"{axis} measured", when, measured[:, k], k, most=1500, size=4, opacity=0.45)
        traces += [points, charts.series(f"{axis} modelled", when, (measured - residual)[:, k], k, shape="line")]
    field = [
        charts.chart(traces, "field, nT", height=340, title="Measured and modelled"),
        charts.by_axis(when[kept], residual[kept], "residual, nT", "dots", "xyz", title="Residuals"),
    ]
    angles = [
        lines(
            "The chosen axis", "angle, deg", "sun_angle", "east_of_sun", "north_of_sun", "out_of_plane", suffix="deg"
        ),
        lines("From the orbital frame", "angle, deg", "roll", "pitch", "yaw", suffix="deg"),
        lines("Body rates", "rate, deg/s", "rate_x", "rate_y", "rate_z", suffix="deg_s"),
    ]
    if "microacceleration_x_um_s2" in columns:
        angles.append(
            lines("Microacceleration", "µm/s²", *(f"microacceleration_{axis}" for axis in "xyz"), suffix="um_s2")
        )
    doubt = (
        "One sigma about each body axis. "
        "It allows for the gyro's noise, and for residuals that are alike from one reading to the next."
    )
    sections = [
        Section("Angles and rates", "Eclipses are shaded.", angles),
        Section("Field", "On the first magnetometer's axes, after calibration and blending.", field),
        Section("Uncertainty", doubt, [lines("", "sigma, deg", "sigma_x", "sigma_y", "sigma_z", suffix="deg")]),
        _weak_section(result.weak),
        Section(
            "Comparison",
            "The turn from the reference attitude.",
            [charts.by_axis(turns[0], np.degrees(turns[1]), "turn, deg", names="xyz")],
        )
        if turns
        else None,
        parameter_section(*estimates_of(result.solution)),
        *calibration_sections(magnetic, summary),
        data_section(summary),
    ]
    return Page(title, attitude_verdict(result, summary), summary["warnings"], sections)


def _weak_section(weak: Sequence[WeakDirection]) -> Section:
    directions = [[number, own.words, own.eigenvalue] for number, own in enumerate(weak, 1)]
    components = [[name, *(f"{own.components[name]:z.3f}" for own in weak)] for name in weak[0].components]
    header = ["Unknown", *(f"Vector {number}" for number in range(1, len(weak) + 1))]
    return Section(
        "Weak directions",
        "The smallest eigenvalues of the scaled normal matrix: 1 is ideal, and 0 is undetermined. "
        "The readings hardly change when the unknowns move together along one of the vectors.",
        [
            Table(["Vector", "Hardest to tell", "Eigenvalue"], directions, words=2),
            Table(header, components, caption="The eigenvectors' components", folded=len(components) > 24),
        ],
    )
