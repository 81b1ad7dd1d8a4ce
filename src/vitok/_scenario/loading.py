"""Reading a scenario: includes, overrides, validation, and errors that point at the key."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar, Union, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from vitok._core.arguments import path_of
from vitok._core.errors import InputError, suggestion
from vitok._formats.text import TextFile
from vitok._scenario.fields import Written, find_files
from vitok._scenario.schema import Scenario

if TYPE_CHECKING:
    from vitok._scenario import typed

ScenarioLike = Union[str, os.PathLike[str], Sequence[str | os.PathLike[str]], "typed.Scenario", Mapping[str, Any]]
AnyScenario = TypeVar("AnyScenario", bound=Scenario, covariant=True)
_MOST_FILES = 100
_MOST_ERRORS = 5
_HERE = Path()

_Key = tuple[str | int, ...]


@dataclass
class LoadedScenario(Generic[AnyScenario]):
    scenario: AnyScenario
    name: str
    files: list[Path]
    """The scenario files that were read."""

    def inputs(self) -> list[Path]:
        """Those, and every file that they name, so that no result overwrites one."""
        return [*self.files, *paths_in(self.scenario)]


def load(
    schema: type[AnyScenario],
    source: str | os.PathLike[str] | Mapping[str, Any] | LoadedScenario[AnyScenario],
    overrides: Mapping[str, Any] | None = None,
) -> LoadedScenario[AnyScenario]:
    if isinstance(source, LoadedScenario):  # as a sweep's workers get it
        return source
    if not isinstance(source, Mapping):
        path_of(source, "A scenario that is not a dict")
    if not isinstance(overrides, Mapping | None) or not all(isinstance(key, str) for key in overrides or ()):
        raise InputError('Overrides must be a dict, such as {"fit.outliers": False}.')
    reader = _Reader()
    try:
        scenario = schema.model_validate(reader.gather(source, overrides or {}))
    except ValidationError as error:
        # Where each key came from matters only now, so the sources are read once more to find out.
        reader = _Reader(tracing=True)
        reader.gather(source, overrides or {})
        messages = dict.fromkeys(reader.explain(schema, details) for details in error.errors())
        raise InputError("\n".join(list(messages)[:_MOST_ERRORS])) from None
    return LoadedScenario(scenario, "scenario" if isinstance(source, Mapping) else Path(source).stem, reader.files)


def parse_override(text: str) -> tuple[str, Any]:
    """From `table.key=VALUE`. A bare word, which TOML would refuse, is taken as a string."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key or not value:
        raise InputError(f"--set {text}: write it as table.key=VALUE.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        if value[0] in "[{\"'":
            raise InputError(f"--set {text}: the value is not valid TOML. Put text in double quotes.") from None
        return key, value


@dataclass
class _Reader:
    tracing: bool = False
    files: list[Path] = field(default_factory=list)
    origins: dict[_Key, str] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)

    def gather(
        self, source: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any]
    ) -> dict[str, Any]:
        if isinstance(source, Mapping):
            home, tree = _HERE, self.absorb(source, "scenario", _HERE, [])
        else:
            home, tree = Path(source).parent, self.read(Path(source), [])
        for key, value in overrides.items():
            self.override(tree, key, _copied(value, (_HERE, home)))
        return tree

    def read(self, path: Path, chain: list[Path]) -> dict[str, Any]:
        file = TextFile.open(path)
        if path.resolve() in chain:
            raise InputError(f"{path} includes itself, by way of {chain[-1].name}. Remove one of the includes.")
        if len(self.files) >= _MOST_FILES:
            raise InputError(f"{path}: more than {_MOST_FILES} scenario files are included. Merge some.")
        self.files.append(path)
        self.texts[str(path)] = file.lines
        try:
            tree = tomllib.loads(file.text)
            return self.absorb(tree, str(path), path.parent, [*chain, path.resolve()])
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path} is not valid TOML: {error}. Correct it.") from None

    def absorb(self, given: Mapping[str, Any], origin: str, folder: Path, chain: list[Path]) -> dict[str, Any]:
        own = _copied(given, (folder,))
        included = own.pop("include", [])
        tree: dict[str, Any] = {}
        for pattern in included if isinstance(included, list) else [included]:
            try:
                paths = find_files(pattern)
            except ValueError as error:
                raise InputError(f"{origin}: include: {error}.") from None
            for path in paths:
                _merge(tree, self.read(path, chain))
        if self.tracing:
            self.origins |= dict.fromkeys(_keys(own), origin)
        return _merge(tree, own) if tree else own

    def override(self, tree: dict[str, Any], key: str, value: Any) -> None:
        """A number in the key picks an entry of a list, from 0."""
        node: Any = tree
        place: list[str | int] = []
        parts = [quoted or bare for quoted, bare in re.findall(r'"([^"]+)"|([^."]+)', key)]
        if not parts or parts[0] == "include":
            raise InputError(f"--set {key}: this key cannot be set. Name one like fit.outliers.")
        for depth, part in enumerate(parts, 1):
            index: Any = part
            if isinstance(node, list):
                if not re.fullmatch("[0-9]+", part) or int(part) >= len(node):
                    raise InputError(
                        f"--set {key}: {_dotted(place)} is a list of {len(node)}. "
                        f"Pick an entry, as in {_dotted(place)}.0."
                    )
                index = int(part)
            elif not isinstance(node, dict):
                raise InputError(f"--set {key}: {_dotted(place)} is not a table. Set it as a whole.")
            place.append(index)
            if depth == len(parts):
                node[index] = value
            else:
                node = node[index] if isinstance(node, list) else node.setdefault(index, {})
            self.origins.setdefault(tuple(place), "--set")
        self.origins |= dict.fromkeys([tuple(place), *_keys(value, tuple(place))], "--set")

    def explain(self, schema: type[Scenario], details: ErrorDetails) -> str:
        key, sort, found = details["loc"], details["type"], details["input"]
        known = next((key[:n] for n in range(len(key), 0, -1) if key[:n] in self.origins), key[:1])
        where = self._where(known)
        if sort == "extra_forbidden":
            return f"{where}: unknown key '{_dotted(key)}'. {_advice(schema, key)}"
        if sort == "missing":
            return f"{where}: {_dotted(key)} is missing. Add it."
        if sort == "value_error":
            return f"{where}: {_dotted(known)}: {details['msg'].removeprefix('Value error, ').rstrip('.')}."
        if sort == "model_type":
            return f"{where}: {_dotted(key)} must be one table, written [{_dotted(key)}]."
        if sort == "list_type" and isinstance(found, dict):
            return f"{where}: {_dotted(key)} is a list of tables. Write it [[{_dotted(key)}]]."
        if sort == "is_instance_of":
            return f"{where}: {_dotted(key)} must be an instance of a subclass of vitok.{details['ctx']['class']}."
        wanted = details["msg"].replace("Input should", "It must").replace("0.000000000000000000000000000001", "0")
        return f"{where}: {_dotted(known)} is {str(found)[:60]!r}. {wanted}."

    def _where(self, key: _Key) -> str:
        """The file that set a key, and the line if the key's words can be found in their order."""
        origin = self.origins.get(key, "scenario")
        lines, line = self.texts.get(origin, []), 0
        for word, following in zip(key, [*key[1:], None], strict=True):
            if isinstance(word, str):
                pattern = re.compile(rf"^[^#]*?(?<![\w\"/]){re.escape(word)}\s*[=\].]")
                hits = [n for n in range(line, len(lines)) if pattern.match(lines[n])]
                if not hits:
                    return origin
                heads = [n for n in hits if lines[n].strip().startswith("[[") and f"{word}]]" in lines[n]]
                line = heads[following] if isinstance(following, int) and following < len(heads) else hits[0]
        return f"{origin}, line {line + 1}" if lines else origin


