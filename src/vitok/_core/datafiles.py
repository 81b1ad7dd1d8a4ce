"""Where the model data come from: a user's folder first, then what was downloaded, then the installed data packages."""

import os
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

from vitok._core.errors import InputError

FOLDER_VARIABLE = "VITOK_DATA"
_Table = TypeVar("_Table")


@cache
def package_file(package: str, relative: str) -> Path:
    """A file inside an installed package, found without running that package's code."""
    spec = find_spec(package)
    if spec is None or not spec.submodule_search_locations:
        raise InputError(f"The package {package} is missing. Install vitok again.")
    return Path(spec.submodule_search_locations[0]) / relative


def users_file(pattern: str) -> Path | None:
    """The file that matches in the user's data folder, if there is one."""
    if folder := os.environ.get(FOLDER_VARIABLE):
        if not Path(folder).is_dir():
            raise InputError(f"{FOLDER_VARIABLE} names {folder}, which is not a folder. Correct or unset it.")
        found = sorted(Path(folder).glob(pattern))
        if len(found) > 1:
            raise InputError(f"{folder} holds several files like {pattern}. Keep only the one to use.")
        if found:
            return found[0]
    return None


def download_folder() -> Path:
    """Where `vitok data --update` puts its files."""
    platform_folder = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_DATA_HOME")
    home = os.path.expanduser("~")  # noqa: PTH111 (Path.home raises where there is none)
    return _folder_among(os.environ.get(FOLDER_VARIABLE), platform_folder, home)


@cache
def _folder_among(chosen: str | None, platform_folder: str | None, home: str) -> Path:
    if chosen:
        return Path(chosen)
    if platform_folder:
        return Path(platform_folder) / "vitok"
    return Path(home, "Library/Application Support" if sys.platform == "darwin" else ".local/share", "vitok")


def freshest(packaged: Path, read: Callable[[Path], _Table], freshness: Callable[[_Table], float]) -> _Table:
    """The downloaded file of that name, if there is one, unless a package that was installed since has a newer."""
    folder = download_folder()
    if not os.path.isfile(f"{folder}/{packaged.name}"):  # noqa: PTH113 (Path.is_file raises in a closed folder)
        return read(packaged)
    downloaded = folder / packaged.name
    if downloaded.stat().st_mtime > packaged.stat().st_mtime:
        return read(downloaded)
    return max(read(downloaded), read(packaged), key=freshness)
