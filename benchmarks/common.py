"""What both sides of each benchmark share."""

import io
import json
import math
import os
import resource
import subprocess
import sys
import time
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
REFERENCE = Path(os.environ.get("VITOK_REFERENCE", ROOT.parent / "shared"))
LAGEOS = REFERENCE / "cases/laser/lageos1.toml"
DELFI = REFERENCE / "cases/uncertainty/delfi-c3.toml"
RELEASE = "d7aa2d2"
"""The commit of the first release."""
TLE = (
    "1 99999U 25001A   25060.00000000  .00000000  00000+0  10000-4 0  9990",
    "2 99999  98.2100  47.1536 0001200  90.0000 270.0000 14.57110000 15885",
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
LOW_WITH_DRAG = LOW._replace(epoch="2023-03-20T00:00:00", degree=120)
LONG_LIVED = {"epoch": "2000-01-01T00:00:00", "a_km": 7040, "e": 0.001, "i_deg": 51.6}
"""It is still up after 25 years, for 100 kg and 1 square metre."""


def catalogue(count: int) -> list[tuple[str, str]]:
    """Made-up TLEs of low orbits, the same on every call."""
    random, sets = Random(0), []
    for number in range(1, count + 1):
        angles = " ".join(f"{random.uniform(0, 360):8.4f}" for _ in range(2))
        plane = f"{random.choice([43, 53, 70, 87, 97.6]):8.4f} {random.uniform(0, 360):8.4f}"
        sets.append(
            (
                f"1 {number:05}U 25001A   25059.{random.randrange(10**8):08}  .00000000  00000+0  10000-3 0  999",
                f"2 {number:05} {plane} {random.randrange(40_000):07} {angles} {random.uniform(13.5, 15.4):11.8f}    0",
            )
        )
    return sets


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


def apart(module: str, function: str, *arguments: Any, is_released: bool = False) -> list[Any]:
    """Call a function in a process of its own. Its peak memory in MB follows what it returns."""
    code = f"from benchmarks import common, {module}; common.report({module}.{function}(*{arguments!r}))"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "SATKIT_OFFLINE": "1"}
    environment |= {"PYTHONPATH": str(_released_source())} if is_released else {}
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def _released_source() -> Path:
    folder = Path(sys.prefix, f"vitok-{RELEASE}")
    if not folder.exists():
        archive = subprocess.run(
            ["git", "archive", "--format=zip", RELEASE, "src"], cwd=ROOT, capture_output=True, check=True
        )
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    return folder / "src"


def report(answer: Iterable[Any]) -> None:
    peak = max(resource.getrusage(whose).ru_maxrss for whose in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    peak /= 2**20 if sys.platform == "darwin" else 2**10
    print("\n" + json.dumps([*answer, peak]), flush=True)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"
