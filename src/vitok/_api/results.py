"""What the public functions return."""

import json
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from vitok._core.arrays import Flags, Floats, Names
from vitok._core.state import State
from vitok._core.time import Time
from vitok._formats.folder import LAST_GOOD, SUMMARY, has_good_results, write_folder
from vitok._orbit.estimates import Estimate
from vitok._orbit.flight import Flight
from vitok._orbit.residuals import Residuals
from vitok._report.page import Page, Verdict, render

REPORT = "report.html"


class Orbit:
    """A solved orbit, which gives the state at any time from `start` to `stop`.

    At the instant of an impulse it gives the state just before.
    """

    def __init__(self, flight: Flight) -> None:
        self._flight = flight

    @property
    def start(self) -> Time:
        return self._flight.start

    @property
    def stop(self) -> Time:
        return self._flight.stop

    def state(self, time: Time) -> State:
        return self._flight.state(time)

    def vectors(self, time: Time, frame: str = "GCRF") -> Floats:
        """Position (m) and velocity (m/s): six numbers for each time."""
        return self._flight.vectors(time, frame)

    def covariance(self, time: Time) -> Floats:
        """Of position and velocity in GCRF: 6 x 6 for each time. It comes from a fit, a forecast or an OPM."""
        return self._flight.covariance(time)


@dataclass(frozen=True)
class Output:
    """How a result is shown and stored. Each part is made only if it is asked for."""

    verdict: Callable[[], Verdict]
    page: Callable[[], Page]
    files: Callable[[], dict[str, str]]
    inputs: Callable[[], Collection[Path]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What every job returns. Results are made by the jobs, not by calling these classes."""

    summary: dict[str, Any] = field(repr=False)
    """What `summary.json` holds."""
    _output: Output = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the summary, the report and the data files, all or none. Returns the report's path.

        A failed result moves the folder's last good ones into its subfolder `last-good`.
        """
        page, failed = self._output.page(), bool(self.summary["failure"])
        self.summary.pop("last_good", None)
        if failed and has_good_results(Path(folder)):
            self.summary["last_good"] = LAST_GOOD
            page = replace(page, warnings=[*page.warnings, f"The last good results are in the folder {LAST_GOOD}."])
        files = self._output.files() | {REPORT: render(page)}
        self.summary["files"] = sorted([*files, SUMMARY])
        files[SUMMARY] = json.dumps(self.summary, indent=2, ensure_ascii=False) + "\n"
        write_folder(Path(folder), files, self._output.inputs(), failed)
        return Path(folder) / REPORT

    def __str__(self) -> str:
        verdict = self._output.verdict()
        width = max((len(name) for name, _ in verdict.facts), default=0)
        return "\n".join([verdict.headline, *(f"  {name:{width}}  {value}" for name, value in verdict.facts)])


@dataclass(frozen=True, eq=False, kw_only=True)
class PropagationResult(Result):
    state: State
    """At the end."""
    orbit: Orbit


@dataclass(frozen=True, eq=False, kw_only=True)
class FitResult(Result):
    state: State
    """At the fit's epoch."""
    orbit: Orbit
    parameters: Mapping[str, Estimate]
    covariance: Floats = field(repr=False)
    """Of `parameters`, in their order and units."""
    residuals: Mapping[str, Residuals] = field(repr=False)
    check: Mapping[str, Residuals] = field(repr=False)
    """Residuals of the data that were kept out of the fit."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PredictionResult(PropagationResult):
    fit: FitResult | None
    """What the prediction starts from, if the scenario has tracking data."""


@dataclass(frozen=True, eq=False, kw_only=True)
class BrightnessResult(Result):
    time: Time
    station: Names = field(repr=False)
    magnitude: Floats = field(repr=False)
    """Predicted. NaN means that no sunlit part is in view."""
    parameters: Mapping[str, Estimate]
    residuals: Mapping[str, Residuals] = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class AttitudeResult(Result):
    time: Time
    quaternions: Floats = field(repr=False)
    """Scalar first, from body axes into GCRF."""
    rates_rad_s: Floats = field(repr=False)
    covariance: Floats = field(repr=False)
    """Of a small turn on body axes, in square radians: 3 x 3 for each time."""
    parameters: Mapping[str, Estimate]


@dataclass(frozen=True, eq=False, kw_only=True)
class PointingResult(Result):
    time: Time
    """Of each control step."""
    quaternions: Floats = field(repr=False)
    """Scalar first, from body axes into GCRF."""
    rates_rad_s: Floats = field(repr=False)
    wheel_speeds_rad_s: Floats = field(repr=False)
    """Relative to the body."""
    usable: Flags = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Pass:
    station: str
    rise: Time
    peak: Time
    set: Time
    clipped: bool
    """Whether it was under way at the start or the end of the span, which then stands for its rise or set."""
    duration_s: float
    peak_elevation_deg: float
    rise_azimuth_deg: float
    set_azimuth_deg: float
    least_range_km: float
    max_azimuth_rate_deg_s: float
    mount_limits: list[str]
    """Any of "too fast" and "cable wrap"."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PassesResult(Result):
    passes: list[Pass]
    """In order of rising."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SweepResult(Result):
    rows: list[dict[str, Any]] = field(repr=False)
    """For each case: its number, scenario, values, status and message, and its summary's figures by their paths."""
