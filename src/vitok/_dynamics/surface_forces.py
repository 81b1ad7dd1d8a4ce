"""Which forces of light and air act on a spacecraft: on its shape, on a sphere, or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import InputError
from vitok._core.parameters import Parameter
from vitok._core.time import Time
from vitok._dynamics.drag import CD, Drag
from vitok._dynamics.force import ForceModel
from vitok._dynamics.omissions import Omissions
from vitok._dynamics.radiation import EarthLight, Sunlight, SurfaceSunlight
from vitok._dynamics.surface_drag import SurfaceDrag
from vitok._environment.sky import Sky
from vitok._spacecraft.air import DRAG_SCALE
from vitok._spacecraft.light import LIGHT_SCALE
from vitok._spacecraft.spacecraft import USUAL_CD, MassHistory, Spacecraft

_MOST_CD_SPANS = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class SurfaceSettings:
    """None asks for the best model that the orbit and the spacecraft allow."""

    sunlight: str | None = None
    earth_light: bool | None = None
    albedo_map: Floats | None = None
    drag: str | None = None
    drag_on: str | None = None
    cd_span: float | None = None
    cd_history: Sequence[tuple[Time, float]] = ()
    """From an earlier fit by spans: when each begins, and its `cd`. On a shape that is 2.2 times `drag_scale`."""

    def drags_on_parts(self, craft: Spacecraft) -> bool:
        """Wherever there is air."""
        is_wanted = self.drag_on == "surface" or (self.drag_on is None and not craft.area_m2)
        return is_wanted and craft.is_shaped and self.drag != "none"


class SurfaceForces:
    """`cd_arc` is the stretch that is cut into spans of the drag's coefficient."""

    def __init__(
        self,
        sky: Sky,
        craft: Spacecraft,
        mass: MassHistory | None,
        settings: SurfaceSettings,
        cd_arc: tuple[Time, Time] | None,
        may_meet_air: bool,
    ) -> None:
        self._sky, self._craft, self._settings = sky, craft, settings
        self._density_model = settings.drag or "nrlmsise00"
        sunlit = craft.area_for_light if mass else None
        has_drag = bool(mass and craft.area_m2) or settings.drags_on_parts(craft)
        self.sunlight = settings.sunlight or ("surface" if craft.is_shaped else "sphere" if sunlit else "none")
        self._refuse_what_cannot_be_had(bool(sunlit), has_drag)
        self.notes: list[str] = []
        if craft.light and not craft.is_shaped and settings.sunlight is None:
            self.notes.append("The shape is not used for sunlight, because the attitude or the mass is not given.")

        self.drag: Drag | None = None
        self._earth_light: EarthLight | None = None
        self.forces: list[ForceModel] = []
        if mass:
            if has_drag and settings.drag != "none" and (settings.drag or may_meet_air):
                self.drag = self._drag_of(mass, cd_arc)
            self._earth_light = self._earth_light_of(mass)
            self.forces = [force for force in (self._sunlight_of(mass), self._earth_light, self.drag) if force]
        lacks_earth_light = settings.earth_light is None and self._earth_light is None
        self.omissions = Omissions(
            sunlight=settings.sunlight is None and self.sunlight == "none",
            earth_light=lacks_earth_light and self.sunlight == "surface" and settings.drag is None,
            drag=settings.drag is None and not has_drag,
        )

    @property
    def needs_attitude(self) -> bool:
        return self.sunlight == "surface" or isinstance(self.drag, SurfaceDrag)

    @property
    def description(self) -> dict[str, object]:
        """The models in use, under the names that a scenario gives them."""
        models = {"sunlight": self.sunlight, "earth_light": self._earth_light is not None}
        if self.drag is None:
            return models | {"drag": "none"}
        body = "surface" if isinstance(self.drag, SurfaceDrag) else "sphere"
        return models | {"drag": self._density_model, "drag_on": body}

    def _refuse_what_cannot_be_had(self, has_sunlit_area: bool, has_drag: bool) -> None:
        settings, craft = self._settings, self._craft
        drag_on = None if settings.drag == "none" else settings.drag_on
        for key, body in (("sunlight", self.sunlight), ("drag_on", drag_on)):
            if body == "surface" and not craft.is_shaped:
                raise InputError(
                    f'forces.{key} = "surface" needs spacecraft.mass_kg, [[spacecraft.parts]], and '
                    "telemetry.attitude or an [attitude_law]. Give all three."
                )
        unmet = {
            "sunlight": self.sunlight == "sphere" and not has_sunlit_area,
            "earth_light": settings.earth_light and not (has_sunlit_area or craft.is_shaped),
            "drag": settings.drag not in (None, "none") and not has_drag,
            "drag_on": drag_on == "sphere" and not has_drag,
        }
        for key, is_unmet in unmet.items():
            if is_unmet:
                raise InputError(f"forces.{key} needs spacecraft.mass_kg and spacecraft.area_m2. Give both.")

    @property
    def _cr(self) -> Parameter:
        return Parameter("cr", "", self._craft.cr, plausible=1.0)

    def _sunlight_of(self, mass: MassHistory) -> ForceModel | None:
        if self.sunlight == "surface":
            return SurfaceSunlight(self._craft, mass, self._sky.epoch)
        return Sunlight(self._cr, self._craft.area_for_light or 0.0, mass) if self.sunlight == "sphere" else None

    def _earth_light_of(self, mass: MassHistory) -> EarthLight | None:
        craft, settings = self._craft, self._settings
        if settings.earth_light is False:
            return None
        if craft.area_for_light:
            return EarthLight(self._cr, craft.area_for_light, mass, self._sky, settings.albedo_map)
        if craft.air and (settings.earth_light or isinstance(self.drag, SurfaceDrag)):
            # The Earth fills half the sky of a low orbit, so the outline over all directions serves.
            area = craft.cr * craft.air.mean_cross_section
            return EarthLight(LIGHT_SCALE, area, mass, self._sky, settings.albedo_map)
        return None

    def _drag_of(self, mass: MassHistory, cd_arc: tuple[Time, Time] | None) -> Drag:
        craft, sky = self._craft, self._sky
        starts, coefficients = zip(*cd_spans(craft, self._settings, cd_arc, sky.epoch), strict=True)
        joints = np.array([float(start - sky.epoch) for start in starts[1:]])
        if self._settings.drags_on_parts(craft):
            return SurfaceDrag(self._density_model, coefficients, joints, craft, mass, sky)
        return Drag(self._density_model, coefficients, joints, craft.area_m2 or 0.0, mass, sky)


def cd_spans(
    craft: Spacecraft, settings: SurfaceSettings, cd_arc: tuple[Time, Time] | None, epoch: Time
) -> list[tuple[Time, Parameter]]:
    """Each `cd` or `drag_scale`, after the time at which it takes over. The first also holds before its own."""
    whole, spans = Parameter(CD, "", craft.cd, abs(craft.cd) or 1.0), settings.cd_history
    if settings.drags_on_parts(craft):
        whole, spans = DRAG_SCALE, [(start, cd / USUAL_CD) for start, cd in spans]
    if settings.cd_span and cd_arc:
        count = max(1, round(float(cd_arc[1] - cd_arc[0]) / settings.cd_span))
        if count > _MOST_CD_SPANS:
            raise InputError(f"forces.cd_span_s cuts the arc into {count} spans. Keep them to {_MOST_CD_SPANS}.")
        spans = [(cd_arc[0] + k * settings.cd_span, whole.value) for k in range(count)]
    if not spans:
        return [(epoch, whole)]
    return [
        (start, replace(whole, name=f"{whole.name}.{k}", value=value, groups=(whole.name,)))
        for k, (start, value) in enumerate(spans, 1)
    ]
