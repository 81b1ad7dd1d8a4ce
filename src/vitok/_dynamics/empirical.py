"""Accelerations with no physics behind them, which soak up what the models miss (Colombo, 1989).

    a = (constant + rate t + C cos u + S sin u) e

along each chosen axis e of the orbit or of GCRF, where u is the argument of latitude.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vitok._core.arrays import Floats, Ints, unit
from vitok._core.errors import InputError
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter
from vitok._core.time import Time
from vitok._dynamics.force import ForceModel, LinearForce, Nodes, Span, about_the_primary, edge_of_the_lunar_sphere
from vitok._environment.sky import Sky

AXES = "rtnxyz"
_MOST_SPANS = 1000
# Suffix of the name, unit, and plausible size.
_TERMS = (("", "m/s^2", 1e-5), ("_rate", "m/s^3", 1e-9), ("_cos", "m/s^2", 1e-5), ("_sin", "m/s^2", 1e-5))
_SHAPES = {"constant": (0,), "linear": (0, 1), "once_per_rev": (2, 3)}


@dataclass(frozen=True)
class EmpiricalTerm:
    axes: str
    shape: str
    span: float | None = None
    """If given, the `arc` is cut into spans of this length, each with its own parameters."""
    arc: tuple[Time, Time] | None = None

    @property
    def joints(self) -> list[Time]:
        """The first and the last span run on beyond the arc."""
        if not (self.span and self.arc):
            return []
        count = round(float(self.arc[1] - self.arc[0]) / self.span)
        if count > _MOST_SPANS:
            raise InputError(f"forces.empirical.span_s cuts the arc into {count} spans. Keep them to {_MOST_SPANS}.")
        return [self.arc[0] + k * self.span for k in range(1, count)]


def cut_over(terms: Sequence[EmpiricalTerm], arc: tuple[Time, Time] | None) -> list[EmpiricalTerm]:
    """With this arc for the spans that have none yet."""
    return [replace(term, arc=term.arc or arc) if term.span else term for term in terms]


def empirical_forces(terms: Sequence[EmpiricalTerm], reference: Floats, sky: Sky) -> list[ForceModel]:
    steady = [term for term in terms if not term.span]
    forces: list[ForceModel] = [Empirical(steady, reference, sky)] if steady else []
    return forces + [EmpiricalSpans(term, reference, sky) for term in _by_spans(terms)]


def empirical_parameters(terms: Sequence[EmpiricalTerm]) -> list[Parameter]:
    steady = _parameters_of([term for term in terms if not term.span])
    return steady + [p for term in _by_spans(terms) for p in _span_parameters(term)]


class Empirical(LinearForce):
    """A linear term counts time from the epoch. A once-per-revolution term follows the argument of latitude,
    or the angle from the x axis if the orbit is within 3 degrees of the equator, where the node wanders."""

    name = "Empirical"

    def __init__(self, terms: Sequence[EmpiricalTerm], reference: Floats, sky: Sky) -> None:
        self._sky, reference = sky, sky.primary(0.0, reference).relative(reference)
        self._pairs = np.array(_pairs_of(terms), np.int64)
        self.parameters = _parameters_of(terms)
        self._equatorial = bool(abs(unit(np.cross(reference[:3], reference[3:]))[2]) > math.cos(math.radians(3)))

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        return _basis(self._pairs, self._equatorial, nodes.sky.seconds, about_the_primary(self._sky, nodes))

    def edges(self, nodes: Nodes) -> Floats | None:
        return edge_of_the_lunar_sphere(nodes)


class EmpiricalSpans(ForceModel):
    """One term that has its own values in each span, numbered from 1."""

    name = Empirical.name

    def __init__(self, term: EmpiricalTerm, reference: Floats, sky: Sky) -> None:
        self._shapes, self.parameters = Empirical([term], reference, sky), _span_parameters(term)
        self.breaks = [float(joint - sky.epoch) for joint in term.joints]
        ends = pairwise([-math.inf, *self.breaks, math.inf])
        spans = [Span(name, start, stop) for start, stop in ends for name in self.inputs]
        self.spans = {p.name: span for p, span in zip(self.parameters, spans, strict=True)}

    @property
    def inputs(self) -> list[str]:
        return [f"{p.name}.span" for p in self._shapes.parameters]

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        at_nodes = values.reshape(len(self.breaks) + 1, -1)[np.searchsorted(self.breaks, nodes.sky.seconds)]
        return np.einsum("ni,inj->nj", at_nodes, self.keeping_partials(nodes, values))

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        return self._shapes.partials(nodes, values)

    def edges(self, nodes: Nodes) -> Floats | None:
        return self._shapes.edges(nodes)


def _by_spans(terms: Sequence[EmpiricalTerm]) -> list[EmpiricalTerm]:
    spanned = [term for term in terms if term.span]
    names = [p.name for term in spanned for p in _parameters_of([term])]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two [[forces.empirical]] tables give {twice[0]} by spans. Take it out of one.")
    return spanned


def _parameters_of(terms: Sequence[EmpiricalTerm]) -> list[Parameter]:
    return [
        Parameter(f"empirical.{AXES[axis]}{_TERMS[k][0]}", _TERMS[k][1], 0.0, _TERMS[k][2], ("empirical",))
        for axis, k in _pairs_of(terms)
    ]


def _span_parameters(term: EmpiricalTerm) -> list[Parameter]:
    shapes = _parameters_of([term])
    numbers = range(1, len(term.joints) + 2)
    return [replace(p, name=f"{p.name}.{k}", groups=(*p.groups, p.name)) for k in numbers for p in shapes]


def _pairs_of(terms: Sequence[EmpiricalTerm]) -> list[tuple[int, int]]:
    pairs = [(AXES.index(axis), k) for term in terms for axis in term.axes for k in _SHAPES[term.shape]]
    return list(dict.fromkeys(pairs))


@kernel
def _basis(pairs: Ints, equatorial: bool, seconds: Floats, vectors: Floats) -> Floats:
    r, v = vectors[:, :3], vectors[:, 3:]
    out, axes = np.empty((len(pairs), len(r), 3)), np.zeros((6, 3))
    axes[3, 0] = axes[4, 1] = axes[5, 2] = 1.0
    for k in range(len(r)):
        for j in range(3):
            axes[0, j] = r[k, j]
            axes[2, j] = r[k, j - 2] * v[k, j - 1] - r[k, j - 1] * v[k, j - 2]
        for i in (0, 2):
            length = math.sqrt(axes[i, 0] ** 2 + axes[i, 1] ** 2 + axes[i, 2] ** 2)
            for j in range(3):
                axes[i, j] /= length
        for j in range(3):
            axes[1, j] = axes[2, j - 2] * axes[0, j - 1] - axes[2, j - 1] * axes[0, j - 2]
        cos, sin = (axes[0, 0], -axes[1, 0]) if equatorial else (axes[1, 2], axes[0, 2])
        length = math.hypot(cos, sin)
        shapes = (1.0, seconds[k], cos / length, sin / length)
        for p in range(len(pairs)):
            for j in range(3):
                out[p, k, j] = shapes[pairs[p, 1]] * axes[pairs[p, 0], j]
    return out
