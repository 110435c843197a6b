"""The manual's examples. A `console` block has commands after `$ `, each followed by its exact output."""

import doctest
import os
import re
import subprocess
import sys

import pytest
from support import ROOT

import reasoner

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(kind):
    pattern = re.compile(rf"^```{kind}\n(.*?)^```", re.S | re.M)
    return [(page, text) for page in PAGES for text in pattern.findall(page.read_text("utf-8"))]


def commands():
    steps = [(page, step) for page, text in blocks("console") for step in re.split(r"(?m)^\$ ", text)[1:]]
    return [pytest.param(page, *step.split("\n", 1), id=f"{page.stem}-{n}") for n, (page, step) in enumerate(steps)]


def output_of(page, command):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    return subprocess.run(
        ["bash", "-c", command],
        cwd=ROOT if page.name == "README.md" else ROOT / "examples",
        env={**os.environ, "PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    ).stdout


@pytest.mark.parametrize(("page", "command", "output"), commands())
def test_command(page, command, output):
    """On a busy machine the store may take over from the engine, so where the chase ran is not compared."""
    engine = re.compile(r", in (duckdb|clingo|duckdb\+clingo)\)")
    assert engine.sub(")", output_of(page, command)) == engine.sub(")", output)


def test_python_examples(monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    outcome = doctest.testfile(str(ROOT / "docs" / "python.md"), module_relative=False)
    assert outcome.attempted and not outcome.failed


def test_rule_examples_have_answers():
    assert all(len(reasoner.parse(text).answer()) for _, text in blocks("dlgp"))


def test_links_lead_somewhere():
    for page in PAGES:
        for name, _, anchor in re.findall(r"\]\(([\w/.-]*)(#([\w-]+))?\)", page.read_text("utf-8")):
            text = (page.parent / (name or page.name)).read_text("utf-8")
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in text.lower(), (page, name, anchor)
