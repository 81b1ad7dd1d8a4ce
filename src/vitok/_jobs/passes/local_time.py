"""Times as a clock on the wall shows them."""

from datetime import UTC, datetime, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from vitok._core.errors import InputError, suggestion
from vitok._core.time import Time, as_array


class Zone(NamedTuple):
    name: str
    rules: tzinfo | None
    """None stands for this machine's own."""

    def clock(self, time: Time) -> datetime:
        return self.clocks(as_array(time))[0]

    def clocks(self, time: Time) -> list[datetime]:
        """To the nearest second."""
        in_utc = (time + 0.5).datetime64().astype("datetime64[s]").tolist()
        return [own.replace(tzinfo=UTC).astimezone(self.rules) for own in in_utc]


UNIVERSAL = Zone("UTC", UTC)


def zone_named(name: str | None) -> Zone:
    if name is None or name.upper() == "UTC":
        return UNIVERSAL
    if name.lower() == "local":
        return Zone("local time", None)
    try:
        return Zone(name, ZoneInfo(name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        known = sorted(available_timezones())
        by_city = [zone for zone in known if zone.lower().endswith(f"/{name.lower().replace(' ', '_')}")]
        nearest = f"Did you mean '{by_city[0]}'?" if by_city else suggestion(name, known)
        advice = nearest if nearest.startswith("Did") else 'Give one such as "Europe/Paris", or "local".'
        raise InputError(f"passes.timezone: there is no time zone '{name}'. {advice}") from None
