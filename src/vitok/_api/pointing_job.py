"""The pointing job."""

from dataclasses import replace

import numpy as np

from vitok._api import files
from vitok._api.results import Output, PointingResult
from vitok._api.running import Overrides, running, title
from vitok._core.errors import InputError
from vitok._core.rotations import continuous
from vitok._core.time import Time, concatenate
from vitok._environment.magnetic_field import check_date
from vitok._orbit.propagation import known_orbit
from vitok._pointing.jitter import Jitter
from vitok._pointing.simulation import Law, Run, score, simulate
from vitok._pointing.surroundings import world_of
from vitok._report import pointing_page as page
from vitok._report.summaries import envelope
from vitok._scenario import building
from vitok._scenario import pointing as parts
from vitok._scenario.loading import ScenarioLike
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.wheels import RPM


def pointing(scenario: ScenarioLike, overrides: Overrides = None, *, control: Law | None = None) -> PointingResult:
    """Simulate attitude control, and find the share of the time that an instrument is steady enough.

    `control` takes the place of the scenario's law. It is given a `Sensed` at each control step, and returns a dict
    with `dipole_a_m2`, `wheel_torque_n_m` (the motors' torque on each wheel), or both. Limits still apply.
    """
    with running("pointing", scenario, overrides) as loaded:
        table, plan = loaded.scenario, loaded.scenario.pointing
        if control:
            plan = plan.model_copy(update={"control": plan.control.model_copy(update={"law": "none"})})
        case = building.case_of(parts.for_the_orbit(table))
        craft, warnings = parts.named(parts.craft_of(table.spacecraft), case.spacecraft), list(case.warnings)
        body = parts.body_of(craft)
        plan = parts.with_control_step(plan, craft, body)
        table = table.model_copy(update={"pointing": plan})
        counts, wanted = parts.step_counts(plan), parts.requirement_of(plan)
        start, length = plan.start or building.epoch_of(case), counts[0] * plan.control.step_s
        if table.forces is None:  # metres along the orbit mean nothing to the torques
            case = replace(
                case,
                forces=replace(
                    case.forces,
                    gravity_degree=4,
                    third_bodies=(),
                    solid_tides=False,
                    ocean_tides=False,
                    relativity=False,
                ),
            )
        orbit = known_orbit(case, start, start + length, building.follows_sgp4(table), warnings)
        acting = parts.disturbances_of(table)
        world = world_of(
            orbit, float(start - orbit.sky.epoch), length, craft, acting, np.random.default_rng([plan.seed, 0])
        )
        first = parts.first_state(plan, craft, body, world)
        own = parts.controller_of(table, craft, body, world, first, warnings)
        imbalance = parts.imbalance_of(table.spacecraft)
        if control and not own.limits.any():
            raise InputError(
                "The control law has nothing to drive. Add spacecraft.max_dipole_a_m2 or [spacecraft.wheels]."
            )
        jitter = Jitter(body, imbalance, own.boresight)
        run = score(body, world, own, jitter, wanted, *simulate(body, world, own, first, counts, plan.seed, control))
        warnings += check_date(start + length)
        if (
            plan.control.law == "none"
            and not control
            and "law" not in plan.control.model_fields_set
            and own.limits.any()
        ):
            warnings.append("pointing.control.law is not given, so the actuators are idle.")
        if craft.light is None:
            warnings.append("The spacecraft has no parts, so air and sunlight give no torque.")
        elif isinstance(acting.air, str):
            warnings += case.data.check(concatenate([start, start + length]), precise=False, drag=True)
        if np.any(np.abs(run.speeds) * body.wheel_inertias > 0.99 * own.most_momentum):
            warnings.append("A wheel reached its full momentum. Unload it, or choose a larger one.")
        summary = envelope(
            "pointing", page.pointing_summary(run, start, body, own, jitter, imbalance), warnings, None, case.data
        )
        output = Output(
            page.pointing_verdict(summary),
            lambda: page.pointing_page(title(loaded, "Pointing"), run, start, summary),
            lambda: _files(run, start, max(1, round(plan.output_step_s / own.step)), craft),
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


def _files(run: Run, start: Time, stride: int, craft: Spacecraft) -> dict[str, str]:
    rows = np.unique(np.append(np.arange(0, len(run.seconds), stride), len(run.seconds) - 1))
    header = ["pointing_error_arcmin", "cross_rate_arcmin_s", "usable", "x_deg_s", "y_deg_s", "z_deg_s"]
    header += [f"dipole_{axis}_a_m2" for axis in "xyz"] + [f"wheel{k + 1}_rpm" for k in range(run.speeds.shape[1])]
    columns = [run.error / parts.ARCMIN, run.cross_rate / parts.ARCMIN, run.usable, np.degrees(run.rates)]
    values, time = np.column_stack([*columns, run.commands[:, :3], run.speeds / RPM])[rows], start + run.seconds[rows]
    windows = run.windows()
    return files.attitude_files([(time, continuous(run.quaternions[rows]))], craft, "Simulated") | {
        "pointing.csv": files.timed_csv(header, time, values, 6),
        "windows.csv": files.timed_csv(["duration_s"], start + windows[:, 0], np.diff(windows), 3),
    }
