"""The kinds of value that scenario keys take."""

import glob
import os
from collections.abc import Sized
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from vitok._core.calendar import parse_iso
from vitok._core.errors import InputError
from vitok._core.foreign_times import is_foreign_time, names_its_scale
from vitok._core.time import Time
from vitok._environment.frames import frame_named
from vitok._formats.given_table import GivenTable, given_table, is_table
from vitok._scenario.relative_times import AfterStart, relative_time, stop_after


class Written(str):
    """A string that remembers the folders that a path in it is relative to."""

    folders: tuple[Path, ...] = ()


class Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )

    def __hash__(self) -> int:
        # Pydantic copies every default that it cannot hash, for each scenario. Tables are frozen, so they need no copy.
        return id(self)


def _written_time(value: Any) -> str:
    """A time that is kept as text, because the table decides its scale if it names none."""
    if isinstance(value, Time) or names_its_scale(value):
        return f"{_time(value).iso(digits=9)} UTC"
    text = value.isoformat() if isinstance(value, date) else str(value)
    try:
        parse_iso(text)
    except InputError as error:
        raise ValueError(str(error)) from None
    return text


class TableKeys(Table):
    columns: dict[str, int | str] = {}
    """For a table whose headers are not understood: each quantity's header, or its number from 1."""
    unit: str | None = None
    """The unit of a table's columns that state none, such as "km" or "deg_s"."""
    time_format: str | None = None
    """For a table: "iso", "mjd", "jd", "unix", "gps", "excel", a unit of `time_origin`, or a pattern: "%d/%m/%Y".
    Default: found from the headers and cells."""
    time_origin: Annotated[str, PlainValidator(_written_time)] | None = None
    """For a table whose times count seconds, or the "minutes", "hours" or "days" of `time_format`, from this time."""
    time_scale: Literal["UTC", "TAI", "TT", "TDB", "GPS"] | None = None
    """The scale of a table's times, where they state none. Default: UTC, but GPS for GPS weeks and seconds."""
    week_rollovers: Annotated[int, Field(ge=0, le=3)] | None = None
    """How many times 1024 weeks are added to the dates of a log whose receiver missed a GPS week rollover. Default:
    found from the scenario's other dates."""


class QuaternionKeys(Table):
    conjugate: bool = False
    """Whether the quaternions turn the frame's axes into the body's, and not the body's into the frame's."""
    scalar_last: bool = False
    """Whether the columns that are read as qw, qx, qy and qz truly hold x, y, z and then the scalar."""


def _stop(value: Any) -> Time | AfterStart:
    return _relative(value, is_stop=True) or _time(value)


def stop_of(value: Any, start: Time | None) -> Time | None:
    """For a table that holds the start too. None if the stop does not count from that."""
    stop = _relative(value, is_stop=True)
    return stop_after(start, stop) if start and isinstance(stop, AfterStart) else None


def _relative(value: Any, is_stop: bool) -> Time | AfterStart | None:
    try:
        return relative_time(value, is_stop) if isinstance(value, str) else None
    except InputError as error:
        raise ValueError(str(error)) from None


def _time(value: Any) -> Time:
    value = _relative(value, is_stop=False) or value
    if not (isinstance(value, Time | str) or is_foreign_time(value)):
        raise ValueError('give a time such as "2026-05-04T12:30:00"')
    try:
        time = Time(value)
    except InputError as error:
        raise ValueError(str(error)) from None
    if time.shape:
        raise ValueError(f"give one time, and not {len(time)}")
    return time


def _frame(value: Any) -> str:
    try:
        return frame_named(str(value))
    except InputError as error:
        raise ValueError(str(error)) from None


def find_files(pattern: Any) -> list[Path]:
    if not isinstance(pattern, str | os.PathLike) or not str(pattern) or "\0" in str(pattern):
        raise ValueError("give the path of a file")
    folders, name = getattr(pattern, "folders", ()) or (Path(),), os.path.expanduser(pattern)  # noqa: PTH111
    for folder in folders:
        # The name itself comes first, because a real file's name may hold brackets.
        for spelling in (glob.escape(name), name):
            matches = (folder / match for match in sorted(glob.glob(spelling, root_dir=folder, recursive=True)))
            if found := [path for path in matches if path.is_file()]:
                return found
    raise ValueError(f"no file matches {folders[0] / name}. A path is relative to the file that names it")


def _files(value: Any) -> list[Path]:
    patterns = value if isinstance(value, list | tuple) else [value]
    return list({path.resolve(): path for pattern in patterns for path in find_files(pattern)}.values())


