"""Flight dynamics: orbit determination from real tracking data, offline and fast.

The names in `__all__` are the whole public API. Everything in a module that starts with an underscore may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from vitok._core.errors import InputError, NoSolutionError, VitokError
from vitok._core.version import __version__

if _TYPE_CHECKING:
    from vitok._core.state import Elements, State
    from vitok._core.time import Time
    from vitok._determination.residuals import Residuals
    from vitok._estimation.estimates import Estimate
    from vitok._jobs.antenna.job import antenna
    from vitok._jobs.attitude.job import attitude
    from vitok._jobs.attitude.result import AttitudeResult
    from vitok._jobs.brightness.job import brightness
    from vitok._jobs.brightness.result import BrightnessResult
    from vitok._jobs.fit.job import fit
    from vitok._jobs.fit.result import FitResult
    from vitok._jobs.magcal.job import magcal
    from vitok._jobs.model_data import model_data
    from vitok._jobs.passes.job import passes
    from vitok._jobs.passes.result import Pass, PassesResult
    from vitok._jobs.pointing.job import pointing
    from vitok._jobs.pointing.result import PointingResult
    from vitok._jobs.pointing.simulation import Sensed
    from vitok._jobs.predict.job import predict
    from vitok._jobs.predict.result import PredictionResult
    from vitok._jobs.propagate.job import propagate
    from vitok._jobs.propagate.result import PropagationResult
    from vitok._jobs.result import Result
    from vitok._jobs.revisit.job import revisit
    from vitok._jobs.simulate.job import simulate
    from vitok._jobs.sweep.job import sweep
    from vitok._jobs.sweep.result import SweepResult
    from vitok._library.inspection import inspect
    from vitok._library.orbit import Orbit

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
    "_core.state": ("Elements", "State"),
    "_core.time": ("Time",),
    "_determination.residuals": ("Residuals",),
    "_estimation.estimates": ("Estimate",),
    "_jobs.antenna.job": ("antenna",),
    "_jobs.attitude.job": ("attitude",),
    "_jobs.attitude.result": ("AttitudeResult",),
    "_jobs.brightness.job": ("brightness",),
    "_jobs.brightness.result": ("BrightnessResult",),
    "_jobs.fit.job": ("fit",),
    "_jobs.fit.result": ("FitResult",),
    "_jobs.magcal.job": ("magcal",),
    "_jobs.model_data": ("model_data",),
    "_jobs.passes.job": ("passes",),
    "_jobs.passes.result": ("Pass", "PassesResult"),
    "_jobs.pointing.job": ("pointing",),
    "_jobs.pointing.result": ("PointingResult",),
    "_jobs.pointing.simulation": ("Sensed",),
    "_jobs.predict.job": ("predict",),
    "_jobs.predict.result": ("PredictionResult",),
    "_jobs.propagate.job": ("propagate",),
    "_jobs.propagate.result": ("PropagationResult",),
    "_jobs.result": ("Result",),
    "_jobs.revisit.job": ("revisit",),
    "_jobs.simulate.job": ("simulate",),
    "_jobs.sweep.job": ("sweep",),
    "_jobs.sweep.result": ("SweepResult",),
    "_library.inspection": ("inspect",),
    "_library.orbit": ("Orbit",),
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(_import_module(f"vitok.{home}"), name))
        raise AttributeError(f"module 'vitok' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
