"""The summary and the report of a propagation."""

import math
from collections.abc import Mapping

import numpy as np

from vitok._core.constants import DAY
from vitok._core.state import vector_of
from vitok._environment.sky import primary_of
from vitok._orbit.propagation import Propagation
from vitok._report.orbit_sections import (
    comparison_facts,
    comparison_section,
    data_section,
    force_section,
    state_section,
    tle_tables,
    track_section,
    uncertainty_section,
)
from vitok._report.page import Page, Verdict, amount, judged_verdict, short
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
from vitok._tracking.stations import Station

_GIVEN_COVARIANCE = (
    "One sigma of position, from the covariance that the orbit was given with. "
    "It knows nothing of errors in drag, in manoeuvres or in the other models."
)


def propagation_verdict(result: Propagation) -> Verdict:
    primary = primary_of(result.state, result.orbit.sky.data)
    elements, days = primary.elements(vector_of(result.state)), float(result.orbit.stop - result.orbit.start) / DAY
    facts = [
        ("State at", str(result.state.epoch)),
        *([("Elements", "about the Moon, on ICRF axes")] if primary.is_moon else []),
        ("Semi-major axis", f"{elements.a_km:.3f} km"),
        ("Eccentricity", f"{elements.e:.6f}"),
        ("Inclination", f"{elements.i_deg:.4f} deg"),
        *comparison_facts(result.comparison),
    ]
    if result.orbit.carried:
        variance = np.trace(result.orbit.covariance(result.state.epoch)[:3, :3])
        facts.append(("Sigma of position", amount(math.sqrt(max(variance, 0.0)), "m")))
    method = "integrated" if result.budget else "followed with SGP4"
    return judged_verdict(f"The orbit was {method} over {short(days)} days", result.failure, result.doubt, facts)


def propagation_page(
    title: str, result: Propagation, summary: Summary, stations: Mapping[str, Station] | None = None
) -> Page:
    sections = [
        state_section("Final state", result.state, *tle_tables(result.tle), data=result.orbit.sky.data),
        uncertainty_section(result.orbit, _GIVEN_COVARIANCE),
        comparison_section(result.comparison),
        track_section(result.orbit, stations or {}),
        force_section(result.budget),
        data_section(summary),
    ]
    return Page(title, propagation_verdict(result), summary["warnings"], sections)


def of_propagation(result: Propagation) -> Summary:
    summary = of_state(result.state) | of_span(result.orbit.start, result.orbit.stop)
    summary |= of_lunar_state(result.state, result.orbit.sky.data) | of_impact(result.impact)
    if result.orbit.carried:
        summary["state_covariance"] = result.orbit.covariance(result.state.epoch)
    return summary | of_comparison(result.comparison) | of_budget(result.budget) | of_tle(result.tle)
