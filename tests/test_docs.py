"""The manual's commands work, its links lead somewhere, and every command is in it."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
import typer

from daq.cli.app import build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def pages_with(language):
    return [
        pytest.param(page, id=page.relative_to(ROOT).as_posix()) for page in PAGES if blocks(page, language)
    ]


def command_names(command, words=()):
    inner = getattr(command, "commands", {})
    return [name for word in inner for name in command_names(inner[word], (*words, word))] or [
        " ".join(words)
    ]


@pytest.mark.parametrize("page", pages_with("sh"))
def test_the_commands_of_a_page_work(page, cli):
    cli("init")
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            assert words[0] == "dripbench", line
            finished = cli(*words[1:])
            assert finished.code == 0, f"{line}\n{finished.err}"


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_the_python_of_a_page_works(page, cli):
    cli("demo", "--headless", "--speed", "max")
    example = doctest.DocTestParser().get_doctest("".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_every_command_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES if page.name != "commands.md")
    names = command_names(typer.main.get_command(build_app()))
    assert len(names) > 30
    assert [name for name in names if not re.search(rf"dripbench {name}(?![\w-])", manual)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
