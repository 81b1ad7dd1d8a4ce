"""Everything that a user's program can depend on, as lines of text.

`released.txt` holds those of the last release. To add to it, run: python tests/surface.py
"""

import dataclasses
import inspect
import re
import tempfile
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer

import vitok
from vitok._cli.examples import examples, write_example
from vitok._cli.main import app
from vitok._jobs.whole_scenario import whole_scenario
from vitok._scenario.loading import table_in

RELEASED = Path(__file__).with_name("released.txt")


def released(prefix):
    return {line for line in RELEASED.read_text(encoding="utf-8").splitlines() if line.startswith(prefix)}


def _arguments(name, function):
    yield name
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        where = "" if own.kind == own.KEYWORD_ONLY else f"{place}: "
        yield f"{name}({where}{own.name}{'' if own.default is own.empty else f' = {own.default!r}'})"


def python_names():
    for name in vitok.__all__:
        thing = getattr(vitok, name)
        yield from _arguments(f"python {name}", thing) if inspect.isfunction(thing) else [f"python {name}"]
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            fields = [own.name for own in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            for member in (own for own in {*dir(thing), *fields} if not own.startswith("_")):
                own, title = getattr(thing, member, None), f"python {name}.{member}"
                yield from _arguments(title, own) if inspect.isfunction(own) else [title]


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"command {name} {flag}" for own in command.params for flag in own.opts if flag[0] == "-")
        yield f"command {name}"


def _choices(annotation):
    inner = get_args(annotation)
    return inner if get_origin(annotation) is Literal else [choice for own in inner for choice in _choices(own)]


def scenario_keys(model=None, above="scenario "):
    for name, field in (model or whole_scenario()).model_fields.items():
        if table := table_in(field.annotation):
            yield from scenario_keys(table, f"{above}{name}.")
        else:
            yield " ".join([above + name, *["(required)"] * field.is_required()])
            yield from (f"{above}{name} = {choice}" for choice in _choices(field.annotation))


def _paths(node):
    if isinstance(node, list):
        yield from (path for inner in node for path in _paths(inner))
    elif isinstance(node, dict):
        for key, inner in node.items():
            # Keys that count things, such as stations and unloadings, stand for all of their kind.
            key = re.sub(r"\d+(?=\.|$)", "#", key)
            yield from [f"/{key}{path}" for path in _paths(inner)] or [f"/{key}"]


# These examples now choose for themselves. As they were released, they must still give the released keys.
ONCE_ESTIMATED = {
    "radio": ["state", "cd", "range_bias", "impulses"],
    "gnss": ["state", "cd"],
    "beacon": ["state", "frequency"],
}


def result_keys(example, summary):
    yield from (f"result {example} {path}" for path in _paths(summary))
    yield from (f"result {example} {name}" for name in summary["files"])


if __name__ == "__main__":
    lines = {*released(""), *python_names(), *commands(), *scenario_keys()}
    with tempfile.TemporaryDirectory() as folder:
        for name, example in examples().items():
            # Only what the released scenario gives is promised for ever.
            overrides = {"fit.estimate": ONCE_ESTIMATED[name]} if name in ONCE_ESTIMATED else None
            result = getattr(vitok, example.command)(write_example(name, Path(folder, name)), overrides)
            result.save(Path(folder, "out"))
            lines |= set(result_keys(name, result.summary))
    RELEASED.write_text("\n".join([*sorted(lines), ""]), encoding="utf-8")
