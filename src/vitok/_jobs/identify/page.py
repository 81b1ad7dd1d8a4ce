"""The summary and the report of an identification."""

from collections.abc import Mapping

from vitok._core.figures import amount
from vitok._determination.residuals import size_of
from vitok._jobs.identify.identification import SURE, Candidate, Identification
from vitok._jobs.identify.settling import ComingPass
from vitok._report import charts
from vitok._report.given import places_of
from vitok._report.given_section import marks_of, with_given
from vitok._report.orbit_sections import data_section
from vitok._report.page import Page, Section, Table, Verdict, judged_verdict, when
from vitok._report.pass_axis import by_pass
from vitok._report.residual_section import residual_section, scale_of, title_of
from vitok._report.summaries import Summary, of_residuals, of_span, stamp
from vitok._tracking.stations import Station

_MOST_FACTS, _MOST_DRAWN, _MOST_LISTED = 5, 4, 200


def identification_summary(found: Identification) -> Summary:
    settling = found.settling_pass
    return of_span(*found.span) | {
        "candidates": [_of_candidate(own) for own in found.candidates],
        "settled": found.candidates[0].probability >= SURE and not (found.failure or found.doubt),
        "settling_pass": _of_pass(settling) if settling else None,
        "coming_passes": [_of_pass(own) for own in found.passes],
    }


def _of_candidate(own: Candidate) -> Summary:
    elements = own.elements
    entry: Summary = {
        "catalogue_number": elements.catalogue_number,
        "name": own.name,
        "designator": elements.designator,
    }
    entry |= {"probability": own.probability, "early_s": own.early_s, "moved_m": own.moved_m}
    return entry | {
        "epoch": stamp(elements.epoch),
        "residuals": of_residuals(own.residuals),
        "beacon": dict(own.beacon),
    }


def _of_pass(own: ComingPass) -> Summary:
    return {"station": own.station, "start": stamp(own.start), "stop": stamp(own.stop), "probability": own.probability}


def identification_verdict(found: Identification) -> Verdict:
    best = found.candidates[0]
    facts = [(_label(own), f"{_percent(own.probability)}, {_rms(own)}") for own in found.candidates[:_MOST_FACTS]]
    if best.probability >= SURE:
        choice = "It fits" if len(found.candidates) == 1 else f"Of {len(found.candidates)} candidates, it is"
        return judged_verdict(f"{choice} {_label(best)}", found.failure, found.doubt, facts)
    if settling := found.settling_pass:
        facts.append(("To settle it", f"measure at {settling.station} from {when(settling.start)} UTC"))
    else:
        facts.append(("To settle it", "no one pass in the span will do: wait until the objects drift apart"))
    doubt = found.doubt or f"only at {_percent(best.probability)}"
    return judged_verdict(f"The likeliest is {_label(best)}", found.failure, doubt, facts)


def identification_page(title: str, found: Identification, summary: Summary, stations: Mapping[str, Station]) -> Page:
    best = found.candidates[0]
    residuals = residual_section(f"Residuals of {_label(best)}", "On its TLE as it is.", best.residuals)
    sections = [_ranking(found), _contenders(found), _coming(found), residuals, data_section(summary)]
    page = Page(title, identification_verdict(found), summary["warnings"], sections, marks_of((), found.span[1]))
    names = sorted({str(name) for own in best.residuals.values() for name in set(own.station)} & stations.keys())
    facts = [("Candidates", str(len(found.candidates))), ("Data", " to ".join(map(when, found.span)))]
    return with_given(page, facts, places_of({name: stations[name] for name in names}, found.span[0]))


def _ranking(found: Identification) -> Section:
    rows = [
        [_label(own), when(own.elements.epoch), _percent(own.probability), _rms(own), f"{own.early_s:z.2f}"]
        for own in found.candidates[:_MOST_LISTED]
    ]
    text = (
        "All are scored on the same points. The chances allow for the usual errors of a TLE, and assume that the "
        "spacecraft is one of these."
    )
    header = ["Candidate", "Epoch of its TLE", "Chance", "Residuals", "Data are earlier by, s"]
    return Section("Candidates", text, [Table(header, rows, words=2)])


def _contenders(found: Identification) -> Section:
    figures = []
    for kind, of_best in found.candidates[0].residuals.items():
        shown = [(own.name, own.residuals[kind]) for own in found.candidates[:_MOST_DRAWN]]
        scale, passes = scale_of(of_best), by_pass(of_best.time, of_best.station)
        traces = [
            passes.trace(name, size_of(own) / scale.size, own.used, k, most=1000) for k, (name, own) in enumerate(shown)
        ]
        figures.append(
            charts.chart(traces, f"residual, {scale.unit}", passes.axis, title=title_of(kind), has_legend=True)
        )
    text = "Observed minus computed. A TLE that is early or late leaves the same bump in every pass."
    return Section("The likeliest side by side", text, figures)


def _coming(found: Identification) -> Section | None:
    rows = [[own.station, when(own.start), when(own.stop)[11:], _percent(own.probability)] for own in found.passes]
    text = (
        "How sure the choice would be after each one, if it is right and the pass is measured as well as the past ones."
    )
    table = Table(["Station", "Start, UTC", "Stop", "Chance after it"], rows, words=3)
    return Section("Coming passes", text, [table]) if rows else None


def _label(own: Candidate) -> str:
    number = str(own.elements.catalogue_number or "")
    return own.name if number in own.name else f"{own.name} ({number})"


def _percent(share: float) -> str:
    return "over 99.9 %" if share > 0.999 else "under 0.1 %" if share < 0.001 else f"{100 * share:.1f} %"


def _rms(own: Candidate) -> str:
    return " and ".join(amount(residuals.rms, residuals.unit) for residuals in own.residuals.values()) + " rms"
