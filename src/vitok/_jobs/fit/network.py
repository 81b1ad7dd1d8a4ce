"""What a fit says of its stations: their positions, weights and faults, and each pass when it is left out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.time import Time
from vitok._determination.fit_record import Fit
from vitok._determination.judging.left_out_stations import StationFault
from vitok._determination.passes_left_out import CheckedPass, passes_left_out
from vitok._determination.station_weights import station_sigmas
from vitok._environment.geodesy import enu_from_itrf, geodetic
from vitok._formats import sinex_writer
from vitok._formats.data_table import DataTable
from vitok._formats.sinex_writer import SiteSolution, middle_of
from vitok._jobs.result import Products
from vitok._report.summaries import Summary, stamp, stamps, suffix_of
from vitok._tracking.station_shifts import shift_in, shift_names, shifted


class _Estimated(NamedTuple):
    site: SiteSolution
    shift_enu_m: Floats
    itrf_from_enu: Floats


def of_network(fit: Fit) -> Summary:
    arc, solution = fit.solved.arc, fit.solved.solution
    if solution is None or fit.failure:
        return {}
    parts: Summary = {
        "station_positions": _of_positions(fit),
        "station_sigmas": station_sigmas(arc, solution) if fit.solved.is_reweighted else {},
        "stations_left_out": [_of_fault(fault) for fault in fit.faults],
        "passes_left_out": {
            kind: _of_passes(own, arc.sky.epoch) for kind, own in passes_left_out(arc, solution).items()
        },
    }
    return {key: part for key, part in parts.items() if part}


def network_files(fit: Fit, summary: Summary) -> Products:
    files: Products = {}
    if checked := summary.get("passes_left_out"):
        rows = [{"kind": kind} | one for kind, own in checked.items() for one in own["passes"]]
        files["passes-left-out.csv"] = DataTable.of_records(rows)
    if stations := _estimated(fit):
        turn = np.zeros((3 * len(stations),) * 2)
        for k, own in enumerate(stations):
            turn[3 * k : 3 * k + 3, 3 * k : 3 * k + 3] = own.itrf_from_enu
        covariance = turn @ _covariance(fit, stations) @ turn.T
        is_laser = any(m.observations.kind == "laser" for m in fit.solved.arc.fitted)
        files["stations.snx"] = sinex_writer.write([own.site for own in stations], covariance, fit.span, is_laser)
    return files


def _estimated(fit: Fit) -> list[_Estimated]:
    given, mjd = fit.solved.arc.fitted[0].geometry.stations, np.array([middle_of(fit.span).mjd("TAI")])
    used = {str(name) for own in fit.residuals.values() for name in np.unique(own.station[own.used])}
    left_out = {str(name) for own in fit.residuals.values() for name in np.unique(own.station)} - used
    found = []
    for name in sorted(
        name for name in given.keys() - left_out if not fit.parameters.keys().isdisjoint(shift_names(name))
    ):
        shift = shift_in(fit.values, name)
        station = shifted(given, {name: shift})[name]
        marker = station.marker(mjd)[0]
        eccentricity = station.position(mjd)[0] - marker
        site = SiteSolution(name, marker, given[name].marker(mjd)[0], station.velocity_per_year(mjd)[0], eccentricity)
        found.append(_Estimated(site, shift, enu_from_itrf(*geodetic(marker)[:2]).T))
    return found


def _covariance(fit: Fit, stations: Sequence[_Estimated]) -> Floats:
    """Of their shifts. An axis that was held has none."""
    wanted = [name for own in stations for name in shift_names(own.site.name)]
    picks = np.array([[name == other for other in fit.parameters] for name in wanted], float)
    return picks @ fit.covariance @ picks.T


def _of_positions(fit: Fit) -> Summary:
    stations = _estimated(fit)
    sigmas = np.sqrt(_covariance(fit, stations).diagonal()).reshape(-1, 3) if stations else ()
    return {
        own.site.name: _of_place(middle_of(fit.span), own.site.marker_m, own.shift_enu_m, sigma)
        for own, sigma in zip(stations, sigmas, strict=True)
    }


def _of_place(epoch: Time, marker: Floats, shift: Floats, sigma: Floats) -> Summary:
    return {"epoch": stamp(epoch), "marker_m": marker, "shift_enu_m": shift, "sigma_enu_m": sigma}


def _of_fault(fault: StationFault) -> Summary:
    summary: Summary = {"station": fault.station, "explanation": fault.sentence}
    summary[f"rms_{suffix_of(fault.unit)}"] = fault.rms
    return summary | (_of_place(*fault.place) if fault.place else {})


def _of_passes(passes: Sequence[CheckedPass], epoch: Time) -> Summary:
    suffix = suffix_of(passes[0].unit)
    checked = [own for own in passes if own.left_out_rms is not None]
    sizes, counts = np.array([own.left_out_rms for own in checked], float), [own.used for own in checked]
    starts, stops = (stamps(epoch + np.array([getattr(own, end) for own in passes])) for end in ("start", "stop"))
    return {
        f"rms_{suffix}": np.sqrt(np.average(sizes**2, weights=counts)) if checked else None,
        f"median_{suffix}": np.median(sizes) if checked else None,
        "count": len(checked),
        "unchecked": len(passes) - len(checked),
        "passes": [
            {"station": own.station, "start": start, "stop": stop, "used": own.used}
            | {f"rms_{suffix}": own.rms, f"left_out_rms_{suffix}": own.left_out_rms}
            for own, start, stop in zip(passes, starts, stops, strict=True)
        ],
    }
