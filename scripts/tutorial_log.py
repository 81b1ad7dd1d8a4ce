"""Print the simulated receiver's log that the example `log` ships as log.csv."""

import numpy as np

import vitok

START = vitok.Time("2025-03-01T00:00:00 GPS")
NOISE_M = 3.0

truth = vitok.propagate(
    {
        "spacecraft": {"mass_kg": 4, "area_m2": 0.035, "cd": 2.5},
        "orbit": {"epoch": START, "sun_synchronous_height_km": 520, "node_local_time_h": 10.5},
        "propagation": {"until": "+1d"},
    }
).orbit
random = np.random.default_rng(0)
print("Time (GPST),X [m],Y [m],Z [m],num_sats")
# The receiver is on for ten minutes in every two hours, and has no fix in its first minute.
for session_s in range(0, 86_400, 7200):
    times = START + session_s + np.arange(0, 601, 60.0)
    positions = truth.vectors(times, "ITRF")[:, :3] + random.normal(0, NOISE_M, (len(times), 3))
    first, *stamps = times.iso("GPS", digits=0)
    print(f"{first},0,0,0,0")
    for stamp, (x, y, z) in zip(stamps, positions[1:], strict=True):
        print(f"{stamp},{x:.1f},{y:.1f},{z:.1f},{random.integers(6, 12)}")
