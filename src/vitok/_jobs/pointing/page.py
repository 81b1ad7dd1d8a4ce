"""The verdict and the report of a pointing simulation."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import ARCMIN
from vitok._core.errors import VitokError
from vitok._core.figures import short
from vitok._core.time import Time
from vitok._jobs.pointing.inputs import PointingSetup
from vitok._jobs.pointing.scoring import Run
from vitok._jobs.pointing.tables import PointingScenario
from vitok._report.charts import as_limit, by_axis, chart, curve, date_mark, series
from vitok._report.figure import Axis, Figure, Trace
from vitok._report.given import orbit_in_words
from vitok._report.given_section import spacecraft_facts, with_given
from vitok._report.orbit_sections import data_section
from vitok._report.page import Fact, Page, Section, Table, Verdict, duration, judged_verdict, when
from vitok._report.summaries import Summary
from vitok._scenario.orbits import orbit_source
from vitok._spacecraft.wheels import RPM

_LIMITS = {"pointing": "pointing error", "cross_rate": "cross rate", "sunlight": "shadow"}


def pointing_verdict(summary: Summary) -> Verdict:
    share, count, spread = summary["usable_share"], len(summary["draws"]), summary["usable_share_range"]
    answer = f"The simulated instrument is steady enough {share:.0%} of the scored time"
    if count > 1:
        answer += f" ({spread['min']:.0%} to {spread['max']:.0%} in {count} draws)"
    if summary["limited_by"]:
        answer += f", and loses the rest mostly {_limit_in_words(summary)}"
    wanted = summary["requirement"]
    limits = [f"{short(wanted['pointing_arcmin'])} arcmin"]
    limits += [f"{short(wanted['cross_rate_arcmin_s'])} arcmin/s"] if wanted["cross_rate_arcmin_s"] else []
    facts = [("Limits", " and ".join(limits)), *_facts_of_all(summary), *_facts_of_first(summary)]
    verdict = judged_verdict(answer, None, "it can lose the Sun" if summary["sun_lost"]["draws"] else None, facts)
    return verdict if share >= 0.5 else replace(verdict, tone="doubtful")


def _limit_in_words(summary: Summary) -> str:
    wanted = summary["requirement"]
    if summary["limited_by"] == "pointing":
        return f"on the pointing limit of {short(wanted['pointing_arcmin'])} arcmin"
    if summary["limited_by"] == "cross_rate":
        return f"on the cross rate's limit of {short(wanted['cross_rate_arcmin_s'])} arcmin/s"
    return "in the Earth's shadow"


def _facts_of_all(summary: Summary) -> list[tuple[str, str]]:
    facts = []
    if summary["limited_by"]:
        failing = summary["failing_shares"].items()
        facts.append(("Time lost to", ", ".join(f"{_LIMITS[limit]} {share:.1%}" for limit, share in failing if share)))
    if "envelope" in summary:
        facts.append(("At the worst phase", f"{summary['envelope']['usable_share']:.0%} usable"))
    if summary["sun_lost"]["draws"]:
        lost, count = summary["sun_lost"], len(summary["draws"])
        among = f"in {lost['draws']} of {count} draws, first " if count > 1 else ""
        facts.append(("Sun lost", among + _since(lost["first_s"])))
    if "tuning" in summary:
        gains = summary["tuning"]["best"]["gains"].items()
        facts.append(("Tuned gains", ", ".join(f"{name} = {short(value)}" for name, value in gains)))
    return facts


def _facts_of_first(summary: Summary) -> list[tuple[str, str]]:
    def spread(key: str, unit: str) -> str:
        return f"{short(summary[key]['rms'])} {unit} rms, {short(summary[key]['max'])} at most"

    windows, windows_name = summary["windows"], "Windows at any phase" if "envelope" in summary else "Windows"
    facts = [
        ("Draw shown", f"seed {summary['draws'][0]['seed']}, {summary['draws'][0]['usable_share']:.0%} usable"),
        ("Pointing error", spread("pointing_error_arcmin", "arcmin")),
        ("Cross rate", spread("cross_rate_arcmin_s", "arcmin/s")),
        ("Settles", _since(summary["settling_time_s"])),
        (windows_name, f"{windows['count']}, the longest {short(windows['longest_s'])} s"),
    ]
    if jitter := summary.get("jitter_arcmin_s"):
        peak = f"{short(jitter['simulated'])} arcmin/s; {short(jitter['closed_form'])} in closed form"
        facts.append(("Peak jitter", peak))
    if abs(summary["spin_deg_s"]) > 0.1:
        facts.append(("Free nutation", f"{short(summary['nutation']['cross_rate_arcmin_s'])} arcmin/s in closed form"))
    return facts if len(summary["draws"]) > 1 else facts[1:]


def _since(seconds: float | None) -> str:
    if seconds is None:
        return "never"
    return f"after {short(seconds / 60)} min" if seconds else "from the start"


def pointing_page(title: str, run: Run, setup: PointingSetup, summary: Summary, scenario: PointingScenario) -> Page:
    start = setup.start
    time, wanted = start + run.seconds, summary["requirement"]
    scoring = f"The score counts from {short(summary['scored_from_s'] / 60)} min on."
    if len(summary["draws"]) > 1:
        scoring += " The charts and the files are of the first draw."
    rates = {"simulated": run.cross_rate} | ({"envelope": run.envelope} if run.shaking else {})
    sections = [
        Section(
            "Pointing error",
            scoring,
            [_against(time, {"simulated": run.error}, wanted["pointing_arcmin"], "error, arcmin")],
        ),
        Section(
            "Cross rate",
            "The instantaneous rate across the boresight."
            + (" The envelope has the wheels' jitter at its worst phase." if run.shaking else ""),
            [_against(time, rates, wanted["cross_rate_arcmin_s"], "rate, arcmin/s")],
        ),
        _waveform_section(run, wanted["cross_rate_arcmin_s"]),
        _draws_section(summary),
        Section("Body rates", parts=[by_axis(time, np.degrees(run.rates), "rate, deg/s", names="xyz")]),
        _actuators_section(run, time),
        _gains_section(summary),
        _windows_section(start, summary),
        data_section(summary),
    ]
    marks = [date_mark("scored from here", start + summary["scored_from_s"])]
    return with_given(
        Page(title, pointing_verdict(summary), summary["warnings"], sections, marks), _given_facts(setup, run, scenario)
    )


def _given_facts(setup: PointingSetup, run: Run, scenario: PointingScenario) -> list[Fact]:
    facts = [("Run", f"{duration(float(run.seconds[-1]))} from {when(setup.start)}"), *spacecraft_facts(setup.craft)]
    with suppress(VitokError):  # its file may have gone since the run
        if scenario.orbit:
            source = orbit_source(scenario.orbit, scenario.spacecraft.name, setup.data, [])[0]
            facts.append(("Orbit", orbit_in_words(source, setup.data)))
    law = "your own" if setup.own_law else f'"{setup.law}"'
    return [
        *facts,
        ("Moments of inertia", f"{', '.join(map(short, np.diag(setup.body.inertia)))} kg m²"),
        ("Boresight", f"{', '.join(map(short, run.boresight))} on body axes"),
        ("Control law", f"{law}, every {short(setup.controller.step)} s"),
    ]


def _against(time: Time, angles: dict[str, Floats], limit: float | None, unit: str) -> Figure:
    traces = [
        series(name, time, np.maximum(values / ARCMIN, 1e-3 * (limit or 0.1)), k, "line", size=1)
        for k, (name, values) in enumerate(angles.items())
    ]
    if limit:
        traces.append(as_limit(series("requirement", time[np.array([0, -1])], np.full(2, limit))))
    return chart(traces, Axis(unit, is_log=True))


def _waveform_section(run: Run, limit: float | None) -> Section | None:
    waveform = run.waveform()
    if waveform is None:
        return None
    seconds = waveform.seconds - waveform.seconds[0]
    across: list[Trace] = [
        curve("instantaneous", seconds, waveform.cross_rate / ARCMIN),
        curve("envelope", seconds, waveform.envelope / ARCMIN, 1),
    ]
    if limit:
        across.append(as_limit(curve("requirement", seconds[[0, -1]], np.full(2, limit))))
    about_mean = (waveform.rates - waveform.rates.mean(axis=0)) / ARCMIN
    axes = [curve(axis, seconds, about_mean[:, k], k) for k, axis in enumerate("xyz")]
    return Section(
        "Jitter waveform",
        f"The last {short(seconds[-1])} s of the run. Wheels at unlike speeds drift in and out of phase.",
        [chart(across, "cross rate, arcmin/s", "time, s"), chart(axes, "rate about its mean, arcmin/s", "time, s")],
    )


def _draws_section(summary: Summary) -> Section:
    header = ["Seed", "Usable", *(f"Lost to {words}" for words in _LIMITS.values()), "Settles", "Sun lost"]
    rows = [
        [
            draw["seed"],
            f"{draw['usable_share']:.1%}",
            *(f"{draw['failing_shares'][limit]:.1%}" for limit in _LIMITS),
            _since(draw["settling_time_s"]),
            _since(draw["sun_lost_s"]),
        ]
        for draw in summary["draws"]
    ]
    text = "Shares of the scored time. Two limits can fail at once. Set pointing.seed to see one draw in full."
    return Section("Draws", text, [Table(header, rows, words=0, caption="Each draw", folded=len(rows) > 20)])


def _actuators_section(run: Run, time: Time) -> Section | None:
    charts = []
    if run.commands[:, :3].any():
        charts.append(by_axis(time[:-1], run.commands[:-1, :3], "dipole, A m²", names="xyz"))
    if wheels := [f"wheel {k + 1}" for k in range(run.speeds.shape[1])]:
        charts.append(by_axis(time, run.speeds / RPM, "wheel speed, rpm", names=wheels))
    return Section("Actuators", parts=charts) if charts else None


def _gains_section(summary: Summary) -> Section | None:
    gains, tuning = summary["gains"], summary.get("tuning")
    if not gains:
        return None
    rows = [[name, " ".join(map(short, np.diag(np.atleast_2d(value))))] for name, value in gains.items()]
    used = Table(["Gain", "SI units"], rows)
    if tuning is None:
        return Section(
            "Gains", "" if "k_bdot" in gains else "pointing.control.tune = true searches for better.", [used]
        )
    trials = [
        [
            "best" if trial == tuning["best"] else "",
            *trial["gains"].values(),
            f"{trial['usable_share']:.1%}",
            f"{trial['sun_lost_share']:.0%}",
        ]
        for trial in tuning["trials"]
    ]
    header = ["", *tuning["best"]["gains"], "Usable", "Draws that lose the Sun"]
    text = (
        f"The search began at the first row and flew seeds {tuning['seeds'][0]} to {tuning['seeds'][-1]}, "
        "which are not those that are scored. To keep the best gains, put them in [pointing.control]."
    )
    return Section("Gains", text, [used, Table(header, trials, caption="Trials")])


def _windows_section(start: Time, summary: Summary) -> Section | None:
    rows = [[when(start + first), float(last - first)] for first, last in summary["windows"]["longest"]]
    if not rows:
        return None
    text = "In these the limits hold without a break, at any phase of the wheels."
    return Section("Imaging windows", text, [Table(["Start", "Length, s"], rows, caption="The longest", folded=True)])
