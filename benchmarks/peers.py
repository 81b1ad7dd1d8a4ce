"""Each job beside its peers, and beside the first release."""

from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common import DELFI, LAGEOS, RELEASE, apart, duration, row

Call = tuple[Any, ...]
"""A module of this folder, a function, and its arguments."""


class Job(NamedTuple):
    title: str
    ours: Call
    peers: dict[str, Call]
    needs: Path | None = None


def _with_release(title: str, function: str, needs: Path | None = None, **peers: Call) -> Job:
    return Job(title, ("waits", function), {RELEASE: ("waits", function), **peers}, needs)


JOBS = {
    "first-fit": _with_release("First LAGEOS-1 fit, whole command", "first_fit", LAGEOS),
    "lageos": _with_release("Five-day LAGEOS-1 fit", "lageos", LAGEOS, Orekit=("orekit", "lageos")),
    "doppler": _with_release("A month of Doppler", "doppler", DELFI),
    "month": _with_release("30 days of low orbit, default forces", "month", Orekit=("orekit", "month")),
    "low": Job(
        "A day of low orbit, 70 x 70, with matrix",
        ("ours", "low"),
        {"Orekit": ("orekit", "low"), "satkit": ("others", "satkit_low")},
    ),
    **{
        f"degree-{n}": Job(
            f"A day of low orbit, {n} x {n} alone",
            ("ours", "bare", n),
            {"heyoka": ("others", "heyoka_bare", n, False), "heyoka, uniform spin": ("others", "heyoka_bare", n, True)},
        )
        for n in (4, 20)
    },
    "high": Job("50 days of Spektr-R, with matrix", ("ours", "high"), {"Orekit": ("orekit", "high")}),
    "lifetime": Job("25 years of decay", ("ours", "lifetime"), {"Orekit": ("orekit", "lifetime")}),
    "pointing": Job(
        "Six hours of magnetic control", ("ours", "pointing"), {"Basilisk": ("others", "basilisk_pointing")}
    ),
    "revisit": Job("Revisit at one latitude", ("ours", "revisit"), {"TAT-C": ("others", "tatc_revisit")}),
    "passes": Job("30 days of passes from a TLE", ("ours", "passes"), {"Skyfield": ("others", "skyfield_passes")}),
    "one-line": Job("A day's passes, whole command", ("ours", "one_line"), {"Skyfield": ("others", "skyfield_script")}),
    "catalogue": Job(
        "A day's passes of 10 000 TLEs", ("ours", "many_passes"), {"Skyfield": ("others", "skyfield_many_passes")}
    ),
}


def print_table(names: list[str]) -> None:
    row("Job", "Program", "Time", "Times ours", "Error or answer", "Peak MB")
    print("|---" * 6 + "|")
    for job in map(JOBS.__getitem__, names):
        if job.needs and not job.needs.exists():
            row(job.title, "skipped: the data are absent", *[""] * 4)
            continue
        ours, answer, peak = apart(*job.ours)
        row(job.title, "vitok", duration(ours), "", answer, round(peak))
        for name, call in job.peers.items():
            seconds, answer, peak = apart(*call, is_released=name == RELEASE)
            ratio = seconds / ours
            row("", name, duration(seconds), f"{ratio:.{(ratio < 20) + (ratio < 1)}f}", answer, round(peak))
