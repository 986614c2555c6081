"""The public interface is kept for ever. `python -m tools.interface` records additions, and rewrites the reference."""

import dataclasses
import re
import shutil

import click
import pytest

import vkrender as vr
from tools.interface import DOCS, STORED, commands, listing, names, reference
from tools.interface.__main__ import record

ADVICE = "run `python -m tools.interface`"


@pytest.fixture(scope="module")
def everything():
    return [name for top in names.public_names() for name in top.walk()]


@pytest.fixture(scope="module")
def listings():
    return listing.read(STORED.read_text("utf-8")), listing.current()


def test_nothing_public_is_broken(listings):
    assert listing.breaks(*listings) == []


def test_each_addition_is_recorded(listings):
    assert listing.additions(*listings) == [], ADVICE


def test_the_listing_has_every_export_lazy_or_not_and_nothing_else_is_loaded_lazily(listings):
    stored = {key.removeprefix("vkrender.") for key in listings[0] if re.fullmatch(r"vkrender\.\w+", key)}
    assert stored == {*vr.__all__, "testing"}
    assert set(vr._LATE) < set(vr.__all__) <= set(dir(vr))


def test_the_listing_has_every_attribute_that_live_objects_have(listings, tmp_path):
    dataset = vr.make_dataset(vr.shapes.box(), tmp_path, views=1, size=(8, 8), samples=1)
    scene, ball = vr.Scene(), vr.geometry.Sphere((0, 0, 0), 1)
    live = [dataset, dataset[0], scene, scene.nodes, scene.overlay, vr.Input(), vr.SpotLight(), vr.Model(scene), ball]
    for each in live:
        path = f"vkrender.{'geometry.' * (each is ball)}{type(each).__name__}"
        assert {f"{path}.{name}" for name in dir(each) if not name.startswith("_")} - set(listings[0]) == set()


def before(a, b=1, *, c=2): ...


@pytest.mark.parametrize(
    ("after", "broken", "added"),
    [
        (lambda a, b=1, *, c=2: 0, [], []),
        (lambda a, b=1, d=3, *, c=2, e=4: 0, [], ["f(d)", "f(e)"]),
        (lambda a=0, b=1, c=2: 0, [], ["f(a)", "f(c)"]),
        (lambda a, b=1: 0, ["f(c) is gone"], None),
        (lambda z, b=1, *, c=2: 0, ["f(a) is gone", "f(z) is now required"], None),
        (lambda a, b=1.5, *, c=2: 0, ["f(b) has lost: default 1"], None),
        (lambda a, d=3, b=1, *, c=2: 0, ["f(b) has lost: position 2"], None),
        (lambda a, /, b=1, *, c=2: 0, ["f(a) has lost: keyword"], None),
        (lambda a, b=1, *, c=2, d: 0, ["f(d) is now required"], None),
    ],
)
def test_a_break_in_a_signature_is_told_from_an_addition(after, broken, added):
    old, new = (dict(listing.of_names([names.describe("f", function)])) for function in (before, after))
    assert listing.breaks(listing.read(listing.written(old)), new) == broken
    assert broken or listing.additions(old, new) == added


@dataclasses.dataclass
class Open:
    size: int = 1

    def __len__(self):
        return self.size


@dataclasses.dataclass(frozen=True)
class Shut:
    size: int = 1

    def grow(self, by): ...


def test_a_class_breaks_by_losing_a_setter_or_a_protocol_but_not_by_gaining_a_method():
    old, new = (dict(listing.of_names([names.describe("C", kind)])) for kind in (Open, Shut))
    assert listing.breaks(old, new) == ["C has lost: supports len", "C.size has lost: settable"]


def test_a_command_breaks_by_losing_a_spelling_or_a_choice_or_by_demanding_more():
    def listed(*parameters):
        return dict(listing.of_commands([click.Context(click.Command("c", params=list(parameters)), info_name="c")]))

    old = listed(click.Option(["-k", "--kind"], type=click.Choice("ab")))
    assert listing.breaks(old, listed(click.Option(["-k", "--kind"], type=click.Choice("abc")))) == []
    assert listing.breaks(old, listed(click.Option(["--kind"], type=click.Choice("a")), click.Argument(["file"]))) == [
        "c(--kind) has lost: may be b; also -k",
        "c(argument 1) is now required",
    ]


def test_recording_takes_an_addition_and_refuses_a_break(listings, tmp_path, capsys):
    stored = shutil.copy(STORED, tmp_path / "stored.txt")
    stored.write_text(broken := f"{listing.written(listings[1])}vkrender.gone: function\n", "utf-8")
    with pytest.raises(SystemExit, match=r"vkrender\.gone is gone"):
        record(stored, tmp_path)
    assert stored.read_text("utf-8") == broken

    stored.write_text(listing.written(listings[1]).replace("vkrender.devices: function\n", ""), "utf-8")
    record(stored, tmp_path)
    assert capsys.readouterr().out == "added: vkrender.devices\n"
    assert listing.read(stored.read_text("utf-8")) == listings[1]


def test_each_public_name_has_a_docstring_and_each_option_its_help(everything):
    """A plain attribute may instead be named, in backticks, in the docstring of its class."""
    assert [name.path for name in everything if not name.doc] == []
    parameters = [parameter for context in commands.contexts() for parameter in context.command.params]
    assert [each.name for each in parameters if isinstance(each, click.Option) and not each.help] == []


def test_the_reference_is_current():
    assert {path.name: path.read_text("utf-8") for path in DOCS.iterdir()} == reference.pages(), ADVICE


def test_each_public_name_is_in_its_section_of_the_reference(everything):
    text = "\n".join(path.read_text("utf-8") for path in DOCS.iterdir())
    parts = re.split(r"^#+ (.*)\n", text, flags=re.MULTILINE)
    sections = {title.replace("vr.", "vkrender."): body for title, body in zip(parts[1::2], parts[2::2], strict=True)}
    for name in everything:
        if name.path not in sections and not name.is_inherited:
            assert re.search(rf"`(\w+\.)?{name.last}[`(]", sections[name.path.rpartition(".")[0]]), name.path
