"""The built-in examples.

Each is a folder under its job's `examples`. The first two lines of its `scenario.toml` say what it is and how to run
it, and a `truth.toml` beside it is the simulation that makes its data.
"""

import logging
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from vitok._core.errors import InputError, suggestion
from vitok._jobs import JOBS_FOLDER

_log = logging.getLogger("vitok")


class Example(NamedTuple):
    name: str
    description: str
    command: str
    folder: Path


@cache
def examples() -> dict[str, Example]:
    found = {}
    for path in sorted(JOBS_FOLDER.glob("*/examples/*/scenario.toml"), key=lambda path: path.parent.name):
        heading = re.match(r"# (.*)\n# Run: vitok (\w+)", path.read_text(encoding="utf-8"))
        assert heading, path
        found[path.parent.name] = Example(path.parent.name, heading[1], heading[2], path.parent)
    return found


def write_example(name: str, folder: Path) -> Path:
    """Returns the scenario's path. A file that the user has changed is never overwritten."""
    from vitok._formats.folder import check_writable, write_folder
    from vitok._jobs.simulate.job import simulate

    if name not in examples():
        raise InputError(f"There is no example '{name}'. {suggestion(name, examples())}")
    check_writable(folder)
    source = examples()[name].folder
    files = {path.name: path.read_text(encoding="utf-8") for path in source.iterdir() if path.is_file()}
    if "truth.toml" in files:
        _log.info("Simulating the data of the example '%s'", name)
        made = simulate(source / "truth.toml")._output.files()
        files |= {name: text for name, text in made.items() if name != "truth.csv"}
    # A folder with this example's own truth.toml holds our earlier output, whose data may be renewed.
    ours = _holds(folder / "truth.toml", files.get("truth.toml"))
    for file, text in files.items():
        if (folder / file).exists() and not _holds(folder / file, text) and (not ours or (source / file).exists()):
            raise InputError(f"{folder / file} exists and differs from the example's. Choose another folder.")
    write_folder(folder, files)
    return folder / "scenario.toml"


def _holds(path: Path, text: str | None) -> bool:
    return path.is_file() and text is not None and path.read_bytes() == text.encode()
