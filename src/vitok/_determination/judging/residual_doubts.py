"""What a fit's residuals say against it."""

from collections.abc import Iterator, Mapping

import numpy as np

from vitok._core.arrays import Flags, Floats, rms, stretches_of
from vitok._core.constants import SIGMA_PER_MEDIAN
from vitok._core.figures import short
from vitok._core.time import Time, concatenate
from vitok._determination.arc import LOST
from vitok._determination.fit_record import Fit
from vitok._determination.judging.cautions import WHOLE_STATION, Doubt
from vitok._determination.momentum_alone import momentum_doubts
from vitok._determination.residuals import Residuals
from vitok._estimation.noise import correlation_length
from vitok._tracking.observations import RAW_GNSS

POOR_SIGMA = 3.0
UNEXPLAINED = "The orbit does not explain the data"
UNEXPLAINED_TORQUE = "it does not explain the wheels' momentum"
LATEST_REJECTED = "its latest data were all rejected"
_MANY_REJECTED, _MOST_REJECTED = 0.2, 0.5
_CORRELATED = 2.0
_UNDERSTATED = 1.5
"""Correlation matters once it makes the formal sigmas this many times too small."""
_CHANCE = 0.02
_LONG_AFTER = 600.0
"""Seconds. A last measurement that comes this long after the others is all the news there is of that time."""
_MOST_RUNS = 3


def unexplained(fit: Fit) -> str | None:
    """Why the orbit cannot be handed on, if its residuals are the reason."""
    arc, solution = fit.solved.arc, fit.solved.solution
    if solution is None or not fit.is_integrated or set(fit.residuals) == {"torque"}:
        return None
    if (share := _outlier_share(fit.residuals)) > _MOST_REJECTED:
        return f"{UNEXPLAINED}: {share:.0%} of them were rejected."
    scaled = []
    for m, residual, kept in zip(arc.fitted, *map(arc.by_measurement, (solution.residual, solution.kept)), strict=True):
        used = residual[kept.all(axis=1)]
        if m.observations.kind != "torque" and len(used):
            # A sigma that was only assumed is no yardstick for data that are plainly noisier.
            rough = SIGMA_PER_MEDIAN * np.median(np.abs(np.diff(used, 2, axis=0))) / np.sqrt(6) if len(used) > 2 else 0
            scaled.append(used.ravel() / (1.0 if m.sigma_is_stated else max(1 / m.scale, rough)))
    if (size := rms(np.concatenate(scaled))) > LOST:
        return f"{UNEXPLAINED}: the residuals are {short(size)} times their sigmas."
    if rms(solution.residual) > LOST and arc.misfit(solution) > LOST and not fit.solved.refined:
        return f"{UNEXPLAINED}: many of them are far off it."
    return None


def residual_doubts(fit: Fit) -> Iterator[Doubt]:
    is_free = "x" in fit.parameters
    is_tracked = set(fit.residuals) != {"torque"}
    if is_tracked and fit.sigma > POOR_SIGMA:
        yield Doubt("its residuals are well above the stated noise", _poor_sentence(fit, is_free), suspicious=True)
    if "torque" in fit.residuals and (size := _in_sigmas(fit.residuals["torque"])) > POOR_SIGMA:
        yield Doubt(
            UNEXPLAINED_TORQUE,
            f"The torque's residuals are {short(size)} times their sigmas. "
            "Check the attitude, the wheels and the shape.",
            suspicious=True,
        )
    if not is_tracked:
        yield from momentum_doubts(fit.residuals["torque"])
        return
    yield from _runs(fit.residuals, _manoeuvre_advice(fit))
    if (share := _outlier_share(fit.residuals)) > _MANY_REJECTED:
        warning = f"{share:.0%} of the data were rejected as outliers. Look for a manoeuvre or a second object."
        yield Doubt("many of the data were rejected", warning, suspicious=True)
    if is_free:
        yield from _correlations(fit)


def _poor_sentence(fit: Fit, is_free: bool) -> str:
    fact = f"The residuals are {short(fit.sigma)} times their stated sigmas"
    if not is_free:
        return f'{fact}. The orbit was held, so the fault may be its own: add "state" to fit.estimate to improve it.'
    widened = fit.choices and fit.choices.noises
    effect = (
        "The uncertainties were widened to match" if widened else "The uncertainties are too small by as much or more"
    )
    return f"{fact}. {effect}. Check the sigmas, and look for a force, a bias or a manoeuvre that is missing."


def _in_sigmas(own: Residuals) -> float:
    return rms((own.value / own.sigma)[own.used]) if own.used.any() else np.inf


