"""The summary of a pointing simulation. Shares are means over the draws, and the other figures are of the first."""

import math
from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats, rms
from vitok._core.constants import ARCMIN
from vitok._jobs.pointing.inputs import PointingSetup
from vitok._jobs.pointing.scoring import Run, Score
from vitok._jobs.pointing.simulation import principal_tilt
from vitok._jobs.pointing.tuning import Trial, Tuning
from vitok._report.summaries import Summary, of_span

_MOST_WINDOWS = 200
_GAINS_OF_LAW = {
    "spin": ("k_nut", "k_turn", "k_spin"),
    "bdot": ("k_bdot",),
    "wheels": ("k_rate", "k_angle", "k_unload"),
    "none": (),
}


def pointing_summary(setup: PointingSetup, run: Run, scores: Sequence[Score], tuning: Tuning | None) -> Summary:
    scored, wanted, controller = run.scored, run.requirement, setup.controller
    tilt, _ = principal_tilt(setup.body.inertia, run.boresight)
    spin = float(np.mean(run.rates[scored] @ run.boresight))
    gains = setup.gains | {"k_rate": controller.rate_gain, "k_angle": controller.angle_gain}
    summary = {
        **of_span(setup.start, setup.start + run.seconds[-1]),
        "control_step_s": controller.step,
        "scored_from_s": wanted.score_from,
        **_of_scores(scores),
        "sunlit_share": run.lit[scored].mean(),
        "settling_time_s": scores[0].settling_time,
        "pointing_error_arcmin": _statistics(run.error[scored] / ARCMIN),
        "cross_rate_arcmin_s": _statistics(run.cross_rate[scored] / ARCMIN),
        "spin_deg_s": math.degrees(spin),
        "requirement": {"pointing_arcmin": wanted.pointing / ARCMIN, "cross_rate_arcmin_s": wanted.cross_rate / ARCMIN},
        "windows": _of_windows(run.windows()),
        "nutation": {"tilt_arcmin": tilt / ARCMIN, "cross_rate_arcmin_s": abs(spin) * math.sin(tilt) / ARCMIN},
        "gains": {name: gains[name] for name in _GAINS_OF_LAW[setup.law]},
    }
    if len(setup.body.axes):
        summary |= _of_wheels(setup, run)
        summary["envelope"] = {
            "usable_share": np.mean([score.envelope_share for score in scores]),
            "cross_rate_arcmin_s": _statistics(run.envelope[scored] / ARCMIN),
        }
    if tuning:
        summary["tuning"] = _of_tuning(tuning)
    return summary


def _statistics(values: Floats) -> Summary:
    return {"mean": values.mean(), "rms": rms(values), "max": values.max()}


def _of_scores(scores: Sequence[Score]) -> Summary:
    shares = np.array([score.usable_share for score in scores])
    failing = {limit: np.mean([own.failing_shares[limit] for own in scores]) for limit in scores[0].failing_shares}
    losses = [score.sun_lost_at for score in scores if score.sun_lost_at is not None]
    return {
        "usable_share": shares.mean(),
        "usable_share_range": {"min": shares.min(), "max": shares.max()},
        "failing_shares": failing,
        "limited_by": max(failing, key=lambda limit: failing[limit]) if any(failing.values()) else None,
        "sun_lost": {"draws": len(losses), "first_s": min(losses, default=None)},
        "draws": [
            {
                "seed": score.seed,
                "usable_share": score.usable_share,
                "failing_shares": score.failing_shares,
                "settling_time_s": score.settling_time,
                "sun_lost_s": score.sun_lost_at,
            }
            for score in scores
        ],
    }


def _of_windows(windows: Floats) -> Summary:
    lengths = windows[:, 1] - windows[:, 0]
    longest = np.sort(np.argsort(-lengths, kind="stable")[:_MOST_WINDOWS])
    return {
        "count": len(windows),
        "longest_s": lengths.max(initial=0.0),
        "total_s": lengths.sum(),
        "longest": windows[longest],
    }


def _of_wheels(setup: PointingSetup, run: Run) -> Summary:
    jitter, sizes = setup.jitter, np.abs(run.speeds[run.scored])
    speeds = sizes.mean(axis=0) * np.where(run.speeds[-1] < 0, -1, 1)
    momentum = sizes * setup.body.wheel_inertias
    burst = jitter.burst(speeds)
    return {
        "wheels": [
            {
                "momentum_n_m_s": _statistics(momentum[:, k]),
                "largest_share": momentum[:, k].max() / setup.controller.most_momentum[k],
                "frequency_hz": abs(speed) / math.tau,
                "force_n": jitter.imbalance.static[k] * speed**2,
                "torque_n_m": jitter.imbalance.dynamic[k] * speed**2,
            }
            for k, speed in enumerate(speeds)
        ],
        "jitter_arcmin_s": {
            "closed_form": jitter.amplitudes(speeds, jitter.across).max() / ARCMIN,
            "simulated": jitter.peak_across(burst) / ARCMIN,
            "closed_form_by_axis": jitter.amplitudes(speeds, np.eye(3)) / ARCMIN,
            "simulated_by_axis": np.abs(burst).max(axis=0) / ARCMIN,
        },
    }


def _of_tuning(tuning: Tuning) -> Summary:
    def of_trial(trial: Trial) -> Summary:
        return {"gains": trial.gains, "usable_share": trial.usable_share, "sun_lost_share": trial.sun_lost_share}

    return {"best": of_trial(tuning.best), "seeds": list(tuning.seeds), "trials": list(map(of_trial, tuning.trials))}