def _advice(schema: type[Scenario], key: _Key) -> str:
    model: type[BaseModel] = schema
    for word in key[:-1]:
        if isinstance(word, str) and word in model.model_fields:
            model = table_in(model.model_fields[word].annotation) or model
    word = str(key[-1])
    homes = [
        name for name, f in schema.model_fields.items() if (t := table_in(f.annotation)) and word in t.model_fields
    ]
    if homes:
        return f"It belongs under {' or '.join(f'[{home}]' for home in homes)}. {suggestion(word, model.model_fields)}"
    return suggestion(word, model.model_fields)


def table_in(annotation: Any) -> type[BaseModel] | None:
    """The table that a field holds, alone or in a list."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(table_in, get_args(annotation))), None)


def _copied(value: Any, folders: tuple[Path, ...]) -> Any:
    if isinstance(value, (int, float)):
        return value
    if isinstance(value, Mapping):
        return {str(key): _copied(inner, folders) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_copied(inner, folders) for inner in value]
    if isinstance(value, str):
        value = Written(value)
        value.folders = folders
    return value


def _merge(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    for key, value in over.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        base[key] = _merge(base[key], value) if both_tables else value
    return base


def _keys(node: Any, above: _Key = ()) -> Iterator[_Key]:
    entries: Any = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, value in entries:
        if isinstance(key, str) or isinstance(value, dict):
            yield (*above, key)
            yield from _keys(value, (*above, key))


def paths_in(node: Any) -> Iterator[Path]:
    if isinstance(node, Path):
        yield node
    elif isinstance(node, list):
        for value in node:
            yield from paths_in(value)
    elif isinstance(node, BaseModel):
        for key in sorted(node.model_fields_set):
            yield from paths_in(getattr(node, key))


def _dotted(key: Sequence[str | int]) -> str:
    return ".".join(map(str, key))
