"""The pointing job."""

import numpy as np

from vitok._core.constants import ARCMIN
from vitok._core.rotations import continuous
from vitok._core.time import Time
from vitok._formats.data_table import DataTable
from vitok._jobs.files import attitude_files
from vitok._jobs.pointing.inputs import setup_of
from vitok._jobs.pointing.jitter import Jitter
from vitok._jobs.pointing.page import pointing_page, pointing_summary, pointing_verdict
from vitok._jobs.pointing.result import PointingResult
from vitok._jobs.pointing.simulation import Law, Run, score, simulate
from vitok._jobs.pointing.tables import PointingScenario
from vitok._jobs.result import Output, Products
from vitok._jobs.running import Overrides, running, title
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.wheels import RPM


def pointing(scenario: ScenarioLike, overrides: Overrides = None, *, control: Law | None = None) -> PointingResult:
    """Simulate attitude control, and find the share of the time that an instrument is steady enough.

    `control` takes the place of the scenario's law. It is given a `Sensed` at each control step, and returns a dict
    with `dipole_a_m2`, `wheel_torque_n_m` (the motors' torque on each wheel), or both. Limits still apply.
    """
    with running("pointing", PointingScenario, scenario, overrides) as loaded:
        plan, warnings = loaded.scenario.pointing, list[str]()
        setup = setup_of(loaded.scenario, control is not None, warnings)
        start, body, world, own = setup.start, setup.body, setup.world, setup.controller
        states, commands = simulate(body, world, own, setup.state, setup.counts, plan.seed, control)
        jitter = Jitter(body, setup.imbalance, own.boresight)
        run = score(body, world, own, jitter, setup.requirement, states, commands)
        if np.any(np.abs(run.speeds) * body.wheel_inertias > 0.99 * own.most_momentum):
            warnings.append("A wheel reached its full momentum. Unload it, or choose a larger one.")
        figures = pointing_summary(run, start, body, own, jitter, setup.imbalance)
        summary = envelope("pointing", figures, warnings, None, setup.data)
        output = Output(
            lambda: pointing_verdict(summary),
            lambda: pointing_page(title(loaded, "Pointing"), run, start, summary),
            lambda: _files(run, start, max(1, round(plan.output_step_s / own.step)), setup.craft),
            loaded.inputs,
        )
        return PointingResult(
            summary=summary,
            _output=output,
            time=start + run.seconds,
            quaternions=run.quaternions,
            rates_rad_s=run.rates,
            wheel_speeds_rad_s=run.speeds,
            usable=run.usable,
        )


def _files(run: Run, start: Time, stride: int, craft: Spacecraft) -> Products:
    rows = np.unique(np.append(np.arange(0, len(run.seconds), stride), len(run.seconds) - 1))
    header = ["pointing_error_arcmin", "cross_rate_arcmin_s", "usable", "x_deg_s", "y_deg_s", "z_deg_s"]
    header += [f"dipole_{axis}_a_m2" for axis in "xyz"] + [f"wheel{k + 1}_rpm" for k in range(run.speeds.shape[1])]
    columns = [run.error / ARCMIN, run.cross_rate / ARCMIN, run.usable, np.degrees(run.rates)]
    values, time = np.column_stack([*columns, run.commands[:, :3], run.speeds / RPM])[rows], start + run.seconds[rows]
    windows = run.windows()
    return attitude_files([(time, continuous(run.quaternions[rows]))], craft, "Simulated") | {
        "pointing.csv": DataTable.timed(header, time, values, 6),
        "windows.csv": DataTable.timed(["duration_s"], start + windows[:, 0], np.diff(windows), 3),
    }
