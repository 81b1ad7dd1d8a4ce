"""Print docs/scenario.md from the scenario's schema. `make docs` runs this."""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from vitok._jobs.whole_scenario import whole_scenario
from vitok._scenario.loading import table_in

INTRODUCTION = """# Scenario reference

<!-- Made from the schema by `make docs`. Edit the schema, not this page. -->

- A key carries its unit. An unknown key is an error that suggests the nearest one.
- Paths are relative to the file that names them, and may be globs.
- Times are ISO 8601, in UTC unless a scale follows: `"2022-01-21T00:00:00 TT"`. None may lie before 1972.
- A time may also be `"now"`, or an offset such as `"+3d"` or `"-25min"`, in `s`, `min`, `h`, `d` or `y`. A `stop` or an
  `until` counts from its start, unless it is written `"now+3d"`. Any other time counts from now.
- Vectors are in GCRF unless `frame` says otherwise.
- `--set table.key=VALUE` overrides a key, and a number picks an entry of a list: `--set tracking.0.media=false`.
  A path given there is tried from the working folder, then from the scenario's.
- `vitok schema > vitok.schema.json` writes a JSON Schema. With `#:schema vitok.schema.json` as a scenario's first line,
  an editor that knows TOML completes and checks its keys.
"""


def notes(model: type[BaseModel]) -> dict[str, str]:
    """The string under each field of a class and of its bases."""
    found = {}
    for base in model.__mro__[: model.__mro__.index(BaseModel)][::-1]:
        if not vars(base).get("__annotations__"):
            continue
        for field, after in pairwise(ast.parse(textwrap.dedent(inspect.getsource(base))).body[0].body):
            if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
                found[field.target.id] = " ".join(after.value.value.split())
    return found


def choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in choices(inner)]


def section(model: type[BaseModel], path: str, heading: str, note: str = "") -> Iterator[str]:
    yield f"## {heading}\n"
    if text := " ".join(f"{model.__doc__ or ''} {note}".split()):
        yield f"{text}\n"
    yield "| Key | Default | Meaning |\n|---|---|---|"
    said, inner = notes(model), []
    for name, field in sorted(model.model_fields.items(), key=lambda item: item[0] not in model.__annotations__):
        if table := table_in(field.annotation):
            inner.append((name, table, get_origin(field.annotation)))
            continue
        unset = field.default_factory or field.default in (None, [], {})
        default = "required" if field.is_required() else "" if unset else f"`{json.dumps(field.default)}`"
        options = ", ".join(f"`{json.dumps(choice)}`" for choice in choices(field.annotation))
        yield f"| `{name}` | {default} | {' '.join(filter(None, [options and options + '.', said.get(name)]))} |"
    yield ""
    for name, table, container in inner:
        title = {list: f"`[[{path}{name}]]`", dict: f"`[{path}{name}.NAME]`"}.get(container, f"`[{path}{name}]`")
        yield from section(table, f"{path}{name}.", title, said.get(name, ""))


def page() -> str:
    return "\n".join([INTRODUCTION, *section(whole_scenario(), "", "Top level")])


if __name__ == "__main__":
    print(page(), end="")
