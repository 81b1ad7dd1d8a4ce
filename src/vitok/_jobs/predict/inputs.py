"""From a scenario to what `predict` works on."""

from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._jobs.predict.forecast import PredictionPlan
from vitok._jobs.predict.tables import PredictScenario
from vitok._scenario.relative_times import stop_after
from vitok._scenario.spacecraft import one_each
from vitok._scenario.telemetry import kick_errors
from vitok._scenario.unloading_policy import cost_of, policy_of
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.wheels import RPM, MomentumTelemetry


def prediction_plan(
    scenario: PredictScenario, craft: Spacecraft, wheels: MomentumTelemetry | None, start: Time
) -> PredictionPlan:
    table = scenario.prediction
    if table.until is None:
        raise InputError('prediction.until is missing. Add a [prediction] table with until = "2026-05-04T00:00:00".')
    if table.unloading == "telemetry" and not (scenario.telemetry.pulses or scenario.telemetry.unloadings):
        raise InputError('prediction.unloading = "telemetry" needs telemetry.pulses or telemetry.unloadings. Add one.')
    speeds = None
    if table.wheel_speeds_rpm and craft.wheels:
        speeds = one_each(table.wheel_speeds_rpm, len(craft.wheels.axes), "prediction.wheel_speeds_rpm") * RPM
    return PredictionPlan(
        stop_after(start, table.until),
        policy_of(table, craft, "prediction"),
        cost_of(table),
        wheels,
        speeds,
        kick_errors(scenario.telemetry),
        table.time_sigma_s,
        table.samples,
        table.seed,
    )
