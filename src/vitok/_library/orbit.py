"""An orbit as users hold it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vitok._core.arguments import finite_numbers, path_of
from vitok._core.arrays import Floats
from vitok._core.bodies import Centre, centre_named
from vitok._core.constants import DAY
from vitok._core.errors import InputError, NoSolutionError, suggestion
from vitok._core.state import State, state_of
from vitok._core.time import J2000, Time, TimeLike, as_array, span_of
from vitok._environment.data import ModelData
from vitok._environment.frames import frame_named
from vitok._environment.geodesy import geodetic
from vitok._environment.lunar_axes import selenographic
from vitok._formats.contents import segments_of
from vitok._formats.folder import write_folder
from vitok._formats.orbit_files import ephemeris_of, state_file, tle_files
from vitok._library.telling import tell
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.ephemeris import Ephemeris, Segment
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import PropagationPlan, known_orbit, propagate_orbit
from vitok._orbit.sampling import sample
from vitok._orbit.tle_export import with_tle
from vitok._scenario.handover import Handover
from vitok._scenario.loading import load
from vitok._scenario.mission import mission_of
from vitok._scenario.orbits import placed
from vitok._scenario.schema import Scenario

_AXES = ("GCRF", "RTN", "TNW")
_ENDINGS = (".oem", ".csv", ".opm", ".tle", ".omm")


class Orbit:
    """The state at any time from `start` to `stop`. It comes from a job, or from `read`, `from_tle` or `from_vectors`.

    An orbit from a TLE or a lone state answers at any time, and its `start` and `stop` only span the day after its
    epoch. At the instant of an impulse an orbit gives the state just before.
    """

    def __init__(self, mission: Mission, flown: BoundedOrbit | None = None) -> None:
        if not isinstance(mission, Mission):
            raise InputError("Make an orbit with Orbit.read, Orbit.from_tle or Orbit.from_vectors.")
        self._mission, self._flown = mission, flown

    @staticmethod
    def read(path: str | os.PathLike[str], **keys: Any) -> "Orbit":
        """From an OEM, OPM, OMM, TLE, SP3, CPF, Horizons file or table. `keys` are those of a scenario's `[orbit]`."""
        return _from_keys(keys | {"file": path_of(path, "The orbit's file")})

    @staticmethod
    def from_tle(lines: str | Sequence[str]) -> "Orbit":
        """From the lines of a TLE, or of a history of them, which SGP4 follows."""
        return _from_keys({"tle": lines.splitlines() if isinstance(lines, str) else lines})

    @staticmethod
    def from_vectors(time: TimeLike, vectors: ArrayLike, frame: str = "GCRF", centre: str = "earth") -> "Orbit":
        """From a row of position (m), or of position and velocity (m/s), at each time. They are interpolated."""
        times, rows = as_array(Time(time)), np.atleast_2d(finite_numbers(vectors, "The vectors"))
        if not len(times) or rows.shape not in ((len(times), 3), (len(times), 6)):
            raise InputError(f"Give 3 or 6 numbers for each of the {len(times)} times, and not shape {rows.shape}.")
        data, warnings = ModelData(), list[str]()
        given = Ephemeris("the vectors", segments_of(times, rows, frame_named(frame), centre_named(centre)))
        ephemeris = placed(given, "vectors", data, warnings)
        tell(warnings)
        return Orbit(Mission(data, source=ephemeris if len(times) > 1 else ephemeris.state_near(times[0])))

    @property
    def start(self) -> Time:
        """The first time that it covers."""
        return self._span[0]

    @property
    def stop(self) -> Time:
        """The last time that it covers."""
        return self._span[1]

    def state(self, time: TimeLike) -> State:
        """The state at one time."""
        instant = Time(time)
        if instant.shape:
            raise InputError("A state is for one time. For several, use `vectors`.")
        return state_of(instant, self.vectors(instant))

    def vectors(self, time: TimeLike, frame: str = "GCRF", centre: str = "earth") -> Floats:
        """Position (m) and velocity (m/s): six numbers for each time. `centre` may be "moon", "sun" or "barycentre"."""
        times = Time(time)
        return self._over(times).vectors(times, frame, centre_named(centre))

    def geodetic(self, time: TimeLike) -> tuple[Floats, Floats, Floats]:
        """Latitude and longitude in degrees, and height in metres, on WGS 84."""
        longitude, latitude, height = geodetic(self.vectors(time, "ITRF")[..., :3])
        return np.degrees(latitude), np.degrees(longitude), height

    def selenographic(self, time: TimeLike) -> tuple[Floats, Floats, Floats]:
        """Latitude and east longitude in degrees on the Moon's maps, and height in metres over its mean sphere."""
        times = Time(time)
        from_the_moon = self.vectors(as_array(times), centre="moon")[:, :3]
        longitude, latitude, height = np.reshape(
            selenographic(as_array(times) - J2000, from_the_moon), (3, *times.shape)
        )
        return np.degrees(latitude), np.degrees(longitude), height

    def covariance(self, time: TimeLike, frame: str = "GCRF") -> Floats:
        """Of position and velocity: 6 x 6 for each time. It comes from a fit, a forecast or an OPM.

        `frame` may also be "RTN" or "TNW". Those axes are frozen at each time, as in a conjunction message. Near
        the Moon they are about the Moon.
        """
        if str(frame).upper() not in _AXES:
            raise InputError(f"A covariance cannot be given in '{frame}'. {suggestion(str(frame), _AXES)}")
        times = Time(time)
        orbit = self._over(times)
        covariance = orbit.covariance(times)
        turn = np.zeros_like(covariance)
        turn[..., :3, :3] = turn[..., 3:, 3:] = orbit.axes(times, frame.upper())
        return turn @ covariance @ turn.swapaxes(-1, -2)

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        start: TimeLike | None = None,
        stop: TimeLike | None = None,
        step_s: float | None = None,
        frame: str = "GCRF",
        centre: str | None = None,
    ) -> None:
        """As the path's ending says: .oem or .csv from `start` to `stop`, or .opm, .tle or .omm at `stop`."""
        target = path_of(path, "The file to write")
        ending = target.suffix.lower()
        if ending not in _ENDINGS:
            raise InputError(f"{target}: an orbit cannot be written with that ending. {suggestion(ending, _ENDINGS)}")
        if step_s is not None and not finite_numbers(step_s, "step_s") >= 1e-3:
            raise InputError("step_s must be at least 0.001.")
        origin = None if centre is None else centre_named(centre)
        last = self.stop if stop is None else Time(stop)
        if ending in (".oem", ".csv"):
            first = self.start if start is None else Time(start)
            if first.shape or last.shape or not first < last:
                raise InputError("`stop` must be one time, after `start`.")
            orbit = self._over(Time([first, last])).part(first, last)
            oem, table = ephemeris_of(
                orbit, self._mission.spacecraft, step_s, frame_named(frame), "Written", origin or "earth"
            )
            text = oem if ending == ".oem" else table.csv()
        else:
            text = self._at_one_time(last, ending, origin)
        write_folder(target.parent, {target.name: text})

    def __repr__(self) -> str:
        return f"<Orbit from {self.start} to {self.stop}>"

    @property
    def _span(self) -> tuple[Time, Time]:
        source = self._mission.source
        if self._flown:
            return self._flown.start, self._flown.stop
        if isinstance(source, Ephemeris):
            return source.span
        assert source is not None
        first, last = (source, source) if isinstance(source, State) else (source[0], source[-1])
        return first.epoch, last.epoch + DAY

    def _over(self, time: Time) -> BoundedOrbit:
        """An orbit that holds these times, if this one can."""
        if self._flown:
            return self._flown
        if time.shape == (0,):
            time = self.start
        (start, stop), warnings = span_of(time), list[str]()
        if isinstance(self._mission.source, State):
            flown = propagate_orbit(self._mission, PropagationPlan(stop, start), other_parameters=True)
            if flown.failure:
                raise NoSolutionError(flown.failure)
            orbit, warnings = flown.orbit, flown.warnings
        else:
            orbit = known_orbit(self._mission, start, stop, True, warnings)
        tell(warnings)
        return orbit

    def _at_one_time(self, time: Time, ending: str, centre: Centre | None) -> str:
        mission, state, orbit = self._mission, self.state(time), self._over(time)
        if isinstance(mission.source, Ephemeris):
            mission = replace(mission, source=state)
        plan = PropagationPlan(time, time, sgp4=True)
        flown = propagate_orbit(replace(mission, uncertainty=None, warnings=(), reference=None), plan, True)
        if ending == ".opm":
            assert flown.onward is not None
            return state_file(replace(flown.onward, state=state), orbit, "Written", centre)["state.opm"]
        flown = with_tle(mission, flown)
        tell(flown.warnings)
        if flown.tle is None:
            raise NoSolutionError("No TLE can stand for this orbit. Write an OEM or an OPM.")
        return tle_files(flown.tle)[f"orbit{ending}"]

    def _hand_over(self) -> Handover:
        """An orbit that was flown goes on as a table of its states, as its OEM would."""
        if self._flown is None:
            return Handover(self._mission)
        craft = self._mission.spacecraft
        segments = [Segment(own.time, own.vectors) for own in sample(self._flown.without_covariance(), None)]
        source = Ephemeris(craft.name or "the earlier result", segments)
        return Handover(Mission(self._mission.data, craft, source=source))


def _from_keys(keys: Mapping[str, Any]) -> Orbit:
    mission = mission_of(load(Scenario, {"orbit": keys}).scenario)
    tell(mission.warnings)
    return Orbit(replace(mission, warnings=()))
