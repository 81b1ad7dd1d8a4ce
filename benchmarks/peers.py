"""Each job beside its peers. Name some jobs to run only those."""

import sys

from benchmarks.common import LAGEOS, apart, duration, row

JOBS = {
    "lageos": ("Five-day LAGEOS-1 fit", [("Orekit", "orekit", "lageos")]),
    "low": (
        "A day of low orbit, 70 x 70, with matrix",
        [("Orekit", "orekit", "low"), ("satkit", "others", "satkit_low")],
    ),
    "high": ("50 days of Spektr-R, with matrix", [("Orekit", "orekit", "high")]),
    "pointing": ("Six hours of magnetic control", [("Basilisk", "others", "basilisk_pointing")]),
    "revisit": ("Revisit at one latitude", [("TAT-C", "others", "tatc_revisit")]),
    "passes": ("30 days of passes from a TLE", [("Skyfield", "others", "skyfield_passes")]),
}

if __name__ == "__main__":
    row("Job", "Program", "Time", "Times ours", "Error or answer", "Peak MB")
    print("|---" * 6 + "|")
    for job in sys.argv[1:] or JOBS:
        title, peers = JOBS[job]
        if job == "lageos" and not LAGEOS.exists():
            row(title, "skipped: the data are absent", *[""] * 4)
            continue
        ours, answer, peak = apart("ours", job)
        row(title, "vitok", duration(ours), "", answer, round(peak))
        for name, module, function in peers:
            seconds, answer, peak = apart(module, function)
            row("", name, duration(seconds), f"{seconds / ours:.{int(seconds / ours < 20)}f}", answer, round(peak))
