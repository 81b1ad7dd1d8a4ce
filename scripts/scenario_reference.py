"""Print docs/scenario.md from the scenario's schema. `make docs` runs this.

A key's docstring is its meaning. Where the field's own default is not what really happens without the key, the
docstring ends with a sentence that begins "Default:".
"""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from vitok._jobs.whole_scenario import whole_scenario
from vitok._scenario.fields import TableKeys
from vitok._scenario.loading import table_in

INTRODUCTION = """# Scenario reference

<!-- Made from the schema by `make docs`. Edit the schema, not this page. -->

- A key carries its unit. An unknown key is an error that suggests the nearest one.
- A path is relative to the file that names it, and may be a glob. Where a list of paths or names is taken, so is one.
- A time is [ISO 8601 in UTC, `"now"`, or an offset such as `"+3d"`](time-and-frames.md#writing-a-time).
- A frame is [GCRF, ITRF, EME2000, TEME, MOD or TOD](time-and-frames.md#frames). Vectors are in GCRF unless `frame` says
  otherwise, and those of the spacecraft's own build are on body axes.
- `--set table.key=VALUE` overrides a key, and a number picks an entry of a list: `--set tracking.0.media=false`.
  A path given there is tried from the working folder, then from the scenario's.
- `vitok schema > vitok.schema.json` writes a JSON Schema, which also has each number's limits. With
  `#:schema vitok.schema.json` as a scenario's first line, an editor that knows TOML completes and checks its keys.
"""
# Many tables share these keys, so they are listed once.
TABLE_KEYS_HEADING = "Keys for reading a table"
TAKES_TABLE_KEYS = "It also takes the [keys for reading a table](#keys-for-reading-a-table)."
HEADER = "| Key | Type | Default | Meaning |\n|---|---|---|---|"
PLAIN_TYPES = {float: "number", int: "whole number", bool: "true or false", str: "text", Any: "value"}
# A validator of ours takes more than its field's type says.
TYPES_BY_VALIDATOR = {
    "_time": "time",
    "_stop": "time",
    "_written_time": "time",
    "_frame": "frame",
    "_file": "path",
    "_files": "paths",
    "_row_sources": "paths",
    "_given_table": "columns",
    "_handover": "result",
    "_name": "name",
    "_words": "names",
    "_one_or_more": "number or list",
}


def own_notes(owner: type) -> dict[str, str]:
    """The string under each field that a class itself declares."""
    found = {}
    if inspect.get_annotations(owner):
        for field, after in pairwise(ast.parse(textwrap.dedent(inspect.getsource(owner))).body[0].body):
            if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
                found[field.target.id] = " ".join(after.value.value.split())
    return found


def notes(model: type[BaseModel]) -> dict[str, str]:
    """The same with those of its bases."""
    bases = model.__mro__[: model.__mro__.index(BaseModel)]
    return {name: note for base in reversed(bases) for name, note in own_notes(base).items()}


def type_in_words(annotation: Any, marks: list[Any]) -> str:
    origin, inner = get_origin(annotation), get_args(annotation)
    for mark in marks:
        if known := TYPES_BY_VALIDATOR.get(getattr(getattr(mark, "func", None), "__name__", "")):
            return known
    if origin is Annotated:
        return type_in_words(inner[0], list(inner[1:]))
    if origin in (Union, UnionType):
        return " or ".join(type_in_words(own, []) for own in inner if own is not NoneType)
    if origin is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in inner)
    if origin is tuple:
        item = type_in_words(inner[0], [])
        return f"{len(inner)} numbers" if item == "number" else f"{len(inner)} rows of {item}"
    if origin is list:
        return f"list, each {type_in_words(inner[0], [])}"
    if origin is dict:
        return f"by name: {type_in_words(inner[1], [])}"
    return PLAIN_TYPES.get(annotation) or f"`{annotation.__name__}`"


def default_in_words(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, [], {}):
        return "none"
    return f"`{json.dumps(field.default)}`"


def row(name: str, field: FieldInfo, note: str) -> str:
    meaning, _, real_default = note.partition(" Default: ")
    default = real_default.removesuffix(".") or default_in_words(field)
    return f"| `{name}` | {type_in_words(field.annotation, field.metadata)} | {default} | {meaning} |"


def section(model: type[BaseModel], path: str, heading: str, note: str, seen: dict[type, str]) -> Iterator[str]:
    """`seen` has the heading of each table that is already listed."""
    yield f"## {heading}\n"
    if model in seen:
        yield f"{note} Its keys are those of {seen[model]}.\n".lstrip()
        return
    seen[model] = heading
    shared = TableKeys.model_fields if issubclass(model, TableKeys) and model is not TableKeys else {}
    if text := " ".join(f"{model.__doc__ or ''} {note} {TAKES_TABLE_KEYS if shared else ''}".split()):
        yield f"{text}\n"

    said, rows, inner = notes(model), [], []
    for name, field in sorted(model.model_fields.items(), key=lambda item: item[0] not in model.__annotations__):
        if table := table_in(field.annotation):
            inner.append((name, table, get_origin(field.annotation)))
        elif name not in shared:
            rows.append(row(name, field, said.get(name, "")))
    yield "\n".join([HEADER, *rows, ""])
    for name, table, container in inner:
        title = {list: f"`[[{path}{name}]]`", dict: f"`[{path}{name}.NAME]`"}.get(container, f"`[{path}{name}]`")
        yield from section(table, f"{path}{name}.", title, said.get(name, ""), seen)


def page() -> str:
    tables = section(whole_scenario(), "", "Top level", "", {})
    return "\n".join([INTRODUCTION, *tables, *section(TableKeys, "", TABLE_KEYS_HEADING, "", {})])


if __name__ == "__main__":
    print(page(), end="")
