"""Flight dynamics: orbit determination from real tracking data, offline and fast.

The names in `__all__` are the whole public API. Everything in a module that starts with an underscore may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from vitok._core.errors import InputError, NoSolutionError, VitokError
from vitok._core.version import __version__

if _TYPE_CHECKING:
    from vitok._api.attitude_jobs import attitude, magcal
    from vitok._api.brightness_job import brightness
    from vitok._api.design_jobs import antenna, revisit
    from vitok._api.fit_job import fit
    from vitok._api.inspection import inspect, model_data
    from vitok._api.passes_job import passes
    from vitok._api.pointing_job import pointing
    from vitok._api.predict_job import predict
    from vitok._api.propagate_jobs import propagate, simulate
    from vitok._api.results import (
        AttitudeResult,
        BrightnessResult,
        FitResult,
        Orbit,
        Pass,
        PassesResult,
        PointingResult,
        PredictionResult,
        PropagationResult,
        Result,
        SweepResult,
    )
    from vitok._api.sweep_job import sweep
    from vitok._core.state import Elements, State
    from vitok._core.time import Time
    from vitok._orbit.estimates import Estimate
    from vitok._orbit.residuals import Residuals
    from vitok._pointing.simulation import Sensed

__all__ = [
    "AttitudeResult",
    "BrightnessResult",
    "Elements",
    "Estimate",
    "FitResult",
    "InputError",
    "NoSolutionError",
    "Orbit",
    "Pass",
    "PassesResult",
    "PointingResult",
    "PredictionResult",
    "PropagationResult",
    "Residuals",
    "Result",
    "Sensed",
    "State",
    "SweepResult",
    "Time",
    "VitokError",
    "__version__",
    "antenna",
    "attitude",
    "brightness",
    "fit",
    "inspect",
    "magcal",
    "model_data",
    "passes",
    "pointing",
    "predict",
    "propagate",
    "revisit",
    "simulate",
    "sweep",
]

# Numba and pydantic take most of a second to import, and `vitok --help` needs neither.
_HOMES = {
    "_api.attitude_jobs": ("attitude", "magcal"),
    "_api.brightness_job": ("brightness",),
    "_api.design_jobs": ("antenna", "revisit"),
    "_api.fit_job": ("fit",),
    "_api.inspection": ("inspect", "model_data"),
    "_api.passes_job": ("passes",),
    "_api.pointing_job": ("pointing",),
    "_api.predict_job": ("predict",),
    "_api.propagate_jobs": ("propagate", "simulate"),
    "_api.results": ("Orbit", "Pass", *(name for name in __all__ if name.endswith("Result"))),
    "_api.sweep_job": ("sweep",),
    "_core.state": ("Elements", "State"),
    "_core.time": ("Time",),
    "_orbit.estimates": ("Estimate",),
    "_orbit.residuals": ("Residuals",),
    "_pointing.simulation": ("Sensed",),
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(_import_module(f"vitok.{home}"), name))
        raise AttributeError(f"module 'vitok' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
