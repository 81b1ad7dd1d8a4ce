"""List passes, pointing tables, observing plans and eclipses."""

from vitok._jobs import SITE, Shortcut

SHORTCUTS = (
    SITE,
    Shortcut("start", "passes.start", "TIME", "A time, now, or an offset from now such as -25min."),
    Shortcut("stop", "passes.stop", "TIME", "A time, or an offset from the start such as +3d."),
    Shortcut("mask", "passes.mask_deg", "DEG", "The least elevation."),
    Shortcut("timezone", "passes.timezone", "ZONE", "Show times in a zone such as Europe/Paris, or local."),
)
