"""Downloading newer model data. This is the only code in vitok that uses the network, and only when it is asked to."""

import http.client
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from vitok._core.datafiles import download_folder
from vitok._core.errors import InputError, NoSolutionError
from vitok._core.leap_seconds import leap_seconds, read_leap_seconds
from vitok._core.progress import Progress
from vitok._core.version import __version__
from vitok._environment.daily_table import DailyTable
from vitok._environment.data import ModelData
from vitok._environment.earth_orientation import EarthOrientation
from vitok._environment.space_weather import SpaceWeather

_MOST_BYTES = 50 << 20
_PATIENCE = 10.0
"""How many time-outs a whole download may take."""
_SHORTEST_FORECAST_DAYS = 20
"""Both daily tables end with a forecast, so one that has none has been cut."""
_LONG_FORECAST_DAYS = 3650


class _Source(NamedTuple):
    file: str
    pattern: str
    """Of the names that a file of its kind may have."""
    folder_url: str
    check: Callable[[Path], str]
    """It says what the file covers, or raises `InputError` with what is wrong."""


def update_data(*, mirror: str | None = None, timeout_s: float = 30.0) -> dict[str, str]:
    """Download leap seconds, Earth orientation and space weather. Returns what each new file covers.

    Each is checked, and replaces the old one whole or not at all. `mirror` is the address of a folder that has all
    three. If any fails, the others are kept and `NoSolutionError` says why.
    """
    if mirror is not None and not str(mirror).startswith(("http://", "https://")):
        raise InputError(f"The mirror '{mirror}' is not an address. Give one that begins with https://.")
    if not isinstance(timeout_s, int | float) or not 0 < timeout_s < 1e5:
        raise InputError("The time-out must be a positive number of seconds.")
    folder, updated, failures = download_folder(), {}, []
    for key, source in _SOURCES.items():
        url = f"{(mirror or source.folder_url).rstrip('/')}/{source.file}"
        try:
            _check_alone(folder, source)
            updated[key] = _replace(folder, source, _download(url, timeout_s))
        except _DownloadError as error:
            failures.append(f"{url}: {error} The old {source.file} stays.")
    if failures:
        done = f" Updated: {', '.join(key.replace('_', ' ') for key in updated)}." if updated else ""
        raise NoSolutionError("\n".join([*failures, f"Try again later, or name a mirror.{done}"]))
    return updated


class _DownloadError(Exception):
    pass


def _check_alone(folder: Path, source: _Source) -> None:
    """Two files of one kind in a user's folder would stop every job."""
    if others := [path for path in folder.glob(source.pattern) if path.name != source.file]:
        raise _DownloadError(f"{others[0]} is of the same kind. Move it away.")


def _download(url: str, timeout_s: float) -> bytes:
    deadline, pieces, size = time.monotonic() + _PATIENCE * timeout_s, [], 0
    progress = Progress(f"Downloading {url.rpartition('/')[2]}: %.1f of %.1f MB")
    try:
        request = urllib.request.Request(url, headers={"User-Agent": f"vitok/{__version__}"})
        with urllib.request.urlopen(request, timeout=timeout_s) as response:
            promised = response.length
            while piece := response.read1(1 << 16):
                pieces.append(piece)
                size += len(piece)
                if size > _MOST_BYTES:
                    raise _DownloadError("It is far larger than such a file.")
                if time.monotonic() > deadline:
                    raise TimeoutError
                progress.tell(size / 1e6, (promised or size) / 1e6)
    except urllib.error.HTTPError as error:
        raise _DownloadError(f"The server answered {error.code} {error.reason}.") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        reason = getattr(error, "reason", error)
        raise _DownloadError("It timed out." if isinstance(reason, TimeoutError) else f"It failed: {reason}.") from None
    content = b"".join(pieces)
    if content.lstrip()[:1] == b"<":
        raise _DownloadError("The server sent a web page in its place.")
    if size < (promised or 1):
        raise _DownloadError("It was cut short.")
    return content


def _replace(folder: Path, source: _Source, content: bytes) -> str:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".vitok-", dir=folder) as staging:
            new = Path(staging, source.file)
            new.write_bytes(content)
            try:
                covers = source.check(new)
            except InputError as error:
                raise _DownloadError(str(error).replace(str(new), "It")) from None
            new.replace(folder / source.file)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}. Name another folder in VITOK_DATA.") from None
    leap_seconds.cache_clear()
    return covers


def _check_leap_seconds(path: Path) -> str:
    new, old = read_leap_seconds(path), leap_seconds()
    if new.offsets[: len(old.offsets)].tolist() != old.offsets.tolist():
        raise InputError("It lacks leap seconds that are already known, so it is cut or older.")
    return new.coverage


def _check_daily(new: DailyTable, old: Callable[[], DailyTable]) -> str:
    if new.last_mjd < new.last_observed_mjd + _SHORTEST_FORECAST_DAYS:
        raise InputError(f"It ends on {new.coverage[-10:]} with no forecast, so it is cut short.")
    try:
        known = old()
    except InputError:  # a damaged file is worth replacing with any sound one
        known = new
    if new.last_observed_mjd < known.last_observed_mjd:
        raise InputError(f"It is observed until {new.observed_until}, and the one in use until {known.observed_until}.")
    reach = min(known.last_mjd - 2 * _SHORTEST_FORECAST_DAYS, new.last_observed_mjd + _LONG_FORECAST_DAYS)
    if new.last_mjd < reach or new.first_mjd > known.first_mjd:
        raise InputError(f"It covers {new.coverage}, and the one in use {known.coverage}, so it is cut short.")
    return f"{new.coverage}, observed until {new.observed_until}"


def _check_earth_orientation(path: Path) -> str:
    return _check_daily(EarthOrientation.read(path), lambda: ModelData().earth)


def _check_space_weather(path: Path) -> str:
    return _check_daily(SpaceWeather.read(path), lambda: ModelData().space_weather)


# Leap seconds come first, because Earth orientation is checked against them.
_SOURCES = {
    "leap_seconds": _Source(
        "Leap_Second.dat", "Leap_Second.dat", "https://hpiers.obspm.fr/iers/bul/bulc", _check_leap_seconds
    ),
    "earth_orientation": _Source(
        "finals2000A.all", "finals2000A.*", "https://datacenter.iers.org/data/9", _check_earth_orientation
    ),
    "space_weather": _Source("SW-All.csv", "SW-*.csv", "https://celestrak.org/SpaceData", _check_space_weather),
}
