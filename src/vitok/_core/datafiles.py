"""Where the model data come from: a user's folder first, then the installed data packages."""

import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from vitok._core.errors import InputError

FOLDER_VARIABLE = "VITOK_DATA"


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
