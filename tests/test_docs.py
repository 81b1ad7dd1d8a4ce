"""The manual is true: its pages print what they show, its links lead somewhere, and its references are current."""

import ast
import importlib
import re
import shlex
import tomllib

import pytest
import surface
import typer
from manual_pages import BLOCK, PAGES, Change, run_page, still_holds
from promises import assert_example_holds, examples_run_by
from support import ROOT

from vitok._cli.main import app

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module


def text_of(page):
    return page.read_text(encoding="utf-8")


@every_page
def test_a_page_prints_what_it_shows_and_its_examples_find_their_truth(page, tmp_path):
    run = run_page(page, tmp_path)
    for name, words in examples_run_by(page).items():
        result = next(command.result for command in run.commands if command.words[:2] == words)
        assert_example_holds(name, tmp_path / words[1], result, tmp_path / f"{name}-again")
    for change in run.changes:
        assert still_holds(change), f"run: make docs. The page shows\n{change.shown}\nbut it is now\n{change.actual}"
    for picture in run.pictures:
        assert picture.section == "top" or f">{picture.section}</h2>" in text_of(picture.report)


@pytest.mark.parametrize(
    ("actual", "holds"),
    [
        ("Rise 2025-03-01T05:08:00, 2 burns, 9.70 mm", True),
        ("Rise 2025-03-01T05:08:30, 2 burns, 9.69 mm", False),
        ("Rise 2025-03-01T05:07:59, 3 burns, 9.69 mm", False),
        ("Rise 2025-03-01T05:07:59, 2 burns, 10.5 mm", False),
        ("Rise 2025-03-01T05:07:59, 2 burns, 9.69 m", False),
    ],
)
def test_only_last_digits_may_differ(actual, holds):
    assert still_holds(Change((0, 0), "Rise 2025-03-01T05:07:59,  2 burns, 9.69 mm", actual)) == holds


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r'\]\((?!https?:)([^)# ]*)#?([^) ]*)(?: "[^"]*")?\)', text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors_in(target), f"{file}#{anchor}"


def test_every_page_is_in_the_readme_and_every_picture_is_small_and_shown():
    readme, manual = text_of(PAGES[0]), "".join(map(text_of, PAGES))
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
    for picture in (ROOT / "docs/pictures").iterdir():
        assert picture.stat().st_size < 60_000, picture
        assert f"pictures/{picture.name}" in manual


def keys_in(node, above=""):
    if isinstance(node, dict):
        return [key for name, inner in node.items() for key in keys_in(inner, f"{above}{name}.")]
    if isinstance(node, list) and node and isinstance(node[0], dict):
        return [key for inner in node for key in keys_in(inner, above)]
    return [above]


def test_the_commands_and_scenarios_that_are_only_shown_have_real_flags_and_keys():
    commands, keys = typer.main.get_command(app).commands, []
    for block in BLOCK.finditer("\n".join(map(text_of, PAGES))):
        if block["info"] == "toml":
            keys += keys_in(tomllib.loads(block["body"]))
        for line in re.findall(r"^vitok (.*)", block["body"], re.MULTILINE) if block["info"] == "sh" else []:
            name, *words = shlex.split(line, comments=True)
            settings = commands[name].make_context(name, words).params.get("overrides") or []
            keys += [re.sub(r"\.\d+", "", setting.partition("=")[0]) + "." for setting in settings]
    known = tuple(f"{line.split()[1]}." for line in surface.scenario_keys())
    # The names of materials are the user's own, and a path may stand for a table of keys.
    keys = [re.sub(r"materials\.\w+", "materials", key) for key in keys]
    assert [key for key in keys if not key.startswith(known) and f"{key}file." not in known] == []


def messages_in_the_code():
    for path in (ROOT / "src/vitok").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(text_of(path))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in docstrings:
                yield node.value


def test_the_quoted_messages_are_the_codes_own():
    table = text_of(ROOT / "docs/troubleshooting.md").partition("## A message")[2].partition("\n## ")[0]
    quotes = [quote for cell in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE) for quote in cell.split("`")[1::2]]
    messages = "\n".join(messages_in_the_code())
    assert len(quotes) > 20
    assert [quote for quote in quotes if not all(part in messages for part in quote.split(" … "))] == []


@pytest.mark.parametrize(("name", "page"), [("scenario_reference", "scenario.md"), ("api_reference", "api.md")])
def test_a_reference_is_current_and_gives_everything_a_meaning(script, name, page):
    made = script(name).page()
    assert [row for row in made.splitlines() if row.endswith("|  |")] == [], "write a docstring"
    assert not re.search(r"^### .*\n\n(`.*\n\n)?\n", made, re.MULTILINE), "write a docstring"
    assert made == text_of(ROOT / "docs" / page), "run: make docs"


def test_the_typed_scenario_and_its_json_schema_are_current(script):
    for path, text in script("scenario_types").made().items():
        assert text_of(path) == text, "run: make docs"
