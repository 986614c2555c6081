import sys
import unicodedata

import pytest

import vkrender as vr
from tests.profiling import made_up
from vkrender.common.terminal import plain

NAME, SHOWN = "a\x1b[2J\x9b\u202e\u200f\n.png", r"a\x1b[2J\x9b\u202e\u200f\n.png"


def test_exactly_the_controls_are_escaped():
    marks = {"LEFT-TO-RIGHT MARK", "RIGHT-TO-LEFT MARK", "ARABIC LETTER MARK"}
    directions = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}
    for letter in map(chr, range(0x10000)):
        is_control = unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") or unicodedata.name(letter, "") in marks
        is_control |= unicodedata.bidirectional(letter) in directions
        assert plain(letter) == (letter.encode("unicode_escape").decode() if is_control else letter)


def test_a_profile_prints_names_as_text():
    profile = made_up.profile([1, 2], {NAME: 1}, nodes=[(NAME, 12)], technique=NAME, subject=NAME, device=NAME)
    for text in (str(profile), repr(profile), str(made_up.profile([1, 2]).compare(profile))):
        assert SHOWN in text
        assert text.replace("\n", "").isprintable()
    header, row = str(profile).split("\n\n")[-2].split("\n")
    assert (row.split(), len(row)) == ([SHOWN, "12"], len(header))


@pytest.mark.skipif(sys.platform == "win32", reason="a file cannot have such a name")
@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize("read", [vr.Texture, vr.Sound, vr.Profile.load, vr.load])
def test_an_error_names_a_file_as_text(tmp_path, read, exists):
    if exists:
        (tmp_path / NAME).write_text("words")
    with pytest.raises(vr.FileError) as caught:
        read(tmp_path / NAME)
    assert SHOWN.replace(r"\n", "\n") in str(caught.value)


def test_a_warning_shows_a_name_as_text(tmp_path):
    (tmp_path / "a.obj").write_text("mtllib a\x1b[2J.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    with pytest.warns(vr.FileWarning, match=r"a\\x1b\[2J.mtl") as caught:
        vr.load(tmp_path / "a.obj")
    assert str(caught[0].message).isprintable()
