"""Writing a set of result files, whole or not at all."""

import json
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from vitok._core.errors import InputError

SUMMARY = "summary.json"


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


def write_folder(folder: Path, files: Mapping[str, str], inputs: Collection[Path] = ()) -> None:
    """Files that the last run's summary lists, and this run does not write, are removed: they would mislead."""
    with writing(folder):
        for name in files:
            if _is_input(folder / name, inputs):
                raise InputError(f"The result {folder / name} would overwrite an input. Choose another folder.")
            if (folder / name).is_dir():
                raise InputError(f"The result {folder / name} would replace a folder. Choose another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        stale = [folder / name for name in _listed(folder) if name not in files] if SUMMARY in files else []
        with tempfile.TemporaryDirectory(prefix=".vitok-", dir=folder) as staging:
            for name, text in files.items():
                (Path(staging) / name).write_text(text, encoding="utf-8", errors="replace", newline="\n")
            for name in sorted(files, key=lambda name: name == SUMMARY):
                (Path(staging) / name).replace(folder / name)
        for path in stale:
            if path.is_file() and not _is_input(path, inputs):
                path.unlink()


def _is_input(path: Path, inputs: Collection[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in inputs)


def _listed(folder: Path) -> list[str]:
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        return [name for name in summary["files"] if Path(name).name == name] if summary["program"] == "vitok" else []
    except (OSError, ValueError, KeyError, TypeError):
        return []
