"""The summary and the report of a pointing simulation."""

import math

import numpy as np

from vitok._core.arrays import Floats, rms
from vitok._core.constants import ARCMIN
from vitok._core.time import Time
from vitok._jobs.pointing.body import Body
from vitok._jobs.pointing.control import LAWS, Controller
from vitok._jobs.pointing.jitter import Imbalance, Jitter
from vitok._jobs.pointing.simulation import Run, principal_tilt
from vitok._report.charts import RED, by_axis, chart, series
from vitok._report.orbit_sections import data_section
from vitok._report.page import Figure, Page, Section, Table, Verdict, short
from vitok._report.summaries import Summary, stamp
from vitok._spacecraft.wheels import RPM

_MOST_WINDOWS = 200


def _statistics(values: Floats) -> Summary:
    return {"mean": values.mean(), "rms": rms(values), "max": values.max()}


def pointing_summary(
    run: Run, start: Time, body: Body, own: Controller, jitter: Jitter, imbalance: Imbalance
) -> Summary:
    scored, wanted, windows = run.scored, run.requirement, run.windows()
    lengths, tilt = windows[:, 1] - windows[:, 0], principal_tilt(body.inertia, own.boresight)[0]
    spin = float(np.mean(run.rates[scored] @ own.boresight))
    longest = windows[np.sort(np.argsort(-lengths, kind="stable")[:_MOST_WINDOWS])]
    gains = dict(zip(("k_nut", "k_turn", "k_spin", "k_bdot", "k_unload"), own.gains, strict=True))
    gains |= {"k_rate": own.rate_gain, "k_angle": own.angle_gain}
    used = {"spin": ("k_nut", "k_turn", "k_spin"), "bdot": ("k_bdot",), "wheels": ("k_rate", "k_angle", "k_unload")}
    summary = {
        "start": stamp(start),
        "stop": stamp(start + run.seconds[-1]),
        "control_step_s": own.step,
        "scored_from_s": wanted.score_from,
        "usable_share": run.usable[scored].mean(),
        "sunlit_share": run.lit[scored].mean(),
        "settling_time_s": run.settling_time(),
        "pointing_error_arcmin": _statistics(run.error[scored] / ARCMIN),
        "cross_rate_arcmin_s": _statistics(run.cross_rate[scored] / ARCMIN),
        "spin_deg_s": math.degrees(spin),
        "requirement": {
            "pointing_arcmin": wanted.pointing / ARCMIN,
            "cross_rate_arcmin_s": wanted.cross_rate / ARCMIN if math.isfinite(wanted.cross_rate) else None,
        },
        "windows": {
            "count": len(windows),
            "longest_s": lengths.max(initial=0.0),
            "total_s": lengths.sum(),
            "longest": longest,
        },
        "nutation": {"tilt_arcmin": tilt / ARCMIN, "cross_rate_arcmin_s": abs(spin) * math.sin(tilt) / ARCMIN},
        "gains": {name: gains[name] for name in used.get(LAWS[own.law], ())},
    }
    if len(body.axes):
        speeds = np.abs(run.speeds[scored]).mean(axis=0) * np.where(run.speeds[-1] < 0, -1, 1)
        burst, momentum = jitter.burst(speeds), np.abs(run.speeds[scored]) * body.wheel_inertias
        summary["wheels"] = [
            {
                "momentum_n_m_s": _statistics(momentum[:, k]),
                "largest_share": momentum[:, k].max() / own.most_momentum[k],
                "frequency_hz": abs(speed) / math.tau,
                "force_n": imbalance.static[k] * speed**2,
                "torque_n_m": imbalance.dynamic[k] * speed**2,
            }
            for k, speed in enumerate(speeds)
        ]
        summary["jitter_arcmin_s"] = {
            "closed_form": jitter.amplitudes(speeds, jitter.across).max() / ARCMIN,
            "simulated": jitter.peak_across(burst) / ARCMIN,
            "closed_form_by_axis": jitter.amplitudes(speeds, np.eye(3)) / ARCMIN,
            "simulated_by_axis": np.abs(burst).max(axis=0) / ARCMIN,
        }
    return summary


def pointing_verdict(summary: Summary) -> Verdict:
    share, settled, windows = summary["usable_share"], summary["settling_time_s"], summary["windows"]

    def spread(key: str, unit: str) -> str:
        return f"{short(summary[key]['rms'])} {unit} rms, {short(summary[key]['max'])} at most"

    facts = [
        ("Pointing error", spread("pointing_error_arcmin", "arcmin")),
        ("Cross rate", spread("cross_rate_arcmin_s", "arcmin/s")),
        ("Settles", "never" if settled is None else f"after {short(settled / 60)} min"),
        ("Windows", f"{windows['count']}, the longest {short(windows['longest_s'])} s"),
    ]
    if jitter := summary.get("jitter_arcmin_s"):
        facts.append(
            ("Jitter", f"{short(jitter['simulated'])} arcmin/s; {short(jitter['closed_form'])} in closed form")
        )
    if abs(summary["spin_deg_s"]) > 0.1:
        facts.append(("Free nutation", f"{short(summary['nutation']['cross_rate_arcmin_s'])} arcmin/s in closed form"))
    return Verdict(
        "good" if share >= 0.5 else "doubtful",
        f"The simulated instrument is steady enough {share:.0%} of the scored time.",
        facts,
    )


def pointing_page(title: str, run: Run, start: Time, summary: Summary) -> Page:
    time, wanted = start + run.seconds, summary["requirement"]

    def against(values: Floats, limit: float | None, unit: str) -> Figure:
        traces = [series("simulated", time, np.maximum(values / ARCMIN, 1e-4), lines=True)]
        if limit:
            line = series("requirement", time[np.array([0, -1])], np.full(2, limit), lines=True)
            traces.append(line | {"line": {"color": RED, "dash": "dash"}})
        return chart(traces, unit, yaxis={"type": "log"})

    wheels = [f"wheel {k + 1}" for k in range(run.speeds.shape[1])]
    actuators = (
        [by_axis(time[:-1], run.commands[:-1, :3], "dipole, A m²", names="xyz")] if run.commands[:, :3].any() else []
    )
    actuators += [by_axis(time, run.speeds / RPM, "rpm", names=wheels)] if wheels else []
    windows = [[stamp(start + first), float(last - first)] for first, last in summary["windows"]["longest"]]
    gains = [[name, " ".join(map(short, np.diag(np.atleast_2d(own))))] for name, own in summary["gains"].items()]
    scoring = f"The score counts from {short(summary['scored_from_s'] / 60)} min on."
    sections = [
        Section("Pointing error", scoring, [against(run.error, wanted["pointing_arcmin"], "arcmin")]),
        Section(
            "Cross rate",
            "The rate across the boresight, with any wheel jitter at its worst phase.",
            [against(run.cross_rate, wanted["cross_rate_arcmin_s"], "arcmin/s")],
        ),
        Section("Body rates", parts=[by_axis(time, np.degrees(run.rates), "deg/s", names="xyz")]),
        Section("Actuators", parts=[*actuators, Table(["Gain", "SI units"], gains)]) if actuators else None,
        Section("Imaging windows", parts=[Table(["Start", "Length, s"], windows, caption="The longest", folded=True)])
        if windows
        else None,
        data_section(summary),
    ]
    return Page(title, pointing_verdict(summary), summary["warnings"], sections)
