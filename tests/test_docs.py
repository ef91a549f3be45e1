"""The docs' commands run, and their links lead somewhere."""

import argparse
import importlib
import re
import shlex
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import pytest

from limbharness.config import Config

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text("utf-8"), re.S | re.M)
    return [textwrap.dedent(block) for block in found]


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def commands(block):
    """A here-document stays with its command."""
    pattern = r"^[^\n]*<< ?'?(\w+)'?[^\n]*\n.*?^\1$|^[^#\n][^\n]*"
    return [found[0] for found in re.finditer(pattern, block.replace("\\\n", " "), re.S | re.M)]


@pages_with("sh")
def test_commands_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    for line in (line for block in blocks(page, "sh") for line in commands(block)):
        # In this process where no shell is needed, which saves importing everything again.
        if line.startswith("limbsense ") and not re.search(r"[|<>&*$]", line):
            done = cli(*shlex.split(line, comments=True)[1:])
            assert done.status == 0, f"{line}\n{done.err}"
        else:
            subprocess.run(["bash", "-ec", line], check=True, timeout=300)


@pages_with("console")
def test_commands_that_need_more_than_a_pc_parse(page):
    lines = [line for block in blocks(page, "console") for line in commands(block)]
    typed = [shlex.split(line[2:], comments=True) for line in lines if line.startswith("$ ")]
    assert typed
    for words in typed:
        if words[0] == "make":
            assert f"\n{words[1]}:" in (ROOT / "Makefile").read_text()
        elif words[0] == "limbsense" and not words[1].startswith("-"):
            parser = argparse.ArgumentParser()
            importlib.import_module(f"limbsense.commands.{words[1]}").add_arguments(parser)
            ends = [index for index, word in enumerate(words) if word in ("&", "|", ">")]
            parser.parse_args(words[2 : min(ends, default=None)])


@pages_with("toml")
def test_configurations_are_valid(page):
    for block in blocks(page, "toml"):
        Config.model_validate(tomllib.loads(block))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_the_python_example_runs(capsys):
    exec(blocks(ROOT / "docs/architecture.md", "python")[0], {})
    assert 50 < float(capsys.readouterr().out) < 70
