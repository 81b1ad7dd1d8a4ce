"""The summary and the report of a propagation."""

from vitok._core.arrays import norm
from vitok._core.figures import amount
from vitok._core.state import vector_of
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._environment.sky import primary_of
from vitok._jobs.propagate.sections import element_section, manoeuvre_section
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import Propagation
from vitok._orbit.unloadings import UNLOADINGS
from vitok._report.given import Places, orbit_in_words, state_in_words
from vitok._report.given_section import manoeuvres_of, marks_of, mission_facts, with_given
from vitok._report.orbit_sections import (
    comparison_facts,
    comparison_section,
    data_section,
    force_section,
    sigma_at,
    state_section,
    tle_tables,
    track_section,
    uncertainty_section,
)
from vitok._report.page import Fact, Page, Verdict, duration, judged_verdict, when
from vitok._report.summaries import (
    Summary,
    of_budget,
    of_comparison,
    of_impact,
    of_lunar_state,
    of_span,
    of_state,
    of_tle,
)

_GIVEN_COVARIANCE = (
    "One sigma of position, from the covariance that the orbit was given with. "
    "It knows nothing of errors in drag, in manoeuvres or in the other models."
)


def propagation_verdict(result: Propagation, mission: Mission) -> Verdict:
    primary = primary_of(result.state, mission.data)
    elements = primary.elements(vector_of(result.state))
    facts = [
        *([("Elements", "about the Moon, on ICRF axes")] if primary.is_moon else []),
        ("Semi-major axis", f"{elements.a_km:.3f} km"),
        ("Eccentricity", f"{elements.e:.6f}"),
        ("Inclination", f"{elements.i_deg:.4f} deg"),
        *comparison_facts(result.comparison),
    ]
    if result.orbit.carried:
        facts.append(("Sigma from the given covariance", amount(sigma_at(result.orbit, result.state.epoch), "m", 2)))
    method = "Integrated over" if result.budget else "Followed with SGP4 over"
    facts += [(method, duration(float(result.orbit.stop - result.orbit.start))), *manoeuvre_facts(result, mission)]
    facts.append(("Given", orbit_in_words(mission.given, mission.data)))
    return judged_verdict(final_orbit_in_words(result), result.failure, result.doubt, facts)


def final_orbit_in_words(result: Propagation) -> str:
    words = state_in_words(result.state, result.orbit.sky.data)
    return f"At {when(result.state.epoch)} UTC the {'orbit' if ' by ' in words else 'spacecraft'} is {words}"


def manoeuvre_facts(result: Propagation, mission: Mission) -> list[Fact]:
    burns = [m for m in flown_manoeuvres(result, mission) if m.group != UNLOADINGS]
    total = sum(float(norm(m.delta_v)) for m in burns)
    return [("Manoeuvres", f"{len(burns)}, of {amount(total, 'm/s')} in all")] if burns else []


def flown_manoeuvres(result: Propagation, mission: Mission) -> list[Manoeuvre]:
    """Those within the orbit's span, at the sizes that they were flown with."""
    orbit, manoeuvres = result.orbit, manoeuvres_of(mission) if result.budget else []
    return [m for m in manoeuvres if orbit.start <= m.time + m.duration and m.time < orbit.stop]


def propagation_page(
    title: str, result: Propagation, summary: Summary, verdict: Verdict, mission: Mission, places: Places
) -> Page:
    manoeuvres = flown_manoeuvres(result, mission)
    sections = [
        element_section(result.orbit),
        manoeuvre_section(result.orbit, manoeuvres),
        state_section("Final state", result.state, *tle_tables(result.tle), data=result.orbit.sky.data),
        uncertainty_section(result.orbit, _GIVEN_COVARIANCE),
        comparison_section(result.comparison),
        track_section(result.orbit, places),
        force_section(result.budget),
        data_section(summary),
    ]
    return with_given(
        Page(title, verdict, summary["warnings"], sections, marks_of(manoeuvres)), mission_facts(mission), places
    )


def of_propagation(result: Propagation) -> Summary:
    summary = of_state(result.state) | of_span(result.orbit.start, result.orbit.stop)
    summary |= of_lunar_state(result.state, result.orbit.sky.data) | of_impact(result.impact)
    if result.orbit.carried:
        summary["state_covariance"] = result.orbit.covariance(result.state.epoch)
    return summary | of_comparison(result.comparison) | of_budget(result.budget) | of_tle(result.tle)
