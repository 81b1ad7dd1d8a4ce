"""From a scenario to what `antenna` works on."""

import math

from vitok._core.constants import EARTH_RATE, MEAN_EARTH_RADIUS
from vitok._jobs.antenna.family import Family
from vitok._jobs.antenna.tables import FamilyTable


def family_of(table: FamilyTable) -> tuple[Family, dict[str, float]]:
    """With the orbit's errors in SI units."""
    tilt, perigee, mask = map(math.radians, (table.i_deg, table.argp_deg, table.mask_deg))
    a = (MEAN_EARTH_RADIUS + table.perigee_height_km * 1e3) / (1 - table.e)
    sizes = {"km": 1e3, "deg": math.pi / 180}
    errors = {key.split("_")[0]: value * sizes.get(key.split("_")[-1], 1.0) for key, value in table.errors if value}
    return Family(a, table.e, tilt, perigee, mask, EARTH_RATE * table.turning_earth), errors
