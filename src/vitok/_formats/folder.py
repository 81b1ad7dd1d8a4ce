"""Writing a set of result files, whole or not at all, and keeping the last good set when a run fails."""

import json
import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from vitok._core.errors import InputError

SUMMARY = "summary.json"
LAST_GOOD = "last-good"


class Stored(NamedTuple):
    """What the summary in a folder says. Only the files that it lists are ours to move or remove."""

    files: list[str]
    good: bool


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The results cannot be written to {folder}: {error.strerror}. Choose another folder."
        ) from None


def check_writable(folder: Path) -> None:
    """Find out before a long run, and without leaving anything behind."""
    with writing(folder):
        tempfile.TemporaryFile(dir=next(p for p in (folder, *folder.resolve().parents) if p.exists())).close()


def stored_in(folder: Path) -> Stored:
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        if summary["program"] == "vitok":
            return Stored([name for name in summary["files"] if Path(name).name == name], not summary.get("failure"))
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return Stored([], False)


def has_good_results(folder: Path) -> bool:
    """Whether a failed run that writes there would leave any in `LAST_GOOD`."""
    return stored_in(folder).good or stored_in(folder / LAST_GOOD).good


def write_folder(folder: Path, files: Mapping[str, str], inputs: Collection[Path] = (), failed: bool = False) -> None:
    """Files that the last run's summary lists, and this run does not write, would mislead, and so they go.

    If this run `failed` and the last did not, its files go into `LAST_GOOD`, and stay there until a run succeeds.
    """
    with writing(folder):
        for name in files:
            _check_place(folder / name, inputs)
        folder.mkdir(parents=True, exist_ok=True)
        earlier = stored_in(folder) if SUMMARY in files else Stored([], False)
        with tempfile.TemporaryDirectory(prefix=".vitok-", dir=folder) as temporary:
            staging, kept = Path(temporary), folder / LAST_GOOD
            for name, text in files.items():
                (staging / name).write_text(text, encoding="utf-8", errors="replace", newline="\n")
            moves = {staging / name: folder / name for name in sorted(files, key=lambda name: name == SUMMARY)}
            stale = [folder / name for name in earlier.files]
            if SUMMARY in files and (earlier.good or not failed) and not kept.is_symlink():
                superseded = [kept / name for name in stored_in(kept).files]
                # A run that started from there will do so again, so the set stays whole.
                if not any(_is_input(path, inputs) for path in superseded):
                    stale += superseded
            if failed and earlier.good:
                moves = _set_aside(folder, earlier.files, staging, inputs) | moves
            stale = [path for path in stale if path not in moves.values() and not _is_input(path, inputs)]
            try:
                _swap(moves, stale)
            except KeyboardInterrupt:
                _swap(moves, stale)  # half of one set and half of another is worse than a moment's delay
                raise
        if any(path.parent == kept for path in stale):
            with suppress(OSError):  # it stays if it holds anything else
                kept.rmdir()


def _set_aside(folder: Path, names: list[str], staging: Path, inputs: Collection[Path]) -> dict[Path, Path]:
    """The moves that put copies of these files into `LAST_GOOD`. The summary goes last."""
    kept, moves = folder / LAST_GOOD, {}
    ours = stored_in(kept).files
    (staging / LAST_GOOD).mkdir()
    for name in sorted(names, key=lambda name: name == SUMMARY):
        if (folder / name).is_file():
            _check_place(kept / name, inputs)
            if (kept / name).exists() and name not in ours:
                raise InputError(f"The last good results would overwrite {kept / name}. Move that file away.")
            shutil.copy2(folder / name, staging / LAST_GOOD / name)
            moves[staging / LAST_GOOD / name] = kept / name
    kept.mkdir(exist_ok=True)
    return moves


def _swap(moves: Mapping[Path, Path], stale: Collection[Path]) -> None:
    """The last move, which is the summary's, waits for the removals. A second call does what the first left."""
    for number, (source, target) in enumerate(moves.items(), 1):
        if number == len(moves):
            for path in filter(Path.is_file, stale):
                path.unlink()
        if source.exists():
            source.replace(target)


def _check_place(path: Path, inputs: Collection[Path]) -> None:
    if _is_input(path, inputs):
        raise InputError(f"The result {path} would overwrite an input. Choose another folder.")
    if path.is_dir():
        raise InputError(f"The result {path} would replace a folder. Choose another folder.")


def _is_input(path: Path, inputs: Collection[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in inputs)
