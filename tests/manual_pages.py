"""Running a page of the manual. `make docs` writes down what comes out, and the tests hold the page to it.

A page runs from top to bottom in an empty folder. Its fenced blocks are:

    console           Each line after "$ " is run: vitok, cat FILE or head -N FILE. What it prints follows it.
                      One that fails ends in "# exit status N".
    toml from=PATH    The text of that file, which an example has written.
    python            It is run, and what it prints is in the next block, if that is a `text printed`.

Any other block is only shown. The word `varies` after `console` says that its answers change with the day or with the
model data, so only its outline must hold. An image with a title, as in ![...](x.png "Residuals"), is the first chart of
that section of the last report.
"""

import contextlib
import io
import re
import shlex
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import vitok
from vitok._cli.main import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(?P<info>\w[^\n]*)\n(?P<body>.*?)^```$", re.MULTILINE | re.DOTALL)

_PICTURE = re.compile(r'^!\[[^\]]*\]\((?P<path>\S+) "(?P<section>[^"]+)"\)$', re.MULTILINE)
_FIGURE = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?|\d\d:\d\d:\d\d)(?:\.\d+)?|(-?\d+(?:\.(\d+))?(?:e([-+]\d+))?)"
)
_AGEING_DATA = re.compile(r"^Warning: .*vitok data --update.*\n", re.MULTILINE)
_WIDTH = 116
_SHARE = 0.03


class Command(NamedTuple):
    words: list[str]
    result: vitok.Result | None
    report: Path | None


class Picture(NamedTuple):
    path: Path
    report: Path
    section: str


class Change(NamedTuple):
    """A block as the page has it, and as it is now."""

    place: tuple[int, int]
    shown: str
    actual: str
    varies: bool = False


@dataclass
class PageRun:
    changes: list[Change] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)


def run_page(page: Path, folder: Path) -> PageRun:
    text, run, printed = page.read_text(encoding="utf-8"), PageRun(), ""
    pieces = sorted([*BLOCK.finditer(text), *_PICTURE.finditer(text)], key=lambda piece: piece.start())
    with contextlib.chdir(folder):
        for piece in pieces:
            if piece.re is _PICTURE:
                report = [command.report for command in run.commands if command.report][-1]
                run.pictures.append(Picture(page.parent / piece["path"], report, piece["section"]))
                continue
            info, shown, actual = piece["info"].split(), piece["body"], None
            if info[0] == "console":
                actual = "".join(_session(shown, run.commands))
            elif info[0] == "python":
                with contextlib.redirect_stdout(io.StringIO()) as output:
                    exec(shown, {"__name__": "__main__"})
                printed = output.getvalue()
            elif info == ["text", "printed"]:
                actual = printed
            elif info[-1].startswith("from="):
                actual = _without_heading(Path(info[-1].removeprefix("from=")).read_text(encoding="utf-8"))
            if actual is not None:
                run.changes.append(Change(piece.span("body"), shown, actual, "varies" in info))
    return run


def _without_heading(scenario: str) -> str:
    """An example's first two lines say what it is and how to run it, as the page does."""
    return re.sub(r"\A# .*\n# Run: .*\n", "", scenario)


def _session(block: str, commands: list[Command]) -> Iterator[str]:
    for line in re.findall(r"^\$ (.*)", block, re.MULTILINE):
        program, *words = shlex.split(line, comments=True)
        if program == "vitok":
            status, printed = _vitok(words, commands)
            expected = re.search(r"# exit status (\d+)", line)
            if status != (int(expected[1]) if expected else 0):
                raise RuntimeError(f"`{line}` ended with status {status}:\n{printed}")
        else:
            count = {"head": -int(words[0]) if words[1:] else 10, "cat": None}[program]
            printed = "".join(Path(words[-1]).read_text(encoding="utf-8").splitlines(keepends=True)[:count])
        yield f"$ {line}\n"
        for row in _AGEING_DATA.sub("", printed).splitlines():
            yield textwrap.fill(row, _WIDTH, subsequent_indent="    ", break_on_hyphens=False) + "\n"


def _vitok(words: list[str], commands: list[Command]) -> tuple[int, str]:
    """The exit status, and what a terminal shows once the progress is gone. One process serves all commands."""
    command, save, output, status = Command(words, None, None), vitok.Result.save, io.StringIO(), 0

    def save_and_keep(result: vitok.Result, folder: Path) -> Path:
        nonlocal command
        report = save(result, folder)
        command = Command(words, result, report.resolve())
        return report

    with (
        mock.patch.object(sys, "argv", ["vitok", *words]),
        mock.patch.object(vitok.Result, "save", save_and_keep),
        mock.patch("vitok._cli.main.show_progress", lambda: None),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
    ):
        try:
            main()
        except SystemExit as ending:
            status = int(ending.code or 0)
    commands.append(command)
    return status, output.getvalue()


def still_holds(change: Change) -> bool:
    """The words must be the same, and figures may differ in their last digit or by 3 %."""
    if change.varies:
        return _outline(change.shown) == _outline(change.actual)
    shown, actual = (" ".join(text.split()) for text in (change.shown, change.actual))
    has_same_words = _FIGURE.sub("#", shown) == _FIGURE.sub("#", actual)
    return has_same_words and all(map(_are_near, _FIGURE.finditer(shown), _FIGURE.finditer(actual)))


def _outline(text: str) -> list[str]:
    """Each line up to its first gap, with no figures: a verdict's headline and the names of its facts."""
    return [_FIGURE.sub("#", line.strip().partition("  ")[0]) for line in text.splitlines()]


def _are_near(shown: re.Match[str], actual: re.Match[str]) -> bool:
    if shown[1] or actual[1]:
        if not (shown[1] and actual[1]):
            return False
        first, second = (
            datetime.fromisoformat(own if "-" in own else f"2000-01-01T{own}") for own in (shown[1], actual[1])
        )
        return abs(first - second).total_seconds() <= (2 if shown[1].count(":") == 2 else 60)
    last_digit = 10.0 ** (int(shown[4] or 0) - len(shown[3] or ""))
    # A small whole number counts something, and has no last digit to lose.
    is_count = not (shown[3] or shown[4]) and abs(int(shown[2])) < 10
    allowed = 0 if is_count else max(1.5 * last_digit, _SHARE * abs(float(shown[2])))
    return abs(float(shown[2]) - float(actual[2])) <= allowed
