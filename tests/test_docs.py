"""The manual's examples run, its links lead somewhere, and its reference is current."""

import importlib
import re
import shlex
import subprocess
import sys

import pytest
from support import ROOT
from typer.testing import CliRunner

import vitok
from vitok._cli.main import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, {"__name__": "__main__"})
        for line in code.splitlines() if language == "sh" else []:
            if line.startswith("vitok ") and not line.startswith("vitok demo") and "--scheduler" not in line:
                done = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
                assert done.exit_code == 0, (line, done.output)


def test_the_scenario_reference_is_current():
    script = ROOT / "scripts/scenario_reference.py"
    made = subprocess.run([sys.executable, script], capture_output=True, encoding="utf-8", check=True).stdout
    assert made == (ROOT / "docs/scenario.md").read_text(encoding="utf-8"), "run: make docs"


def test_the_typed_scenario_and_its_json_schema_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    for path, text in importlib.import_module("scenario_types").made().items():
        assert path.read_text(encoding="utf-8") == text, "run: make docs"


def test_the_python_page_names_every_function():
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in vitok.__all__ if name[0].islower() and f"`{name}`" not in text] == []
