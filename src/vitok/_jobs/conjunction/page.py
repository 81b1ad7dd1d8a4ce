"""The verdict and the report of `conjunction`."""

from collections.abc import Sequence

from vitok._core.figures import amount, scientific
from vitok._jobs.conjunction import figures
from vitok._jobs.conjunction.avoidance import Avoidance
from vitok._jobs.conjunction.events import Event
from vitok._report.orbit_sections import data_section
from vitok._report.page import Page, Section, Table, Verdict, judged_verdict, when
from vitok._report.summaries import Summary

_MOST_EVENTS_DRAWN = 10


def conjunction_verdict(events: Sequence[Event], summary: Summary, doubt: str | None) -> Verdict:
    """Of the riskiest event. A doubt about any other counts too, since that one may be riskier than it seems."""
    event, threshold = events[0], summary["threshold"]
    latest, risk = event.latest, event.latest.risk
    radius_source = summary["conjunctions"][summary["events"][0]["messages"][-1]]["radius_source"]
    facts = [
        ("Objects", latest.names),
        ("Closest approach", f"{risk.closest_approach.iso().replace('T', ' ')} UTC"),
        ("Miss", f"{amount(risk.miss, 'm')} at {amount(risk.speed, 'm/s')}"),
        ("Probability", scientific(risk.probability, 3)),
        (
            "On the encounter plane",
            scientific(risk.plane.probability, 3) + (", which fails here" if risk.plane_fails else ""),
        ),
        ("Hard-body radius", f"{amount(risk.encounter.radius, 'm')}, from {radius_source}"),
    ]
    if latest.with_own_orbit:
        facts.append(("Without your orbit", scientific(latest.as_sent.probability, 3)))
    if len(event.history) > 1:
        facts.append(("By the message before", scientific(event.history[-2].risk.probability, 3)))
    if event.avoidance:
        facts.append(("Smallest avoiding burn", _smallest_burn(event.avoidance)))

    doubts = [caution.doubt for own in events for caution in own.latest.cautions if caution.doubt]
    doubt = doubt or next(iter(doubts), None)
    risky = sum(own.latest.risk.probability >= threshold for own in events)
    if len(events) > 1:
        done = f"{risky or 'None'} of {len(events)} events {'is' if risky < 2 else 'are'} above the threshold of "
        done += f"{_level(threshold)}, and the highest probability is {scientific(risk.probability)}"
    else:
        side = "above" if risky else "below"
        done = f"The probability of a collision is {scientific(risk.probability)}, "
        done += f"{side} the threshold of {_level(threshold)}"
    verdict = judged_verdict(done, None, doubt, facts)
    return Verdict("doubtful", verdict.headline, facts) if risky else verdict


def _level(probability: float) -> str:
    """A round one, such as 1e-4, is written as the user would."""
    return scientific(probability).replace(".0e", "e")


def _smallest_burn(avoidance: Avoidance) -> str:
    if avoidance.probability[0, avoidance.delta_v == 0] <= avoidance.goal:
        return "none is needed"
    burn = avoidance.smallest
    if burn is None:
        return f"none that was tried reaches {_level(avoidance.goal)}; add to conjunction.avoidance.delta_v_m_s"
    direction = "forwards" if burn.delta_v > 0 else "backwards"
    return f"{amount(abs(burn.delta_v), 'm/s')} {direction} at {when(burn.time)}, to get under {_level(avoidance.goal)}"


def conjunction_page(title: str, events: Sequence[Event], summary: Summary, verdict: Verdict) -> Page:
    sections = [_events_section(events)] if len(events) > 1 else []
    for number, event in enumerate(events[:_MOST_EVENTS_DRAWN]):
        prefix = f"Event {number}: " if len(events) > 1 else ""
        sections += _event_sections(event, prefix, summary["threshold"])
    return Page(title, verdict, summary["warnings"], [*sections, data_section(summary)])


def _events_section(events: Sequence[Event]) -> Section:
    rows = []
    for number, event in enumerate(events):
        risk = event.latest.risk
        words = [number, event.latest.names, when(risk.closest_approach)]
        rows.append(
            [
                *words,
                len(event.history),
                amount(risk.miss, "m"),
                scientific(risk.probability, 3),
                scientific(risk.plane.probability, 3),
            ]
        )
    header = ["Event", "Objects", "Closest approach", "Messages", "Miss", "Probability", "On the plane"]
    text = "By the latest message of each, the riskiest first."
    if len(events) > _MOST_EVENTS_DRAWN:
        text += f" The first {_MOST_EVENTS_DRAWN} are drawn below."
    return Section("Events", text, [Table(header, rows, words=3)])


def _event_sections(event: Event, prefix: str, threshold: float) -> list[Section]:
    latest, risk = event.latest, event.latest.risk
    rows = [
        [
            given.name + (", your orbit" if latest.with_own_orbit and place == latest.own else ""),
            *(amount(sigma, "m") for sigma in state.sigmas_rtn),
        ]
        for place, (given, state) in enumerate(zip(latest.message.objects, risk.states, strict=True))
    ]
    sigmas = Table(["Sigma of position", "Radial", "Along the track", "Across it"], rows)
    text = (
        f"{latest.names}, seen along their relative velocity. They collide if the miss falls in the red disc. "
        "The two axes have different scales."
    )
    if risk.plane_fails:
        text += " Here the real errors curve out of these ellipses, so the picture misleads."
    sections = [Section(f"{prefix}Encounter plane", text, [figures.plane_figure(risk.plane), sigmas])]

    if len(event.history) > 1:
        text = "How the risk changed from message to message."
        parts = (figures.history_figure(event, threshold), _history_table(event))
        sections.append(Section(f"{prefix}History", text, parts))
    if avoidance := event.avoidance:
        text = (
            f"The probability after a burn of {latest.message.objects[latest.own].name}. Red is above the threshold, "
            f"green is under {_level(avoidance.goal)}, and a blank is under 1e-12. The smallest burn: "
            f"{_smallest_burn(avoidance)}. Have the new orbit screened against other objects before you fly it."
        )
        sections.append(Section(f"{prefix}Avoiding burn", text, [figures.avoidance_figure(avoidance, threshold)]))
    if rate := figures.rate_figure(risk, float(risk.closest_approach - latest.message.closest_approach)):
        sections.append(Section(f"{prefix}Time of the risk", "The area under this curve is the probability.", [rate]))
    return sections


def _history_table(event: Event) -> Table:
    rows = []
    for own in event.history:
        risk, hours = own.as_sent, float(own.message.closest_approach - own.message.created) / 3600
        sigmas = " by ".join(amount(sigma, "m") for sigma in risk.plane.sigmas.tolist())
        rows.append([when(own.message.created), hours, amount(risk.miss, "m"), sigmas, scientific(risk.probability, 3)])
    return Table(["Message of", "Hours before", "Miss", "Sigmas on the plane", "Probability"], rows)
