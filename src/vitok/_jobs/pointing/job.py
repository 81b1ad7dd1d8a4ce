"""The pointing job."""

import numpy as np

from vitok._core.constants import ARCMIN
from vitok._core.rotations import continuous
from vitok._formats.data_table import DataTable
from vitok._jobs.files import attitude_files
from vitok._jobs.pointing.cautions import cautions
from vitok._jobs.pointing.draws import fly_draws
from vitok._jobs.pointing.inputs import PointingSetup, setup_of
from vitok._jobs.pointing.page import pointing_page, pointing_verdict
from vitok._jobs.pointing.result import PointingResult
from vitok._jobs.pointing.scoring import Run
from vitok._jobs.pointing.simulation import Law
from vitok._jobs.pointing.summary import pointing_summary
from vitok._jobs.pointing.tables import PointingScenario
from vitok._jobs.pointing.tuning import tune
from vitok._jobs.result import Output, Products
from vitok._jobs.running import Overrides, running, title
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike
from vitok._spacecraft.wheels import RPM


def pointing(scenario: ScenarioLike, overrides: Overrides = None, *, control: Law | None = None) -> PointingResult:
    """Simulate attitude control, and find the share of the time that an instrument is steady enough.

    `control` takes the place of the scenario's law. It is given a `Sensed` at each control step, and returns a dict
    with `dipole_a_m2`, `wheel_torque_n_m` (the motors' torque on each wheel), or both. Limits still apply.
    """
    with running("pointing", PointingScenario, scenario, overrides) as loaded:
        plan, warnings = loaded.scenario.pointing, list[str]()
        setup = setup_of(loaded.scenario, control, warnings)
        tuning = tune(setup) if plan.control.tune else None
        if tuning:
            setup = setup.with_gains(tuning.best.gains)

        run, scores = fly_draws(setup, setup.seeds)
        warnings += cautions(setup, scores, tuning)

        figures = pointing_summary(setup, run, scores, tuning)
        summary = envelope("pointing", figures, warnings, None, setup.data)
        output = Output(
            lambda: pointing_verdict(summary),
            lambda: pointing_page(title(loaded, "Pointing"), run, setup, summary, loaded.scenario),
            lambda: _files(setup, run, plan.output_step_s),
            loaded.inputs,
        )
        return PointingResult(
            summary=summary,
            _output=output,
            time=setup.start + run.seconds,
            quaternions=run.quaternions,
            rates_rad_s=run.rates,
            wheel_speeds_rad_s=run.speeds,
            usable=run.usable,
        )


def _files(setup: PointingSetup, run: Run, output_step: float) -> Products:
    stride, last = max(1, round(output_step / setup.controller.step)), len(run.seconds) - 1
    rows = np.unique(np.append(np.arange(0, last, stride), last))
    time = setup.start + run.seconds[rows]
    columns = {
        "pointing_error_arcmin": run.error / ARCMIN,
        "cross_rate_arcmin_s": run.cross_rate / ARCMIN,
        "usable": run.usable,
        **{f"{axis}_deg_s": np.degrees(run.rates[:, k]) for k, axis in enumerate("xyz")},
        **{f"dipole_{axis}_a_m2": run.commands[:, k] for k, axis in enumerate("xyz")},
        **{f"wheel{k}_rpm": speed / RPM for k, speed in enumerate(run.speeds.T, 1)},
        "envelope_arcmin_s": run.envelope / ARCMIN,
    }
    windows = run.windows()

    files = attitude_files([(time, continuous(run.quaternions[rows]))], setup.craft, "Simulated")
    files["pointing.csv"] = DataTable.timed(list(columns), time, np.column_stack(list(columns.values()))[rows], 6)
    files["windows.csv"] = DataTable.timed(["duration_s"], setup.start + windows[:, 0], np.diff(windows), 3)
    if waveform := run.waveform():
        rates = {f"{axis}_arcmin_s": waveform.rates[:, k] / ARCMIN for k, axis in enumerate("xyz")}
        across = {"cross_rate_arcmin_s": waveform.cross_rate / ARCMIN, "envelope_arcmin_s": waveform.envelope / ARCMIN}
        files["waveform.csv"] = DataTable({"elapsed_s": waveform.seconds} | rates | across, digits=6)
    return files
