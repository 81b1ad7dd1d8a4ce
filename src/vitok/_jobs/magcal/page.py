"""The summary and the report of a magnetometer calibration."""

import numpy as np

from vitok._core.arrays import norm
from vitok._core.constants import NANO
from vitok._core.figures import short
from vitok._core.rotations import mounting_angles
from vitok._jobs.magcal.calibration import Calibration
from vitok._jobs.magcal.magnetometers import CrossCheck, Magnetometry
from vitok._report import charts
from vitok._report.figure import Row
from vitok._report.orbit_sections import data_section
from vitok._report.page import Page, Part, Section, Table, Verdict, judged_verdict, listed
from vitok._report.summaries import Summary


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
        (m["name"], f"scale {m['scale']:.4f}, offset {listed(m['offset_nt'], 0)} nT, sigma {m['sigma_nt']:.0f} nT")
        for m in sensors
    ]
    facts += [("Blend", f"sigma {summary['blend']['sigma_nt']:.0f} nT")] if "blend" in summary else []
    doubt = None
    if any(m["scale_held"] for m in sensors):
        doubt = "the data cannot determine the scale, so this is no full calibration"
    elif not all(0.5 < m["scale"] < 2 for m in sensors):
        doubt = "a scale is far from 1, so the readings may be in another unit"
    worst = max(m["sigma_nt"] for m in sensors)
    which = "the magnetometer follows" if len(sensors) == 1 else f"the {len(sensors)} magnetometers follow"
    answer = f"Once calibrated, {which} the strength of IGRF-14 to {worst:.0f} nT" + " or better" * (len(sensors) > 1)
    return judged_verdict(answer, None, doubt, facts)


def calibration_sections(result: Magnetometry, summary: Summary) -> list[Section | None]:
    sensors = summary["magnetometers"]
    rows = [
        [
            m["name"],
            f"{m['scale']:.4f}",
            "held" if m["scale_held"] else short(m["scale_sigma"], 2),
            listed(m["offset_nt"], 0),
            listed(m["offset_sigma_nt"], 0),
            m["sigma_nt"],
            m["used"],
            m["rejected"],
        ]
        for m in sensors
    ]
    parts: list[Part] = [
        Table(["Sensor", "Scale", "Its sigma", "Offset, nT", "Its sigmas", "Sigma, nT", "Used", "Rejected"], rows)
    ]
    for own, entry in zip(result.calibrations, sensors, strict=True):
        if not np.allclose(own.matrix, own.scale * np.eye(3)):
            parts.append(
                Table(
                    list("xyz"),
                    [[f"{v:z.5f}" for v in row] for row in own.matrix],
                    0,
                    f"{own.samples.name}: the matrix",
                )
            )
        if follows := entry["follows"]:
            slopes = [
                [name, f["mean"], listed(f["slope_nt"], 1), listed(f["slope_sigma_nt"], 1)]
                for name, f in follows.items()
            ]
            parts.append(Table(["The offset follows", "About", "nT per unit", "Its sigmas"], slopes))
        time, kept = own.samples.time, own.kept
        traces = [
            charts.series("as read", time, norm(own.samples.values) / NANO, 8, most=1500),
            charts.series("calibrated", time[kept], norm(own.field)[kept] / NANO, 0, most=1500),
            charts.series("IGRF", time, own.strength / NANO, 1, shape="line"),
        ]
        residuals = [charts.series("", time[kept], own.residual[kept] / NANO, most=1500)]
        strengths = charts.chart(traces, "strength, nT", title=own.samples.name)
        parts.append(Row([strengths, charts.chart(residuals, "residual, nT", title="Calibrated, less IGRF")]))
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
            "left-handed" if c["left_handed"] else listed(c["mounting_deg"], 2),
            listed(c["rotation_sigma_deg"], 2),
            c["sigma_nt"],
        ]
        for c in summary["cross_checks"]
    ]
    blend = f"The best blend has the weights {listed(result.weights, 2)}, and a sigma of {result.sigma / NANO:.0f} nT."
    table = Table(["Against the first", "Gamma, alpha, beta, deg", "Sigmas about x, y, z", "Sigma, nT"], checks)
    return [Section("Calibration", text, parts), Section("Cross-check", blend, [table]) if checks else None]


def magcal_page(title: str, result: Magnetometry, summary: Summary) -> Page:
    return Page(
        title,
        magcal_verdict(summary),
        summary["warnings"],
        [*calibration_sections(result, summary), data_section(summary)],
    )
