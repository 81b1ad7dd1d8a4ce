"""Find which of a launch's TLEs the tracking data belong to."""

from vitok._jobs import SITE, Shortcut

SHORTCUTS = (SITE, Shortcut("frequency", "tracking.0.transmit_frequency_hz", "HZ", "The beacon's nominal frequency."))
