"""What both sides of each benchmark share."""

import json
import math
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
REFERENCE = Path(os.environ.get("VITOK_REFERENCE", ROOT.parent / "shared"))
LAGEOS = REFERENCE / "cases/laser/lageos1.toml"
TLE = (
    "1 99999U 25001A   25060.00000000  .00000000  00000+0  10000-4 0  9997",
    "2 99999  98.2100  47.1536 0001200  90.0000 270.0000 14.57110000 15880",
)
SITE = (52.0, 4.4)
INERTIA = [[0.035, -1.9e-5, -1.5e-5], [-1.9e-5, 0.032, 1.1e-5], [-1.5e-5, 1.1e-5, 0.006]]


class Arc(NamedTuple):
    """Under EGM2008, the Sun and the Moon."""

    epoch: str
    state: tuple[float, ...]
    seconds: float
    degree: int


LOW = Arc("2016-03-20T00:00:00", (442494.0, -766422.0, 6814029.0, -6599.308, -3810.112, 0.0), 86_400.0, 70)
HIGH = Arc(
    "2013-04-10T00:00:00", (-119668121.0, 207780080.0, -98141490.0, 182.096, -805.121, -375.869), 4_320_000.0, 20
)


def timed(job: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The best of some warm runs. A short job is repeated for ten seconds, to outlast a busy spell of the machine."""
    answer, times, until = job(), [], time.perf_counter() + 10
    while len(times) < repeats or time.perf_counter() < until:
        start = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - start)
    return min(times), answer


def to_a_centimetre(fly: Callable[[float], Any], tolerances: Iterable[float], tight: float) -> tuple[float, str]:
    """The time at the loosest tolerance whose end lies within 1 cm of the program's own converged answer."""
    converged = fly(tight)
    for tolerance in tolerances:
        if (miss := math.dist(fly(tolerance), converged)) < 0.01:
            break
    return timed(lambda: fly(tolerance))[0], f"{miss * 1e3:.2g} mm"


def apart(module: str, function: str, *arguments: Any) -> list[Any]:
    """Call a function in a process of its own. Its peak memory in MB follows what it returns."""
    code = f"from benchmarks import common, {module}; common.report({module}.{function}(*{arguments!r}))"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "SATKIT_OFFLINE": "1"}
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def report(answer: Iterable[Any]) -> None:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print("\n" + json.dumps([*answer, peak]), flush=True)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"
