"""The figures of `lifetime` in docs/validation.md.

python scripts/lifetime_study.py                      averaged elements against the numerical integration
python scripts/lifetime_study.py HISTORY.tle REENTRY  forecasts from a real history, as they would have been made
"""

import sys

import numpy as np

import vitok
from vitok._core.constants import DAY, EARTH_RADIUS
from vitok._jobs.lifetime.job import lifetime

EPOCH = vitok.Time("2022-06-01T00:00:00")
# The heights of perigee and apogee in km, the inclination, the node and the perigee's argument, and area over mass.
ORBITS = [
    (220, 220, 51.6, 30, 0, 0.01),
    (300, 300, 97, 100, 0, 0.01),
    (300, 300, 5, 100, 0, 0.01),
    (400, 400, 51.6, 200, 0, 0.04),
    (600, 600, 98, 300, 0, 1.0),
    (200, 1500, 82, 60, 120, 0.05),
    (250, 5000, 63.4, 10, 270, 0.5),
    (130, 35_786, 27, 80, 178, 0.05),
    (170, 35_786, 6, 100, 178, 0.5),
    (140, 35_786, 80, 200, 90, 0.2),
    (400, 39_000, 63.4, 110, 280, 0.01),
]
DAYS_BEFORE = [270, 240, 210, 180, 150, 120, 90, 60, 45, 30, 20, 14, 10, 7, 5, 3, 2, 1]


def against_the_integrator() -> None:
    for perigee, apogee, i, raan, argp, area in ORBITS:
        a = EARTH_RADIUS / 1e3 + (perigee + apogee) / 2
        orbit = {"epoch": EPOCH, "a_km": a, "e": (apogee - perigee) / (2 * a), "mean_anomaly_deg": 100}
        orbit |= {"i_deg": i, "raan_deg": raan, "argp_deg": argp}
        scenario = {"orbit": orbit, "spacecraft": {"mass_kg": 1, "area_m2": area}}
        averaged, flown = lifetime(scenario).summary["lifetime_days"], float("nan")
        if averaged is None or averaged > 1200:
            print(f"{perigee} x {apogee} km: {averaged} days is too long to integrate")
            continue
        try:
            vitok.propagate(scenario, {"propagation.until": EPOCH + (1.3 * averaged + 1) * DAY})
        except vitok.NoSolutionError as error:
            flown = float(error.result.state.epoch - EPOCH) / DAY
        print(f"{perigee} x {apogee} km, {i} deg: {averaged:.2f} and {flown:.2f} days, {averaged / flown - 1:+.1%}")


def against_a_real_decay(path: str, reentry: vitok.Time) -> None:
    epochs = vitok.Time(vitok.read(path)["elements"]["time"])
    for name in ("history", "one TLE"):
        for days in DAYS_BEFORE:
            as_of = reentry - days * DAY
            last = {"epoch": epochs[np.flatnonzero(epochs <= as_of)[-1]]} if name == "one TLE" else {}
            found = lifetime({"orbit": {"file": path} | last, "lifetime": {"as_of": as_of}}).summary
            true = float(reentry - vitok.Time(found["epoch"])) / DAY
            low, expected, high = (found[f"{key}_days"] for key in ("shortest", "lifetime", "longest"))
            print(
                f"{name}: {true:.1f} days, forecast {expected:.1f} ({expected / true - 1:+.0%}), "
                f"{low:.1f} to {high:.1f}, {'inside' if low <= true <= high else 'OUTSIDE'}"
            )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        against_a_real_decay(sys.argv[1], vitok.Time(sys.argv[2]))
    else:
        against_the_integrator()
