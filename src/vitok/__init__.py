"""Flight dynamics: orbit determination from real tracking data, offline and fast.

The names in `__all__` are the whole public API. Everything in a module that starts with an underscore may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from vitok._core.errors import InputError as InputError
from vitok._core.errors import NoSolutionError as NoSolutionError
from vitok._core.errors import VitokError as VitokError
from vitok._core.version import __version__ as __version__

# Numba and pydantic take most of a second to import, and `vitok --help` needs neither. So each name is imported
# from its home when it is first used, and the imports below are for editors and type checkers.
_HOMES = {
    "Parameter": "_core.parameters",
    "Elements": "_core.state",
    "State": "_core.state",
    "Time": "_core.time",
    "Residuals": "_determination.residuals",
    "Force": "_dynamics.own_force",
    "Estimate": "_estimation.estimates",
    "antenna": "_jobs.antenna.job",
    "attitude": "_jobs.attitude.job",
    "AttitudeResult": "_jobs.attitude.result",
    "brightness": "_jobs.brightness.job",
    "BrightnessResult": "_jobs.brightness.result",
    "conjunction": "_jobs.conjunction.job",
    "fit": "_jobs.fit.job",
    "FitResult": "_jobs.fit.result",
    "identify": "_jobs.identify.job",
    "lifetime": "_jobs.lifetime.job",
    "magcal": "_jobs.magcal.job",
    "model_data": "_jobs.model_data",
    "passes": "_jobs.passes.job",
    "Pass": "_jobs.passes.result",
    "PassesResult": "_jobs.passes.result",
    "pointing": "_jobs.pointing.job",
    "PointingResult": "_jobs.pointing.result",
    "Sensed": "_jobs.pointing.simulation",
    "predict": "_jobs.predict.job",
    "PredictionResult": "_jobs.predict.result",
    "propagate": "_jobs.propagate.job",
    "PropagationResult": "_jobs.propagate.result",
    "Result": "_jobs.result",
    "revisit": "_jobs.revisit.job",
    "simulate": "_jobs.simulate.job",
    "sweep": "_jobs.sweep.job",
    "SweepResult": "_jobs.sweep.result",
    "convert": "_library.conversion",
    "inspect": "_library.inspection",
    "Orbit": "_library.orbit",
    "read": "_library.reading",
    "update_data": "_library.updating",
    "Scenario": "_scenario.typed",
    "Measurement": "_tracking.own_measurement",
}

if _TYPE_CHECKING:
    from vitok._core.parameters import Parameter as Parameter
    from vitok._core.state import Elements as Elements
    from vitok._core.state import State as State
    from vitok._core.time import Time as Time
    from vitok._determination.residuals import Residuals as Residuals
    from vitok._dynamics.own_force import Force as Force
    from vitok._estimation.estimates import Estimate as Estimate
    from vitok._jobs.antenna.job import antenna as antenna
    from vitok._jobs.attitude.job import attitude as attitude
    from vitok._jobs.attitude.result import AttitudeResult as AttitudeResult
    from vitok._jobs.brightness.job import brightness as brightness
    from vitok._jobs.brightness.result import BrightnessResult as BrightnessResult
    from vitok._jobs.conjunction.job import conjunction as conjunction
    from vitok._jobs.fit.job import fit as fit
    from vitok._jobs.fit.result import FitResult as FitResult
    from vitok._jobs.identify.job import identify as identify
    from vitok._jobs.lifetime.job import lifetime as lifetime
    from vitok._jobs.magcal.job import magcal as magcal
    from vitok._jobs.model_data import model_data as model_data
    from vitok._jobs.passes.job import passes as passes
    from vitok._jobs.passes.result import Pass as Pass
    from vitok._jobs.passes.result import PassesResult as PassesResult
    from vitok._jobs.pointing.job import pointing as pointing
    from vitok._jobs.pointing.result import PointingResult as PointingResult
    from vitok._jobs.pointing.simulation import Sensed as Sensed
    from vitok._jobs.predict.job import predict as predict
    from vitok._jobs.predict.result import PredictionResult as PredictionResult
    from vitok._jobs.propagate.job import propagate as propagate
    from vitok._jobs.propagate.result import PropagationResult as PropagationResult
    from vitok._jobs.result import Result as Result
    from vitok._jobs.revisit.job import revisit as revisit
    from vitok._jobs.simulate.job import simulate as simulate
    from vitok._jobs.sweep.job import sweep as sweep
    from vitok._jobs.sweep.result import SweepResult as SweepResult
    from vitok._library.conversion import convert as convert
    from vitok._library.inspection import inspect as inspect
    from vitok._library.orbit import Orbit as Orbit
    from vitok._library.reading import read as read
    from vitok._library.updating import update_data as update_data
    from vitok._scenario.typed import Scenario as Scenario
    from vitok._tracking.own_measurement import Measurement as Measurement
else:
    __all__ = sorted([*_HOMES, "InputError", "NoSolutionError", "VitokError", "__version__"])

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'vitok' has no attribute {name!r}")
        return globals().setdefault(name, getattr(_import_module(f"vitok.{_HOMES[name]}"), name))

    def __dir__() -> list[str]:
        return __all__
