"""What the readers of all the files in a scenario share: layouts, warnings, and the choice of an object."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from vitok._core.errors import InputError, listing, suggestion
from vitok._formats.columns import Layout
from vitok._formats.contents import Contents
from vitok._scenario.fields import TableKeys


def layout_of(keys: TableKeys) -> Layout:
    return Layout(keys.columns, keys.unit, keys.time_format, keys.time_scale)


def usable(name: str | Path, contents: Contents, warnings: list[str]) -> Contents:
    """The contents, once the user has been told of anything in them that will not be used."""
    if contents.unusable:
        raise InputError(f"{name}: {contents.unusable}")
    if contents.skipped:
        skipped = "; ".join(f"{count} {what}" for what, count in contents.skipped.items())
        warnings.append(f"{Path(name).name}: not used: {skipped}.")
    warnings += [f"{Path(name).name}: {doubt}" for doubt in contents.doubts[:3]]
    return contents


def choose(objects: Iterable[Sequence[str]], wanted: Sequence[str] | None, hint: str | None, key: str) -> set[str]:
    """Which objects are this spacecraft. Each comes as its own name and then other names for it."""
    aliases: dict[str, set[str]] = {}
    for name, *others in objects:
        aliases.setdefault(name, set()).update(map(_plain, (name, *others)))
    known = [name for name in aliases if name]
    if wanted is not None:
        for word in wanted:
            if not any(_plain(word) in names for names in aliases.values()):
                raise InputError(f"{key}.object: the files hold no '{word}'. {suggestion(word, known)}")
    elif len(set(map(_plain, known))) <= 1:
        return set(aliases)
    chosen = {name for name in known if aliases[name] & set(map(_plain, wanted or [hint or ""])) - {""}}
    if not chosen:
        raise InputError(
            f"{key}: the files hold several objects: {listing(known)}. Name the right ones in {key}.object."
        )
    return chosen | {""}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower().lstrip("0")
