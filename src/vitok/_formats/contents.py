"""What a reader found in a file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vitok._core.arrays import Complexes, Floats
from vitok._core.bodies import Centre
from vitok._core.time import Time, span_of
from vitok._environment.gravity_field import GravityField
from vitok._environment.ocean_loading import LoadingSite
from vitok._formats.conjunction_message import ConjunctionMessage
from vitok._formats.orbit_parameters import OrbitParameters
from vitok._formats.transmitters import Transmission
from vitok._orbit.ephemeris import Ephemeris, Segment
from vitok._orbit.mean_elements import MeanElements
from vitok._tracking.ionosphere import Ionosphere
from vitok._tracking.observations import Observations
from vitok._tracking.stations import Station

if TYPE_CHECKING:
    from vitok._tracking.gnss.products import SatelliteAntenna
    from vitok._tracking.gnss.receiver import ReceiverLog


class Clock(NamedTuple):
    """By how many seconds a satellite's clock is ahead. Nothing may be interpolated across a NaN."""

    time: Time
    ahead: Floats


class Quaternions(NamedTuple):
    """They turn body axes into `frame`."""

    time: Time
    values: Floats
    frame: str
    lines: Sequence[int] = ()
    name: str = ""


class Fixes(NamedTuple):
    """Positions and velocities as measurements. NaN stands for what a row lacks."""

    time: Time
    states: Floats
    frame: str
    sigmas: Floats
    """Of the position and of the velocity, on each axis."""


@dataclass
class Contents:
    format: str
    observations: list[Observations] = field(default_factory=list)
    transmissions: list[Transmission] = field(default_factory=list)
    ephemerides: list[Ephemeris] = field(default_factory=list)
    elements: list[MeanElements] = field(default_factory=list)
    orbit_parameters: list[OrbitParameters] = field(default_factory=list)
    conjunctions: list[ConjunctionMessage] = field(default_factory=list)
    stations: dict[str, Station] = field(default_factory=dict)
    loading: list[LoadingSite] = field(default_factory=list)
    geocentre_tide: Complexes | None = None
    """Like the waves of a loading site, on ITRF axes."""
    attitudes: list[Quaternions] = field(default_factory=list)
    meshes: dict[str, Floats] = field(default_factory=dict)
    ionosphere: Ionosphere | None = None
    gravity: GravityField | None = None
    receiver_log: "ReceiverLog | None" = None
    clocks: dict[str, Clock] = field(default_factory=dict)
    antennas: "list[SatelliteAntenna]" = field(default_factory=list)
    antenna_model: str = ""
    """Of an ANTEX file, or the one that GNSS orbits were made with, such as "IGS20"."""
    skipped: Counter[str] = field(default_factory=Counter)
    """How many records of each sort are valid but of no use to us. Whoever uses the file is told."""
    doubts: list[str] = field(default_factory=list)
    """What looks wrong but need not be."""
    notices: list[str] = field(default_factory=list)
    """Which rows of a log were set aside, and what its reader had to decide."""
    fixes: Fixes | None = None
    """The rows of a log from which its ephemeris was made."""
    unusable: str | None = None
    """Why a valid file cannot be used at all, such as an orbit around Mars."""
    time_scale: str = "UTC"
    """The scale in which a table's times were read."""
    counts: Counter[str] = field(default_factory=Counter)
    objects: dict[str, None] = field(default_factory=dict)
    ends: list[Time] = field(default_factory=list)

    def note(self, what: str, count: int, time: Time | None = None, name: str = "") -> None:
        """Record something for `vitok inspect` to list."""
        self.counts[what] += count
        if time is not None and count:
            self.ends += span_of(time)
        if name:
            self.objects[name] = None

    def add_observations(self, observations: Observations) -> None:
        if len(observations):
            self.observations.append(observations)
            self.note(observations.kind, len(observations), observations.time, observations.target)

    def add_ephemeris(self, name: str, segments: Sequence[Segment]) -> None:
        self.ephemerides.append(Ephemeris(name, segments))
        for segment in segments:
            self.note("states", len(segment.time), segment.time, name)

    def add_elements(self, elements: MeanElements) -> None:
        self.elements.append(elements)
        self.note("element sets", 1, elements.epoch, elements.name or str(elements.catalogue_number))


def segments_of(time: Time, vectors: Floats, frame: str, centre: Centre = "earth") -> list[Segment]:
    """States in any order, sorted. Two different states at one time mark a manoeuvre, and start a segment."""
    order = np.argsort(time - time[0], kind="stable")
    time, vectors = time[order], vectors[order]
    same_time = np.diff(time - time[0]) < 1e-7
    fresh = np.append(True, ~same_time | (np.diff(vectors, axis=0) != 0).any(axis=1))
    time, vectors = time[fresh], vectors[fresh]
    cuts = np.flatnonzero(np.diff(time - time[0]) < 1e-7) + 1
    return [Segment(time[rows], vectors[rows], frame, centre=centre) for rows in np.split(np.arange(len(time)), cuts)]
