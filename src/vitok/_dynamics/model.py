"""Which forces act on an orbit, and how large each is."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import DAY, EARTH_RADIUS, MOON_GM, SUN_GM
from vitok._core.errors import InputError
from vitok._core.parameters import Parameter, distinct
from vitok._core.state import elements_of, perigee_of
from vitok._core.time import Time
from vitok._dynamics.drag import Drag
from vitok._dynamics.empirical import Empirical, EmpiricalTerm
from vitok._dynamics.force import Force, Nodes
from vitok._dynamics.geopotential import Coefficients, Geopotential, VaryingField, reach_of
from vitok._dynamics.manoeuvres import Burn, Manoeuvre
from vitok._dynamics.point_masses import MainForces, Planets, Relativity
from vitok._dynamics.radiation import EarthLight, Sunlight, SurfaceSunlight
from vitok._environment.atmosphere import CEILING
from vitok._environment.gravity_field import GravityField, built_in_field
from vitok._environment.sky import Sky
from vitok._environment.solar_system import BODIES
from vitok._environment.tides import OCEAN_DEGREE, ocean_tide_coefficients, solid_tide_coefficients
from vitok._spacecraft.spacecraft import MassHistory, Spacecraft

DEFAULT_DEGREE = 120
_MOST_CD_SPANS = 1000


@dataclass(frozen=True, eq=False)
class ForceSettings:
    """None asks for the best model that the orbit and the spacecraft allow."""

    gravity: GravityField = field(default_factory=built_in_field)
    gravity_degree: int | None = None
    third_bodies: Sequence[str] = tuple(BODIES)
    solid_tides: bool = True
    ocean_tides: bool = True
    relativity: bool = True
    sunlight: str | None = None
    earth_light: bool | None = None
    albedo_map: Floats | None = None
    drag: str | None = None
    cd_span: float | None = None
    empirical: Sequence[EmpiricalTerm] = ()
    manoeuvres: Sequence[Manoeuvre] = ()

    def rough(self, degree: int, bodies: Collection[str]) -> "ForceSettings":
        """Without tides and relativity, and with at most this degree and these bodies."""
        return replace(
            self,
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
        self.sky, self.spacecraft, self.settings = sky, spacecraft, settings
        self.warnings: list[str] = []
        self.forces: list[Force] = []
        self._perigee = float(perigee_of(reference))
        # A large manoeuvre, or the Sun and Moon acting on a wide orbit, can bring a high perigee down.
        self._may_meet_air = (
            self._perigee < EARTH_RADIUS + CEILING + 500e3
            or any(norm(m.delta_v) > 10 for m in settings.manoeuvres)
            or (self._perigee < 0.5 * abs(elements_of(reference).a_km) * 1e3 and sky.stop - sky.start > 5 * DAY)
        )
        uses = [(t := float(m.time - sky.epoch), t + m.duration, m.propellant_kg) for m in settings.manoeuvres]
        self.mass = MassHistory(spacecraft.mass_kg, uses) if spacecraft.mass_kg else None
        self._add_gravity()
        self._add_tides()
        self._add_surface_forces(cd_arc)
        if settings.empirical:
            self.forces.append(Empirical(settings.empirical, reference))
        self.forces += [Burn(m, sky.epoch, self.mass) for m in settings.manoeuvres if m.duration]
        self.impulses = [m for m in settings.manoeuvres if not m.duration]
        owners: list[Force | Manoeuvre] = [*self.forces, *self.impulses]
        self.parameters = distinct(p for owner in owners for p in owner.parameters)

    @property
    def description(self) -> dict[str, object]:
        """The models in use, under the names that a scenario gives them."""
        settings, names = self.settings, {force.name for force in self.forces}
        return {
            "gravity_field": settings.gravity.name,
            "gravity_degree": self.degree,
            "third_bodies": list(settings.third_bodies),
            "solid_tides": settings.solid_tides,
            "ocean_tides": settings.ocean_tides,
            "relativity": settings.relativity,
            "sunlight": self.sunlight,
            "earth_light": EarthLight.name in names,
            "drag": (settings.drag or "nrlmsise00") if Drag.name in names else "none",
        }

    def check_attitude(self, start: float, stop: float) -> list[str]:
        """If sunlight depends on the attitude, it must be known over this span."""
        attitude, epoch = self.spacecraft.attitude, self.sky.epoch
        return attitude.check(epoch + start, epoch + stop) if attitude and self.sunlight == "surface" else []

    def meets_air(self, vectors: Floats) -> bool:
        """Whether drag acts anywhere along these states, so that space weather matters."""
        has_drag = any(isinstance(force, Drag) for force in self.forces)
        return has_drag and perigee_of(vectors).min() < EARTH_RADIUS + CEILING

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
            self._add_field("Time-variable gravity", 5 * DAY, lambda t: gravity.variation(self.sky.tt(t), top))
        if planets := [body for body in bodies if body not in ("sun", "moon")]:
            self.forces.append(Planets(self.sky, planets))
        if self.settings.relativity:
            self.forces.append(Relativity(gravity.gm))

    def _add_tides(self) -> None:
        sky, gravity = self.sky, self.settings.gravity
        if self.settings.solid_tides:
            self._add_field("Solid tides", 1200.0, lambda t: solid_tide_coefficients(sky, t, gravity))
        if self.settings.ocean_tides:
            # A high orbit feels only the low degrees, and the table for the rest would be large.
            sample = ocean_tide_coefficients(sky.data.earth, sky.tt(np.zeros(1)), OCEAN_DEGREE)[0]
            felt = np.count_nonzero(reach_of(sample, gravity) * gravity.radius > 0.9 * self._perigee) - 1
            degree = max(4, int(felt))
            self._add_field("Ocean tides", 3600.0, lambda t: ocean_tide_coefficients(sky.data.earth, sky.tt(t), degree))

    def _add_field(self, name: str, step: float, coefficients: Coefficients) -> None:
        self.forces.append(VaryingField(name, self.sky, self.settings.gravity, step, coefficients))

    def _add_surface_forces(self, cd_arc: tuple[Time, Time] | None) -> None:
        settings, craft, area, mass = self.settings, self.spacecraft, self.spacecraft.area_m2, self.mass
        shaped = craft.light is not None and craft.attitude is not None and mass is not None
        self.sunlight = settings.sunlight or ("surface" if shaped else "sphere" if area and mass else "none")
        if self.sunlight == "surface":
            if not shaped or mass is None:
                raise InputError(
                    'forces.sunlight = "surface" needs spacecraft.mass_kg, [[spacecraft.parts]], and '
                    "telemetry.attitude or an [attitude_law]. Give all three."
                )
            self.forces.append(SurfaceSunlight(craft, mass, self.sky.epoch))
        elif craft.light and settings.sunlight is None:
            self.warnings.append("The shape is not used for sunlight, because the attitude or the mass is not given.")
        if area is None or mass is None:
            asked = {"sunlight": settings.sunlight, "earth_light": settings.earth_light, "drag": settings.drag}
            for key, choice in asked.items():
                if choice not in (None, False, "none", "surface"):
                    raise InputError(f"forces.{key} needs spacecraft.mass_kg and spacecraft.area_m2. Give both.")
            if settings.drag is None or (settings.sunlight is None and not shaped):
                missing = "Earth light" if self.sunlight == "surface" else "sunlight"
                self.warnings.append(
                    f"There is no {missing} or drag, because spacecraft.mass_kg and spacecraft.area_m2 are not "
                    "both given."
                )
            return
        cr = Parameter("cr", "", craft.cr, plausible=1.0)
        if self.sunlight == "sphere":
            self.forces.append(Sunlight(cr, area, mass))
        if settings.earth_light is not False:
            self.forces.append(EarthLight(cr, area, mass, self.sky, settings.albedo_map))
        if settings.drag != "none" and (settings.drag or self._may_meet_air):
            self.forces.append(Drag(settings.drag or "nrlmsise00", *self._cd_spans(cd_arc), area, mass, self.sky))

    def _cd_spans(self, cd_arc: tuple[Time, Time] | None) -> tuple[list[Parameter], Floats]:
        cd, span = self.spacecraft.cd, self.settings.cd_span
        if span is None or cd_arc is None:
            return [Parameter("cd", "", cd, plausible=cd)], np.zeros(0)
        start, stop = (float(time - self.sky.epoch) for time in cd_arc)
        count = max(1, round((stop - start) / span))
        if count > _MOST_CD_SPANS:
            raise InputError(f"forces.cd_span_s cuts the arc into {count} spans. Keep them to {_MOST_CD_SPANS}.")
        names = [f"cd.{k + 1}" for k in range(count)]
        return [Parameter(name, "", cd, cd, ("cd",)) for name in names], start + span * np.arange(1.0, count)
