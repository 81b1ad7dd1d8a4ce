"""Write the typed dictionaries and the JSON Schema of a scenario from its one schema. `make docs` runs this."""

import json
import textwrap
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from scenario_reference import notes

import vitok
from vitok._jobs.whole_scenario import whole_scenario
from vitok._scenario.fields import LogKeys

HOME = Path(vitok.__file__).parent / "_scenario"
HEAD = '''"""A scenario as typed dictionaries, for editors and type checkers. `make docs` writes this file."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypedDict

from numpy.typing import NDArray

from vitok._core.state import State
from vitok._core.time import TimeLike
from vitok._dynamics.own_force import Force
from vitok._scenario.handover import HandsOver
from vitok._tracking.own_measurement import Measurement


class _Frame(Protocol):
    @property
    def columns(self) -> Any: ...


_Path = str | os.PathLike[str]
_Table = _Frame | NDArray[Any] | Mapping[str, Any]
'''


class Kind(NamedTuple):
    """Of a key's value: in Python, and in TOML. One that only Python can give has no JSON Schema."""

    python: str
    toml: dict[str, Any] | None


def either(*choices: dict[str, Any]) -> dict[str, Any]:
    return choices[0] if len(choices) == 1 else {"anyOf": list(choices)}


def listed(item: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": item}


TEXT, WORD = {"type": "string"}, {"type": ["string", "integer"]}
PLAIN = {
    float: Kind("float", {"type": "number"}),
    int: Kind("int", {"type": "integer"}),
    bool: Kind("bool", {"type": "boolean"}),
    str: Kind("str", TEXT),
    Any: Kind("Any", {}),
    vitok.Force: Kind("Force", None),
    vitok.Measurement: Kind("Measurement", None),
}
# A validator of ours takes more than its field's type says.
BY_VALIDATOR = {
    "_time": Kind("TimeLike", TEXT),
    "_stop": Kind("TimeLike", TEXT),
    "_written_time": Kind("TimeLike", TEXT),
    "_frame": Kind("str", TEXT),
    "_file": Kind("_Path", TEXT),
    "_files": Kind("_Path | Sequence[_Path]", either(TEXT, listed(TEXT))),
    "_row_sources": Kind("_Path | _Table | Sequence[_Path | _Table]", either(TEXT, listed(TEXT))),
    "_given_table": Kind("_Table", {"type": "object"}),
    "_handover": Kind("HandsOver", None),
    "_name": Kind("str | int", WORD),
    "_words": Kind("str | int | Sequence[str | int]", either(WORD, listed(WORD))),
    "_one_or_more": Kind(
        "float | Sequence[float] | NDArray[Any]", either({"type": "number"}, listed({"type": "number"}))
    ),
    "flat": Kind("Mapping[str, Any]", {"type": "object"}),
}
# What may stand in the place of a whole table of keys, from Python.
STAND_INS = {
    "OrbitTable": "State | HandsOver | _Frame",
    "CompareTable": "HandsOver | _Frame",
    "TrackingTable": "Measurement | _Frame",
    "StationsTable": "_Frame",
}
BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum", "pattern": "pattern"}


class Writer:
    def __init__(self) -> None:
        self.classes: dict[str, str] = {}
        self.definitions: dict[str, Any] = {}

    def kind(self, annotation: Any, marks: list[Any]) -> Kind:
        origin, inner = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            more = [own for mark in inner[1:] for own in (mark.metadata if isinstance(mark, FieldInfo) else [mark])]
            return self.kind(inner[0], [*marks, *more])
        for mark in marks:
            if known := BY_VALIDATOR.get(getattr(getattr(mark, "func", None), "__name__", "")):
                return known
        if origin in (Union, UnionType):
            kinds = [self.kind(own, marks) for own in inner if own is not NoneType]
            in_toml = [own.toml for own in kinds if own.toml is not None]
            python = " | ".join([*(own.python for own in kinds), *["None"] * (NoneType in inner)])
            return Kind(python, either(*in_toml) if in_toml else None)
        if origin is Literal:
            return Kind(f"Literal[{json.dumps(inner)[1:-1]}]", {"enum": list(inner)})
        if origin in (list, tuple):
            item = self.kind(inner[0], [])
            python = f"Sequence[{item.python}]" + " | NDArray[Any]" * ("float" in item.python)
            if origin is list:
                return Kind(python, None if item.toml is None else listed(item.toml))
            items = [self.kind(own, []).toml for own in inner]
            return Kind(python, {"type": "array", "items": items, "minItems": len(inner), "maxItems": len(inner)})
        if origin is dict:
            value = self.kind(inner[1], [])
            return Kind(f"Mapping[str, {value.python}]", {"type": "object", "additionalProperties": value.toml})
        if annotation not in PLAIN:
            return self.table(annotation)
        bounds = {word: getattr(mark, key) for mark in marks for key, word in BOUNDS.items() if hasattr(mark, key)}
        plain = PLAIN[annotation]
        return plain._replace(toml=plain.toml | bounds) if bounds else plain

    def table(self, model: type[BaseModel]) -> Kind:
        name = "Scenario" if model is whole_scenario() else model.__name__.removesuffix("Table") + "Keys"
        if name not in self.classes:
            self.describe(name, model)
        kind = Kind(name, {"$ref": f"#/definitions/{name}"})
        if issubclass(model, LogKeys):
            return Kind(f"{name} | _Path | _Frame", either(kind.toml, TEXT, listed(TEXT)))
        return kind._replace(python=" | ".join(filter(None, [name, STAND_INS.get(model.__name__)])))

    def describe(self, name: str, model: type[BaseModel]) -> None:
        """No key is required, since an included file or an override may give it."""
        said, about = notes(model), " ".join((model.__doc__ or "").split())
        lines, properties = [f"class {name}(TypedDict, total=False):", *docstring(about)], {}
        lines += [""] * bool(about)
        for key, field in model.model_fields.items():
            kind = self.kind(field.annotation, field.metadata)
            lines += [f"    {key}: {kind.python}", *docstring(said.get(key, ""))]
            if kind.toml is not None:
                properties[key] = kind.toml | ({"description": said[key]} if key in said else {})
        self.classes[name] = "\n".join(lines)
        self.definitions[name] = {"description": about, "type": "object", "additionalProperties": False}
        self.definitions[name]["properties"] = properties


def docstring(text: str) -> list[str]:
    quoted = f'"""{text}{" " * text.endswith(chr(34))}"""'
    return textwrap.wrap(quoted, 120, initial_indent="    ", subsequent_indent="    ") if text else []


def made() -> dict[Path, str]:
    writer = Writer()
    writer.table(whole_scenario())
    top = writer.definitions.pop("Scenario")
    schema = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "vitok scenario"} | top
    return {
        HOME / "typed.py": "\n\n\n".join([HEAD.rstrip(), *writer.classes.values()]) + "\n",
        HOME / "scenario.schema.json": json.dumps(schema | {"definitions": writer.definitions}, indent=1) + "\n",
    }


if __name__ == "__main__":
    for path, text in made().items():
        path.write_text(text, encoding="utf-8")
