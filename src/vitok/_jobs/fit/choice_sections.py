"""The parts of a fit's report that show what it settled for itself."""

from vitok._core.figures import amount, short
from vitok._determination.choices import Choices
from vitok._determination.fit_record import Fit
from vitok._determination.noise.noise_levels import TURNING_GROUP
from vitok._determination.noise.noisy_arc import FOUND
from vitok._dynamics.process_noise import ALONG, DRAG
from vitok._report import charts
from vitok._report.figure import Axis
from vitok._report.page import Section, Table, to_sigma
from vitok._report.summaries import Summary

_GROUPS = {DRAG: "Density", ALONG: "Push along the track", TURNING_GROUP: "Forces that turn with the orbit"}


def choice_facts(fit: Fit) -> list[tuple[str, str]]:
    facts = []
    if choices := fit.choices:
        words = dict.fromkeys(name.partition(".")[0] for name in choices.parameters)
        chosen = [*words, *["process noise"] * bool(choices.levels), *["measurement noise"] * bool(choices.noises)]
        facts += [("Also estimated", ", ".join(chosen))] if chosen else []
        count = sum(m.fitted.group == FOUND for m in fit.manoeuvres)
        facts += [("Undeclared manoeuvres", str(count or "none found"))] if choices.searched else []
    return facts


def choice_section(fit: Fit) -> Section | None:
    if fit.choices is None:
        return None
    text = "The fit settled these for itself."
    if fit.choices.size_is_assumed:
        craft = fit.mission.spacecraft
        text += (
            f" With no size given, it took {craft.area_m2:g} m² for {craft.mass_kg:g} kg, so cd and cr are only "
            "scales for that."
        )
    tables = [table for table in _choice_tables(fit.choices) if table.rows]
    return Section("Choices", text, tables) if tables else None


def _choice_tables(choices: Choices) -> list[Table]:
    parameters = [
        [name, e.unit, to_sigma(e.value, e.sigma), short(e.sigma, 2)] for name, e in choices.parameters.items()
    ]
    noises = [
        [
            f"{noise.key}, {noise.info.title}",
            "stated" if noise.is_stated else "estimated",
            amount(noise.scatter, noise.info.unit.label),
            short(noise.correlation, 2),
            short(noise.factor, 2),
        ]
        for noise in choices.noises
    ]
    levels = choices.levels
    groups = [
        [
            _GROUPS[group] + (f", {levels.drag_share:.0%} by the physics" if group == DRAG else ""),
            "no" if levels.factor(group) == 1 else f"{levels.factor(group):.0f} times",
        ]
        for group in (levels.groups if levels else ())
        if levels
    ]
    return [
        Table(
            ["Parameter", "Unit", "Value", "Sigma"],
            parameters,
            words=2,
            folded=len(parameters) > 12,
            caption="Parameters",
        ),
        Table(["Measurements", "Sigma", "Scatter", "Values that count as one", "Sigma widened by"], noises, words=2),
        Table(["Process noise", "Raised by the data"], groups),
    ]


def drag_section(fit: Fit) -> Section | None:
    history = fit.choices.drag if fit.choices else None
    if history is None or len(history.time) < 2:
        return None
    modelled = history.modelled_m_s2 * 1e6
    traces = [
        charts.series("the data asked for", history.time, modelled * history.ratio, 0, shape="line"),
        charts.series("the model, as it was given", history.time, modelled, 1, shape="line"),
    ]
    ratios = " to ".join(dict.fromkeys(short(ratio, 2) for ratio in (history.ratio.min(), history.ratio.max())))
    text = f"The mean over each span. The data asked for {ratios} times the model's drag."
    return Section("Drag", text, [charts.chart(traces, Axis("drag, µm/s²", from_zero=True))])


def found_section(summary: Summary) -> Section | None:
    if FOUND not in summary:
        return None
    rows = [
        [
            f"{m['time'][:19].replace('T', ' ')} ± {short(m['time_sigma_s'], 2)} s",
            amount(m["size_m_s"], "m/s"),
            *(f"{to_sigma(x, s)} ± {short(s, 2)}" for x, s in zip(m["delta_v_m_s"], m["sigma_m_s"], strict=True)),
            f"{m['duration_s']:.0f} s" if m["duration_s"] else "too short to tell",
        ]
        for m in summary[FOUND]
    ]
    if not rows:
        return Section("Undeclared manoeuvres", "The data show none.")
    header = ["Time of its middle", "Size", "Radial, m/s", "Transverse, m/s", "Normal, m/s", "Duration"]
    return Section("Undeclared manoeuvres", "They are part of the fitted orbit.", [Table(header, rows)])
