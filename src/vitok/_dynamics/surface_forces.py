"""Which forces of light and air act on a spacecraft: on its shape, on a sphere, or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import InputError
from vitok._core.parameters import Parameter
from vitok._core.time import Time
from vitok._dynamics.drag import Drag
from vitok._dynamics.force import ForceModel
from vitok._dynamics.omissions import Omissions
from vitok._dynamics.radiation import EarthLight, Sunlight, SurfaceSunlight
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import MassHistory, Spacecraft

_MOST_CD_SPANS = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class SurfaceSettings:
    """None asks for the best model that the orbit and the spacecraft allow."""

    sunlight: str | None = None
    earth_light: bool | None = None
    albedo_map: Floats | None = None
    drag: str | None = None
    cd_span: float | None = None
    cd_history: Sequence[tuple[Time, float]] = ()
    """From an earlier fit by spans: when each begins, and its `cd`."""


class SurfaceForces:
    def __init__(
        self,
        sky: Sky,
        craft: Spacecraft,
        mass: MassHistory | None,
        settings: SurfaceSettings,
        cd_arc: tuple[Time, Time] | None,
        may_meet_air: bool,
    ) -> None:
        self.forces: list[ForceModel] = []
        self.notes: list[str] = []
        sunlit, dragged = (craft.area_for_light, craft.area_m2) if mass else (None, None)
        shaped = craft.light is not None and craft.attitude is not None and mass is not None
        self.sunlight = settings.sunlight or ("surface" if shaped else "sphere" if sunlit else "none")
        if self.sunlight == "surface":
            if not shaped or mass is None:
                raise InputError(
                    'forces.sunlight = "surface" needs spacecraft.mass_kg, [[spacecraft.parts]], and '
                    "telemetry.attitude or an [attitude_law]. Give all three."
                )
            self.forces.append(SurfaceSunlight(craft, mass, sky.epoch))
        elif craft.light and settings.sunlight is None:
            self.notes.append("The shape is not used for sunlight, because the attitude or the mass is not given.")
        for key, area in (("sunlight", sunlit), ("earth_light", sunlit), ("drag", dragged)):
            if not area and getattr(settings, key) not in (None, False, "none", "surface"):
                raise InputError(f"forces.{key} needs spacecraft.mass_kg and spacecraft.area_m2. Give both.")
        lacks_drag = settings.drag is None and not dragged
        self.omissions = Omissions(
            sunlight=settings.sunlight is None and self.sunlight == "none",
            earth_light=lacks_drag and self.sunlight == "surface" and settings.earth_light is None and not sunlit,
            drag=lacks_drag,
        )
        if mass and sunlit:
            cr = Parameter("cr", "", craft.cr, plausible=1.0)
            if self.sunlight == "sphere":
                self.forces.append(Sunlight(cr, sunlit, mass))
            if settings.earth_light is not False:
                self.forces.append(EarthLight(cr, sunlit, mass, sky, settings.albedo_map))
        self.drag: Drag | None = None
        self._density_model = settings.drag or "nrlmsise00"
        if mass and dragged and settings.drag != "none" and (settings.drag or may_meet_air):
            spans = cd_spans(craft, settings, cd_arc, sky.epoch)
            joints = np.array([float(start - sky.epoch) for start, _ in spans[1:]])
            self.drag = Drag(self._density_model, [cd for _, cd in spans], joints, dragged, mass, sky)
            self.forces.append(self.drag)

    @property
    def needs_attitude(self) -> bool:
        return self.sunlight == "surface"

    @property
    def description(self) -> dict[str, object]:
        """The models in use, under the names that a scenario gives them."""
        return {
            "sunlight": self.sunlight,
            "earth_light": any(isinstance(force, EarthLight) for force in self.forces),
            "drag": self._density_model if self.drag else "none",
        }


def cd_spans(
    craft: Spacecraft, settings: SurfaceSettings, cd_arc: tuple[Time, Time] | None, epoch: Time
) -> list[tuple[Time, Parameter]]:
    """Each drag coefficient, after the time at which it takes over. The first also holds before its own."""
    plausible, spans = abs(craft.cd) or 1.0, settings.cd_history
    if settings.cd_span and cd_arc:
        count = max(1, round(float(cd_arc[1] - cd_arc[0]) / settings.cd_span))
        if count > _MOST_CD_SPANS:
            raise InputError(f"forces.cd_span_s cuts the arc into {count} spans. Keep them to {_MOST_CD_SPANS}.")
        spans = [(cd_arc[0] + k * settings.cd_span, craft.cd) for k in range(count)]
    if not spans:
        return [(epoch, Parameter("cd", "", craft.cd, plausible))]
    return [(start, Parameter(f"cd.{k}", "", cd, plausible, ("cd",))) for k, (start, cd) in enumerate(spans, 1)]
