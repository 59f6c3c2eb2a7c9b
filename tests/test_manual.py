"""The manual's examples run, its commands exist, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import daq_app
from daq_app.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def test_the_api_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(ROOT / "docs" / "api.md", "python")), names)
    names["test_an_open_thermocouple_cuts_the_heater"](tmp_path)
    assert len(names["run"].points) >= 3


def test_the_first_test_runs_as_written(boilbench, tmp_path):
    lines = [line for block in blocks(ROOT / "docs" / "first-test.md", "sh") for line in block.splitlines()]
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("boilbench ")]
    for command in commands:
        if command and command[0] != "replay":
            ran = boilbench(*command)
            assert ran.returncode == ("--fault" in command), (command, ran.stderr)
    assert (tmp_path / "report.html").stat().st_size > 10_000


def test_the_public_names_are_those_documented():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert sorted(daq_app.__all__) == ["InputError", "Run", "open_run", "simulate"]
    assert all(callable(getattr(daq_app, name)) and f"`{name}" in page for name in daq_app.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", words).lower().replace(" ", "-") for words in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_shown_take_the_flags_shown(page):
    shown = re.findall(r"(?:^|`)boilbench ([a-z][^`#\n]*)", "\n".join(blocks(page, r"\w*")), re.M)
    for words in (line.split() for line in shown):
        command = typer.main.get_command(app).commands[words[0]]
        command = getattr(command, "commands", {}).get(words[1] if words[1:] else "", command)
        known = {"--help", *(flag for parameter in command.params for flag in parameter.opts)}
        assert set(re.findall(r"--[a-z-]+", " ".join(words))) <= known, words


def test_help_loads_no_heavy_library():
    code = "import sys, daq_app.cli; print(*{'numpy', 'pydantic', 'PySide6', 'h5py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b""
