"""From a scenario to what `attitude` works on."""

import math
from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import norm
from vitok._core.errors import InputError
from vitok._formats import telemetry_tables
from vitok._jobs.attitude.reconstruction import AttitudePlan
from vitok._jobs.attitude.tables import AttitudeScenario
from vitok._jobs.magcal.inputs import in_span, samples_of
from vitok._jobs.magcal.samples import spikes
from vitok._scenario.spacecraft import mounting_of


def attitude_plan(scenario: AttitudeScenario, dates: Sequence[float], warnings: list[str]) -> AttitudePlan:
    table, sun_table, sun = scenario.gyro, scenario.sun_sensor, None
    if table is None:
        raise InputError("There is no gyro. Add a [gyro] table with its file.")
    gyro = samples_of("Gyro", table, telemetry_tables.gyro, dates, warnings)
    gyro = in_span(gyro.without(spikes(gyro.values) & table.despike, "as spikes", warnings), scenario)
    if np.median(norm(gyro.values)) > telemetry_tables.FASTEST_TURN:
        raise InputError(
            f"gyro: the rates are about {np.degrees(np.median(norm(gyro.values))):.0f} deg/s. Check their unit."
        )
    if sun_table:
        sun = samples_of("Sun sensor", sun_table, telemetry_tables.sun_sensor, dates, warnings)
        sun = sun.take(norm(sun.values) > 0).between(gyro.time[0], gyro.time[-1])
    return AttitudePlan(
        gyro=gyro,
        sun=sun,
        sun_sigma=math.radians(sun_table.sigma_deg if sun_table else 1.0),
        mounting=mounting_of(scenario.magnetometers[0].mounting_deg),
        bias=np.radians(table.bias_deg_s),
        gyro_gap=table.gap_s,
        spline=None if table.interpolation is None else table.interpolation == "cubic",
        bias_span=table.bias_span_s,
        gyro_scale=table.estimate_scale,
        outliers=scenario.fit.outliers,
        priors={
            word: sigma
            for word, sigma in scenario.fit.priors.items()
            if word.startswith(("gyro", "mounting", "offset"))
        },
    )