def _given_table(value: Any, info: ValidationInfo) -> GivenTable:
    if not is_table(value):
        raise ValueError("give a table: a DataFrame, or a dict of columns")
    try:
        return given_table(f"the table in {info.field_name}", value)
    except InputError as error:
        raise ValueError(str(error)) from None


def _row_sources(value: Any, info: ValidationInfo) -> list[Path | GivenTable]:
    entries = value if isinstance(value, list | tuple) else [value]
    tables = [_given_table(entry, info) for entry in entries if is_table(entry)]
    if len(tables) > 1:
        tables = [replace(table, name=f"table {k} in {info.field_name}") for k, table in enumerate(tables, 1)]
    return [*_files([entry for entry in entries if not is_table(entry)]), *tables]


def in_place(value: Any, keys: type[BaseModel], key: str) -> Any:
    """Let a path or a table in memory stand for the table of keys that would hold it under `key`, as may `data`."""
    if isinstance(value, dict) and key != "data" and value.get("data") is not None:
        if value.get(key):
            raise ValueError(f"give `{key}` or `data`, not both")
        return {name: inner for name, inner in value.items() if name != "data"} | {key: value["data"]}
    if isinstance(value, dict):
        unknown = [inner for name, inner in value.items() if name not in keys.model_fields]
        is_columns = len(unknown) > 1 and all(
            isinstance(inner, Sized) and not isinstance(inner, str | dict) for inner in unknown
        )
        return {key: value} if is_columns and len(value) - len(unknown) <= 2 else value
    return {key: value} if is_table(value) else value


def _file(value: Any) -> Path:
    first, *more = find_files(value)
    if more:
        raise ValueError(f"{len(more) + 1} files match, and only one can be used")
    return first


def _direction(value: tuple[float, float, float]) -> tuple[float, float, float]:
    if max(map(abs, value)) < 1e-12:
        raise ValueError("a direction cannot be zero")
    return value


def _name(value: Any) -> Any:
    return str(value) if isinstance(value, int | str) else value


def _words(value: Any) -> Any:
    words = [value] if isinstance(value, str | int) else value
    return (
        [str(word) if isinstance(word, int) else word for word in words] if isinstance(words, list | tuple) else words
    )


def flat(value: Any) -> Any:
    """TOML reads an unquoted `range_bias.7090` as a table within a table."""
    if not isinstance(value, dict):
        return value
    joined: dict[str, Any] = {}
    for key, inner in value.items():
        joined |= {f"{key}.{k}": v for k, v in flat(inner).items()} if isinstance(inner, dict) else {key: inner}
    return joined


Instant = Annotated[Time, PlainValidator(_time)]
Stop = Annotated[Time | AfterStart, PlainValidator(_stop)]
"""Give it to `stop_after`, with its start."""
Frame = Annotated[str, PlainValidator(_frame)]
Files = Annotated[list[Path], PlainValidator(_files)]
RowSources = Annotated[list[Path | GivenTable], PlainValidator(_row_sources)]
"""Files, or from Python also tables in memory."""
InMemory = Annotated[GivenTable, PlainValidator(_given_table)]
File = Annotated[Path, PlainValidator(_file)]
Number = Annotated[float, Field(ge=-1e15, le=1e15)]
Positive = Annotated[float, Field(gt=1e-30, le=1e15)]
NotNegative = Annotated[float, Field(ge=0, le=1e15)]
Vector = tuple[Number, Number, Number]
Direction = Annotated[Vector, AfterValidator(_direction)]
Share = Annotated[float, Field(ge=0, le=1)]
Step = Annotated[float, Field(ge=1e-3, le=1e9)]
Name = Annotated[str, BeforeValidator(_name)]
Words = Annotated[list[str], BeforeValidator(_words)]
Values = Annotated[dict[str, Number], BeforeValidator(flat)]
Sigmas = Annotated[dict[str, Positive], BeforeValidator(flat)]

Latitude = Annotated[float, Field(ge=-90, le=90)]
Inclination = Annotated[float, Field(ge=0, le=180)]
Angle = Annotated[float, Field(ge=-720, le=720)]
Count = Annotated[int, Field(ge=1, le=1000)]


class LogKeys(TableKeys):
    file: RowSources
    """The file to read, or several that follow each other."""
    data: InMemory | None = None
    """In the place of `file`: a table given as columns, or from Python a DataFrame."""

    @model_validator(mode="before")
    @classmethod
    def _in_place(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | os.PathLike | list) else in_place(value, cls, "file")
