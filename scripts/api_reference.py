"""Print docs/api.md from the docstrings of the public names. `make docs` runs this."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from scenario_reference import own_notes

import vitok

INTRODUCTION = """# Python reference

<!-- Made from the docstrings by `make docs`. Edit those, not this page. -->

These are all the public names. [From Python](python.md) shows them at work.

A job's `scenario` is the path of a TOML file, or a dict with [the same keys](scenario.md), which an editor checks if
it is typed as `vitok.Scenario`. `overrides` replaces single keys, as in `{"fit.outliers": False}`. Arrays are NumPy's.
`vitok.__version__` is the version.
"""
DESCRIBED_ABOVE = ("Scenario", "__version__")
MEMBERS = "| Member | Meaning |\n|---|---|"


def call(name: str, function: Any) -> str:
    """How it is called, without the types that an editor shows."""
    parameters = inspect.signature(function).parameters.values()
    bare = [own.replace(annotation=own.empty) for own in parameters if own.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def on_one_line(thing: Any) -> str:
    return " ".join((thing.__doc__ or "").split())


def function_entry(name: str, function: Any) -> Iterator[str]:
    returned = getattr(inspect.signature(function).return_annotation, "__name__", "")
    returns = f" Returns a [`{returned}`](#{returned.lower()})." if returned in vitok.__all__ else ""
    yield f"### {name}\n\n`{call(name, function)}`{returns}\n\n{inspect.getdoc(function) or ''}\n"


def members(owner: type) -> Iterator[tuple[str, str]]:
    """Those that a class itself declares, each with its meaning."""
    notes = own_notes(owner)
    for name in inspect.get_annotations(owner):
        yield name, notes.get(name, "")
    for name, member in vars(owner).items():
        if isinstance(member, property | cached_property):
            yield name, on_one_line(member)
        elif inspect.isfunction(getattr(owner, name, None)):
            yield call(name, getattr(owner, name)), on_one_line(getattr(owner, name))


def class_entry(name: str, owner: type) -> Iterator[str]:
    base = owner.__base__.__name__
    yield f"### {name}\n"
    # Only the jobs make results, and only its own methods make an orbit.
    if owner in (vitok.Time, vitok.State, vitok.Elements, vitok.Parameter, vitok.Measurement):
        yield f"`{call(name, owner.__init__)}`\n"
    extends = f" It extends [`{base}`](#{base.lower()})." if base in vitok.__all__ else ""
    yield f"{inspect.cleandoc(owner.__doc__ or '')}{extends}\n"
    rows = [f"| `{member}` | {meaning} |" for member, meaning in members(owner) if not member.startswith("_")]
    if rows:
        yield "\n".join([MEMBERS, *rows, ""])


def heading_of(thing: Any) -> str:
    if inspect.isfunction(thing):
        return "Jobs" if thing.__module__.endswith(".job") else "Files, frames and model data"
    if issubclass(thing, Exception):
        return "Errors"
    return "Results" if issubclass(thing, vitok.Result) else "Other classes"


def page() -> str:
    parts = {heading: [] for heading in ("Jobs", "Files, frames and model data", "Results", "Other classes", "Errors")}
    for name in vitok.__all__:
        if name not in DESCRIBED_ABOVE:
            thing = getattr(vitok, name)
            parts[heading_of(thing)] += (function_entry if inspect.isfunction(thing) else class_entry)(name, thing)
    return "\n".join([INTRODUCTION, *("\n".join([f"## {heading}\n", *own]) for heading, own in parts.items())])


if __name__ == "__main__":
    print(page(), end="")
