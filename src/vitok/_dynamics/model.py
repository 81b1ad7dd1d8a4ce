"""Which forces act on an orbit, and how large each is."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from vitok._core.arrays import Complexes, Floats, norm
from vitok._core.bodies import LUNAR_SPHERE, NEAREST_LUNAR_SPHERE
from vitok._core.constants import DAY, EARTH_RADIUS, MOON_GM, SUN_GM
from vitok._core.errors import InputError
from vitok._core.parameters import distinct
from vitok._core.state import elements_of, perigee_of, period_of
from vitok._core.time import Time
from vitok._dynamics.empirical import EmpiricalTerm, empirical_forces
from vitok._dynamics.force import ForceModel, Nodes
from vitok._dynamics.geopotential import Coefficients, Geopotential, VaryingField, reach_of
from vitok._dynamics.head_start import start_compiling
from vitok._dynamics.lunar_gravity import LunarField, LunarTide
from vitok._dynamics.manoeuvres import Burn, Manoeuvre
from vitok._dynamics.own_force import Force, OwnForce
from vitok._dynamics.point_masses import MainForces, Planets, Relativity
from vitok._dynamics.process_noise import NoiseSpans, ProcessNoise
from vitok._dynamics.surface_forces import SurfaceForces, SurfaceSettings
from vitok._environment.atmosphere import CEILING
from vitok._environment.gravity_field import LUNAR_FIELD, GravityField, built_in_field
from vitok._environment.sky import Sky
from vitok._environment.solar_system import BODIES
from vitok._environment.tides import OCEAN_DEGREE, ocean_tide_coefficients, solid_tide_coefficients
from vitok._spacecraft.spacecraft import MassHistory, Spacecraft

DEFAULT_DEGREE = 120
_DEFAULT_LUNAR_DEGREE = 150
_WIDE_ORBIT = 2 * DAY
"""An orbit with a shorter period stays too far from the Moon to feel its shape."""
_LARGE_MANOEUVRES = 100.0
"""In m/s, all told. Less leaves an orbit of the same kind."""
_ROUGH_LUNAR_FACTOR = 4
"""The Moon is lumpier than the Earth, so a rough orbit there needs this many times the degree."""


@dataclass(frozen=True, eq=False)
class ForceSettings(SurfaceSettings):
    """None asks for the best model that the orbit and the spacecraft allow."""

    gravity: GravityField = field(default_factory=built_in_field)
    gravity_degree: int | None = None
    lunar_gravity: GravityField | None = None
    """The built-in field otherwise, which is read only for an orbit that may feel it."""
    lunar_gravity_degree: int | None = None
    third_bodies: Sequence[str] = tuple(BODIES)
    solid_tides: bool = True
    ocean_tides: bool = True
    relativity: bool = True
    empirical: Sequence[EmpiricalTerm] = ()
    own: Sequence[Force] = ()
    manoeuvres: Sequence[Manoeuvre] = ()
    noise: NoiseSpans | None = None

    @property
    def lunar_degree(self) -> int:
        usual = min(_DEFAULT_LUNAR_DEGREE, self.lunar_gravity.degree if self.lunar_gravity else _DEFAULT_LUNAR_DEGREE)
        return usual if self.lunar_gravity_degree is None else self.lunar_gravity_degree

    def rough(self, degree: int, bodies: Collection[str]) -> "ForceSettings":
        """Without tides and relativity, and with at most this degree and these bodies."""
        return replace(
            self,
            gravity=replace(self.gravity, varying=()),
            lunar_gravity_degree=min(_ROUGH_LUNAR_FACTOR * degree, self.lunar_degree),
            gravity_degree=min(degree, self.gravity.degree if self.gravity_degree is None else self.gravity_degree),
            third_bodies=[body for body in self.third_bodies if body in bodies],
            solid_tides=False,
            ocean_tides=False,
            relativity=False,
        )


class Dynamics:
    """The forces over one arc. `reference` is a rough epoch state: it decides only which models are needed.

    `cd_arc` is the stretch that is cut into spans of `cd`. The first and the last span run on beyond it.
    """

    def __init__(
        self,
        sky: Sky,
        spacecraft: Spacecraft,
        settings: ForceSettings,
        reference: Floats,
        cd_arc: tuple[Time, Time] | None = None,
    ) -> None:
        start_compiling()
        self.sky, self.spacecraft, self.settings, self.cd_arc = sky, spacecraft, settings, cd_arc
        self.notes: list[str] = []
        """The warnings that hold for any span."""
        self.forces: list[ForceModel] = []
        self._reference = reference
        self.primary = sky.primary(0.0, reference)
        """At the epoch."""
        self._perigee = float(perigee_of(reference))
        # A large manoeuvre, or the Sun and Moon acting on a wide orbit, can bring a high perigee down.
        self._may_meet_air = (
            self._perigee < EARTH_RADIUS + CEILING + 500e3
            or any(norm(m.delta_v) > 10 for m in settings.manoeuvres)
            or (self._perigee < 0.5 * abs(elements_of(reference).a_km) * 1e3 and sky.stop - sky.start > 5 * DAY)
        )
        if self._stays_at_the_moon():
            self._perigee, self._may_meet_air = NEAREST_LUNAR_SPHERE, False
        uses = [(t := float(m.time - sky.epoch), t + m.duration, m.propellant_kg) for m in settings.manoeuvres]
        self.mass = MassHistory(spacecraft.mass_kg, uses) if spacecraft.mass_kg else None
        self._add_gravity()
        self._add_lunar_gravity()
        self._add_tides()
        self.surface = SurfaceForces(sky, spacecraft, self.mass, settings, cd_arc, self._may_meet_air)
        self.forces += self.surface.forces
        self.sunlight, self.omissions, self.drag = self.surface.sunlight, self.surface.omissions, self.surface.drag
        self.notes += self.surface.notes
        self.forces += empirical_forces(settings.empirical, reference, sky)
        self.forces += [OwnForce(force, sky) for force in settings.own]
        if settings.noise:
            self.forces.append(ProcessNoise(settings.noise, sky, reference, self.drag))
        self.forces += [Burn(m, sky, self.mass) for m in settings.manoeuvres if m.duration]
        self.impulses = [m for m in settings.manoeuvres if not m.duration]
        owners: list[ForceModel | Manoeuvre] = [*self.forces, *self.impulses]
        self.parameters = distinct(p for owner in owners for p in owner.parameters)
        # Telemetry times an unloading, so only the others can be late.
        self.parameters += [p for m in self.impulses if not m.spread for p in m.timing]

    @property
    def warnings(self) -> list[str]:
        sky = self.sky
        return [*self.notes, *self.omissions.warnings(sky, np.zeros(1), self._reference[None], sky.stop - sky.start)]

    @property
    def description(self) -> dict[str, object]:
        """The models in use, under the names that a scenario gives them."""
        settings = self.settings
        lunar: dict[str, object] = {}
        if self.lunar_field:
            lunar = {"lunar_gravity_field": self.lunar_field.name, "lunar_gravity_degree": settings.lunar_degree}
        return {
            "gravity_field": settings.gravity.name,
            "gravity_degree": self.degree,
            **lunar,
            "third_bodies": list(settings.third_bodies),
            "solid_tides": settings.solid_tides,
            "ocean_tides": settings.ocean_tides,
            "relativity": settings.relativity,
            **self.surface.description,
        }

    def check_attitude(self, start: float, stop: float) -> list[str]:
        """If a force depends on the attitude, that must be known over this span."""
        attitude, epoch = self.spacecraft.attitude, self.sky.epoch
        return attitude.check(epoch + start, epoch + stop) if attitude and self.surface.needs_attitude else []

    def meets_air(self, vectors: Floats) -> bool:
        """Whether drag acts anywhere along these states, so that space weather matters."""
        return self.drag is not None and bool((perigee_of(vectors) < EARTH_RADIUS + CEILING).any())

    def sizes(self, seconds: Floats, vectors: Floats, values: Mapping[str, float]) -> dict[str, Floats]:
        """The size of each force at the given states, in m/s^2."""
        nodes = Nodes(self.sky.at(seconds), vectors[:, :3].copy(), vectors[:, 3:].copy())
        total: dict[str, Floats] = defaultdict(lambda: np.zeros((len(seconds), 3)))
        for name, alone in zip(("Central", "Oblateness", "Sun", "Moon"), np.diag(self.main), strict=True):
            if alone.any():
                total[name] += MainForces(*alone).acceleration(nodes)
        for force in self.forces:
            own = np.array([values.get(p.name, p.value) for p in force.parameters])
            total[force.name] += force.acceleration(nodes, own)
        return {name: norm(acceleration) for name, acceleration in total.items()}

    def _add_gravity(self) -> None:
        gravity, asked, bodies = (self.settings.gravity, self.settings.gravity_degree, self.settings.third_bodies)
        if asked is not None and asked > gravity.degree:
            raise InputError(
                f"forces.gravity_degree is {asked}, but {gravity.name} stops at degree {gravity.degree}. "
                "Lower it, or name a larger field in forces.gravity_file."
            )
        self.degree = degree = min(gravity.degree, DEFAULT_DEGREE) if asked is None else asked
        j2 = -math.sqrt(5) * gravity.coefficients[2, 0].real if degree >= 2 else 0.0
        sun, moon = SUN_GM * ("sun" in bodies), MOON_GM * ("moon" in bodies)
        self.main = MainForces(gravity.gm, gravity.gm * j2 * gravity.radius**2, sun, moon)
        if degree >= 1:
            self.forces.append(Geopotential(gravity, degree))
        if top := min(degree, max((term.degree for term in gravity.varying), default=0)):
            self._add_field("Time-variable gravity", 5 * DAY, partial(self._gravity_variation, top))
        if planets := [body for body in bodies if body not in ("sun", "moon")]:
            self.forces.append(Planets(self.sky, planets))
        if self.settings.relativity:
            self.forces.append(Relativity(gravity.gm))

    def _stays_at_the_moon(self) -> bool:
        """Whether the orbit is bound well inside the Moon's sphere, with no manoeuvre that could free it."""
        if not self.primary.is_moon or self._is_steered_far:
            return False
        return 0 < 2e3 * self.primary.elements(self._reference).a_km < LUNAR_SPHERE / 2

    def _may_meet_the_moon(self) -> bool:
        return period_of(self._reference) > _WIDE_ORBIT or bool(self.settings.own) or self._is_steered_far

    @property
    def _is_steered_far(self) -> bool:
        return sum(float(norm(m.delta_v)) for m in self.settings.manoeuvres) > _LARGE_MANOEUVRES

    def _add_lunar_gravity(self) -> None:
        settings, degree = self.settings, self.settings.lunar_degree
        self.lunar_field: GravityField | None = None
        if self.primary.is_moon and not self.main.moon_gm:
            raise InputError('The orbit is at the Moon, but forces.third_bodies leaves that out. Add "moon" to it.')
        if not (self.main.moon_gm and degree and self._may_meet_the_moon()):
            return
        self.lunar_field = lunar = settings.lunar_gravity or built_in_field(LUNAR_FIELD)
        if degree > lunar.degree:
            raise InputError(
                f"Degree {degree} of the Moon's field is asked for, but {lunar.name} stops at degree {lunar.degree}. "
                "Lower forces.lunar_gravity_degree, or name a larger field in forces.lunar_gravity_file."
            )
        self.forces.append(LunarField(lunar, degree, self.sky))
        if settings.solid_tides:
            self.forces.append(LunarTide(lunar))

    def _add_tides(self) -> None:
        sky, gravity = self.sky, self.settings.gravity
        if self.settings.solid_tides:
            self._add_field("Solid tides", 1200.0, self._solid_tides)
        if self.settings.ocean_tides:
            # A high orbit feels only the low degrees, and the table for the rest would be large.
            sample = ocean_tide_coefficients(sky.data.earth, sky.tt(np.zeros(1)), OCEAN_DEGREE)[0]
            felt = np.count_nonzero(reach_of(sample, gravity) * gravity.radius > 0.9 * self._perigee) - 1
            degree = max(4, int(felt))
            self._add_field("Ocean tides", 3600.0, partial(self._ocean_tides, degree))

    def _gravity_variation(self, degree: int, seconds: Floats) -> Complexes:
        return self.settings.gravity.variation(self.sky.tt(seconds), degree)

    def _solid_tides(self, seconds: Floats) -> Complexes:
        return solid_tide_coefficients(self.sky, seconds, self.settings.gravity)

    def _ocean_tides(self, degree: int, seconds: Floats) -> Complexes:
        return ocean_tide_coefficients(self.sky.data.earth, self.sky.tt(seconds), degree)

    def _add_field(self, name: str, step: float, coefficients: Coefficients) -> None:
        self.forces.append(VaryingField(name, self.sky, self.settings.gravity, step, coefficients))
