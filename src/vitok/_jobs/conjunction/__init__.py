"""Find the risk of a collision from CDMs, and the burn that avoids it."""

from vitok._jobs import Shortcut

SHORTCUTS = [Shortcut("radius", "conjunction.radius_m", "METRES", "The two objects' radii together.")]