def _outlier_share(residuals: Mapping[str, Residuals]) -> float:
    reasons = np.concatenate([own.reason for kind, own in residuals.items() if kind != "torque"])
    return float(np.mean(reasons[reasons != WHOLE_STATION] != ""))


def _manoeuvre_advice(fit: Fit) -> str:
    if fit.choices and fit.choices.searched:
        return "No manoeuvre was found that explains this. Check these data, and whether they are of another object."
    return "A manoeuvre would do this: set fit.find_manoeuvres = true, or declare it. So would a faulty instrument."


def _runs(residuals: Mapping[str, Residuals], advice: str) -> Iterator[Doubt]:
    """Noise scatters its outliers in time. A run of them has a cause."""
    tracked = {kind: own for kind, own in residuals.items() if kind not in ("torque", "dec", "elevation")}
    since = _rejected_since(tracked)
    if since is not None:
        yield Doubt(
            LATEST_REJECTED,
            f"Every measurement from {since.iso(digits=0)} UTC on was rejected, so the orbit after that time, and "
            f"its forecast, may be far off. {advice}",
            suspicious=True,
        )
    runs = []
    for own in (own for kind, own in tracked.items() if kind not in RAW_GNSS):
        for station in np.unique(own.station[~own.used & (own.reason != WHOLE_STATION)]):
            time, rejected = own.time[own.station == station], ~own.used[own.station == station]
            for first, last in _unlikely_runs(rejected):
                if since is None or time[last] < since:
                    text = f"from {station}, {time[first].iso(digits=0)} to {time[last].iso(digits=0)} UTC"
                    runs.append((last - first + 1, text))
    if runs:
        longest = [f"{count} {text}" for count, text in sorted(runs, reverse=True)[:_MOST_RUNS]]
        more = f"; and {len(runs) - _MOST_RUNS} more runs" if len(runs) > _MOST_RUNS else ""
        warning = f"Measurements were rejected in a row: {'; '.join(longest)}{more}. {advice}"
        yield Doubt("it rejected a run of the data", warning)


def _rejected_since(residuals: Mapping[str, Residuals]) -> Time | None:
    """A station that is wrong throughout does not count, unless it measured nothing before."""
    time = concatenate(own.time for own in residuals.values())
    seconds, used = time - time[0], np.concatenate([own.used for own in residuals.values()])
    stations = np.concatenate([own.station for own in residuals.values()])
    condemned = np.concatenate([own.reason for own in residuals.values()]) == WHOLE_STATION
    later = seconds > (last_used := seconds[used].max(initial=-np.inf))
    later &= ~np.isin(stations, stations[condemned & ~later])
    if len(np.unique(seconds[later])) >= 2 or seconds[later].max(initial=-np.inf) > last_used + _LONG_AFTER:
        return time[0] + seconds[later].min()
    return None


def _unlikely_runs(rejected: Flags) -> list[list[int]]:
    runs = stretches_of(rejected)
    lengths: Floats = runs[:, 1] - runs[:, 0] + 1.0
    rate = min(0.5, len(runs) / (np.count_nonzero(~rejected) + len(runs)))
    return runs[(lengths >= 3) & (len(runs) * rate ** (lengths - 1) < _CHANCE)].tolist()


def _correlations(fit: Fit) -> Iterator[Doubt]:
    found = []
    for kind, own in fit.residuals.items():
        if kind in RAW_GNSS and fit.choices and fit.choices.noises:
            continue  # the satellites' clocks always correlate these, and the weights allow for it
        order = np.argsort(own.station[own.used], kind="stable")
        scaled = (own.value / own.sigma)[own.used][order]
        if kind != "torque" and len(scaled) > 2:
            length = correlation_length(scaled.reshape(len(scaled), -1))
            if length > _CORRELATED and rms(scaled) * np.sqrt(length) > _UNDERSTATED:
                found.append((rms(scaled) * np.sqrt(length), length, kind.replace("_", " ")))
    if not found:
        return
    factor, length, kind = max(found)
    fact = f"The {kind} residuals are correlated: about {length:.0f} in a row tell no more than one."
    if fit.choices and fit.choices.noises:
        effect = "They were weighted down to match, but a bias or a force may be missing."
    else:
        effect = (
            f"The formal uncertainties are at least {short(factor, 2)} times too small. "
            "Set fit.process_noise = true for ones that allow for it."
        )
    # With no stated sigma, nothing else would show that the residuals are large.
    is_unstated = not all(m.sigma_is_stated or m.scale < POOR_SIGMA for m in fit.solved.arc.fitted)
    yield Doubt("its residuals are correlated", f"{fact} {effect}", suspicious=is_unstated)
