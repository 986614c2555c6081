"""Every file, heading, command, flag and public name that the manual mentions exists."""

import functools
import importlib.util
import re
import shlex

import click
import pytest

import vkrender as vr
from tools import manual
from tools.interface import STORED, commands, listing
from tools.manual import ROOT

each_page = pytest.mark.parametrize("page", manual.PAGES, ids=manual.name_of)
PUBLIC = listing.read(STORED.read_text("utf-8"))
COMMANDS = {context.info_name: context for context in commands.contexts()}
OTHERS = ("sudo", "apt", "apt-get", "cd", "export", "git", "ssh", "ruff", "mypy", "lint-imports", "twine")


@each_page
def test_links_lead_somewhere(page):
    for link in manual.links(page):
        path, _, anchor = link.partition("#")
        if not link.startswith("https://"):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), link
            assert not anchor or anchor in manual.anchors(target), link


def test_the_index_links_to_every_page():
    index, api = manual.DOCS / "index.md", manual.DOCS / "reference/api/index.md"
    linked = {(page.parent / link.partition("#")[0]).resolve() for page in (index, api) for link in manual.links(page)}
    assert set(manual.PAGES) - linked == {ROOT / "README.md", index}


@each_page
def test_names_under_vr_are_public(page):
    for path in re.findall(r"\bvr((?:\.[A-Za-z]\w*)+)", "\n".join(manual.spans(page))):
        assert f"vkrender{path}" in PUBLIC
        functools.reduce(getattr, path.split(".")[1:], vr)


def flags_in(words):
    return {word.partition("=")[0] for word in words if re.match(r"--?[a-zA-Z]", word)}


def check_vkrender(words, is_whole):
    """Parse a complete command. For one inside a sentence, which may be partial, check only the flags."""
    if not words or words[0] == "COMMAND" or words[0] in ("--help", "--version"):
        return
    context = COMMANDS[words[0]]
    assert flags_in(words) <= {name for each in context.command.get_params(context) for name in each.opts}
    if is_whole and "--help" not in words:
        context.command.make_context(words[0], words[1:], context.parent)


def check_pytest(words, config):
    known = {name for group in config._parser._groups for option in group.options for name in option.names()}
    assert flags_in(words) <= known
    assert all((ROOT / word.partition("::")[0]).exists() for word in words if word.startswith("tests/"))


def check_command(line, config, is_whole=True):
    words = shlex.split(line, comments=True)
    while words and re.match(r"[A-Z_]+=", words[0]):
        del words[0]
    match words:
        case ["vkrender" | "tools/run", *rest] | ["python", "-m", "vkrender", *rest]:
            check_vkrender(rest, is_whole)
        case ["pytest", *rest]:
            check_pytest(rest, config)
        case ["pip", "install", *rest]:
            for extras in re.findall(r"(?:vkrender|\.)\[(.*?)\]", " ".join(rest)):
                assert all(f"pip install vkrender[{extra}]" in PUBLIC for extra in extras.split(","))
        case ["python", "-m", module, *_] if module.startswith("tools."):
            assert importlib.util.find_spec(module)
        case ["python", path, *_] | [path, *_] if path.startswith(("tools/", ".ci/", "examples/", "tests/")):
            assert (ROOT / path).exists()
        case [program, *_] if is_whole:
            assert program in OTHERS


def mentioned_commands():
    for page in manual.PAGES:
        lines = [line for block in manual.blocks(page, "sh") for line in block.text.replace("\\\n", "").splitlines()]
        spans = filter(re.compile(r"(vkrender|python|pytest|pip) |(tools|tests|\.ci)/").match, manual.spans(page))
        for line in dict.fromkeys([*lines, *spans]):
            yield pytest.param(line, line in lines, id=f"{manual.name_of(page)}: {line}")


@pytest.mark.parametrize(("line", "is_whole"), list(mentioned_commands()))
def test_commands_and_their_flags_exist(line, is_whole, pytestconfig):
    check_command(line, pytestconfig, is_whole)


def test_the_examples_in_each_commands_help_parse(pytestconfig):
    helps = "\n".join(f"{context.command.help}\n{context.command.epilog}" for context in COMMANDS.values())
    lines = re.findall(r": +(vkrender \w.*)", helps)
    assert lines
    for line in lines:
        check_command(line, pytestconfig)


@pytest.mark.parametrize(
    "line",
    [
        "vkrender paint a.glb",
        "vkrender render a.glb -o a.png --eyes 1,2,3",
        "vkrender render a.glb -o a.png --eye 1,2",
        "tools/run dataset a.glb -o a",
        "python -m tools.galery",
        "tools/tests",
        "pytest tests/test_nothing.py",
        "pytest --vkrender-updates",
        "pip install 'vkrender[audio]'",
        "vkrendr doctor",
    ],
)
def test_a_wrong_command_is_noticed(line, pytestconfig):
    with pytest.raises((AssertionError, KeyError, click.UsageError)):
        check_command(line, pytestconfig)
