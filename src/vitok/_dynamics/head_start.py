"""Compiling on a second core, the first time that an orbit is integrated on a machine.

Numba compiles one kernel at a time, as each is first called. So another process takes the larger of those that are
wanted later, and leaves them in the cache. If it is slow, or fails, they are compiled in the usual way.
"""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache
from typing import Any, cast

import numpy as np

from vitok._core.jit import Kernel, digest_of
from vitok._dynamics import collocation, drag, geopotential, point_masses, radiation
from vitok._environment import shadow

_1D, _2D, _3D, _4D = (np.zeros((2,) * dimensions) for dimensions in (1, 2, 3, 4))
_WHOLE_1D = _1D.astype(np.int64)
AHEAD: list[tuple[Any, tuple[Any, ...]]] = [
    (geopotential._blend, (_3D.astype(complex), _1D, 0, _3D, _2D, _4D, _WHOLE_1D)),
    (radiation._earth_light, (_2D, _2D, _3D, _1D, _1D, _2D, _1D, _1D, _1D, _1D)),
    (shadow.sunlight_pressure, (_2D, _2D, _2D, _1D)),
    (collocation.solve_variations, (_2D, 0.0, _3D, _3D)),
    (point_masses.main_gradient, (_1D, _3D, _2D, _2D, _2D)),
    (geopotential._add_inertial_gradient, (_3D, _2D, _2D, _3D)),
    (collocation.dense_output, (_2D, _3D, _3D, _WHOLE_1D, _1D)),
    (drag._drag, (_2D, _2D, _3D, _1D, _2D, _1D, _2D, _1D, _2D, _1D)),
]
"""Kernels, with arguments of the types that they are called with. Each should be ready just before it is wanted."""


@cache
def start_compiling() -> None:
    from vitok._core.compiling import cache_folder

    folder = cache_folder()
    if folder is None or _cores() < 2 or getattr(sys, "frozen", False) or not sys.executable:
        return
    with suppress(OSError):
        # Whoever makes this file is the first, of all the processes that share the cache.
        (folder / f"started-{digest_of(geopotential.__name__)}-{digest_of(collocation.__name__)}").touch(exist_ok=False)
        silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        helper = subprocess.Popen([sys.executable, "-P", "-m", __name__], env=environment, **cast(Any, silent))
        atexit.register(_stop, helper)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _stop(helper: "subprocess.Popen[bytes]") -> None:
    helper.kill()
    helper.wait()


def types_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    from numba import typeof

    return tuple(map(typeof, arguments))


if __name__ == "__main__":
    for kernel, samples in AHEAD:
        cast(Any, cast(Kernel, kernel).compiled).compile(types_of(samples))
