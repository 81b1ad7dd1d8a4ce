"""A chart as data. `chart.js` draws it in a report, and `notebook.py` in a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from vitok._core.arrays import Floats, Ints

Shape = Literal["line", "dots", "joined dots", "area", "bars", "beams"]
"""Bars stand upright, and beams lie flat."""
Symbol = Literal["circle", "diamond", "square", "triangle", "cross", "ring"]


@dataclass(frozen=True, eq=False)
class Trace:
    """Traces of one name share an entry of the legend, and one with no name has none. NaN breaks a line."""

    name: str
    x: Floats
    y: Floats
    shape: Shape
    colour: str
    size: float | None = None
    """In pixels: a line's width or a dot's diameter. For bars it is their width along the axis."""
    symbol: Symbol = "circle"
    dash: Literal["solid", "dashed", "dotted"] = "solid"
    opacity: float = 1.0
    is_hidden: bool = False
    """Until it is chosen in the legend."""
    is_timed: bool = False
    """Whether x is in seconds since 1970, as UTC counts them."""
    labels: Sequence[str] = ()
    """One beside each point."""
    errors: Floats | None = None


class Band(NamedTuple):
    """A stretch of the x axis."""

    start: float
    stop: float


class PassSlot(NamedTuple):
    """Its times are in seconds since 1970."""

    station: str
    start: float
    stop: float


@dataclass(frozen=True, eq=False)
class Axis:
    title: str = ""
    is_log: bool = False
    is_reversed: bool = False
    from_zero: bool = False
    limits: tuple[float, float] | None = None
    step: float | None = None
    names: Sequence[str] = ()
    """Shown in place of 0, 1, 2 and so on."""
    passes: Sequence[PassSlot] = ()
    """Those that lie at 1, 2, 3 and so on."""
    is_hidden: bool = False


@dataclass(frozen=True, eq=False)
class HeatMap:
    """`values` has a row for each y. NaN is left blank."""

    x: Floats
    y: Floats
    values: Floats
    title: str
    """Of the colour bar, which is left out without one."""
    is_log: bool = False
    limits: tuple[float, float] | None = None
    colours: Sequence[tuple[float, str]] = ()
    """Each with its share of the way between the limits."""
    texts: Sequence[Sequence[str]] = ()


@dataclass(frozen=True, eq=False)
class Figure:
    traces: Sequence[Trace]
    x: Axis
    y: Axis
    title: str = ""
    height: int = 300
    has_legend: bool | None = None
    """Otherwise it has one if there are several names."""
    is_to_scale: bool = False
    """Whether a unit is as long on one axis as on the other."""
    shaded: Sequence[Band] = ()
    heat_map: HeatMap | None = None

    @property
    def is_timed(self) -> bool:
        return any(trace.is_timed for trace in self.traces)


@dataclass(frozen=True, eq=False)
class Solid:
    """A body that the reader can turn. All vectors are on its own axes."""

    corners: Floats
    faces: Ints
    shades: Floats
    """For each face, its place among `colours`, which may lie between two."""
    colours: Sequence[str]
    to_sun: Floats
    to_eye: Floats


@dataclass(frozen=True)
class Row:
    """Side by side, where there is room."""

    figures: Sequence[Figure]


@dataclass(frozen=True)
class Views:
    """One at a time, by name."""

    figures: Mapping[str, Figure]


class Mark(NamedTuple):
    """An event that every time axis shows. Its times are in seconds since 1970."""

    name: str
    start: float
    stop: float
    kind: Literal["burn", "kick", "date"]
    """Kicks come in hundreds, so each gets only a tick at the top."""
