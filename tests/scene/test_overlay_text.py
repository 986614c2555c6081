import gc
import pickle
import shutil
import weakref

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import vkrender as vr

SIZE = (160, 64)


@pytest.fixture
def show(draw):
    return lambda scene, samples=1: draw(scene, scene.find("camera"), SIZE, samples)


def stage(background="black", color_space="gamma"):
    """In the gamma colour space, white text on black reads as its coverage."""
    scene = vr.Scene(background, color_space=color_space)
    scene.add(vr.PerspectiveCamera(), name="camera")
    return scene


def installed(name, size):
    try:
        return ImageFont.truetype(name, size)
    except OSError:
        pytest.skip(f"the font {name} is not installed")


def by_pillow(*runs, mode="L", background=0, fill=255):
    image = Image.new(mode, SIZE, background)
    for text, baseline, font in runs:
        ImageDraw.Draw(image).text(baseline, text, fill=fill, font=font, anchor="ls")
    return np.asarray(image)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("position", [(7, 5), (6.6, 5.4)])
def test_text_is_pillows_on_whole_pixels(show, samples, position):
    scene, font = stage(), ImageFont.load_default(16)
    scene.overlay.add_text("jolly 60.0 fps\r\nAVery, good", position)
    expected = by_pillow(("jolly 60.0 fps", (7, 5 + 16), font), ("AVery, good", (7, 5 + 16 + 20), font))
    assert font.getmetrics() == (16, 4)
    np.testing.assert_array_equal(show(scene, samples).color[..., 0], expected)


@pytest.mark.parametrize("samples", [1, 4])
def test_edges_blend_linearly_and_have_no_dark_fringe(show, samples):
    scene = stage("red", "linear")
    scene.overlay.add_text("No fringe", (0, 0), color="yellow")
    coverage = by_pillow(("No fringe", (0, 16), ImageFont.load_default(16))) / 255
    color = show(scene, samples).color
    assert color[..., 0].min() >= 254
    encoded = np.where(coverage <= 0.0031308, 12.92 * coverage, 1.055 * coverage ** (1 / 2.4) - 0.055)
    np.testing.assert_allclose(color[..., 1], 255 * encoded, atol=1.5)


@pytest.mark.parametrize("samples", [1, 4])
def test_the_gamma_colour_space_blends_as_pillow_does(show, samples):
    scene, font = stage("#336699"), ImageFont.load_default(30)
    scene.overlay.add_text("Gamma", (3, 2), size=30, color="#ffcc00")
    run = "Gamma", (3, 2 + font.getmetrics()[0]), font
    expected = by_pillow(run, mode="RGB", background="#336699", fill="#ffcc00")
    np.testing.assert_allclose(show(scene, samples).color[..., :3], expected, atol=1)


def test_a_font_file_is_used_and_travels_in_a_pickle(show, tmp_path):
    font, path = installed("DejaVuSerif-Italic.ttf", 24), tmp_path / "Шрифт.TTF"
    shutil.copy(font.path, path)
    scene = stage()
    text = scene.overlay.add_text("old", (9, 4), size=24, font=path)
    path.unlink()
    scene, text = pickle.loads(pickle.dumps((scene, text)))
    text.text = "fjörð Жук"
    expected = by_pillow(("fjörð Жук", (9, 4 + font.getmetrics()[0]), font))
    np.testing.assert_array_equal(show(scene).color[..., 0], expected)


def test_a_word_that_the_font_lacks_comes_from_the_system(show):
    own, other = ImageFont.load_default(16), installed("DejaVuSans.ttf", 16)
    scene = stage()
    scene.overlay.add_text("Le cafe\u0301 Жук", (4, 0))
    expected = by_pillow(("Le ", (4, 16), own), ("café Жук", (4 + own.getlength("Le "), 16), other))
    np.testing.assert_array_equal(show(scene).color[..., 0], expected)


@pytest.mark.parametrize("character", ["\U0003fffd", "\udc80"])
def test_what_no_font_has_is_a_box(show, character):
    scene = stage()
    scene.overlay.add_text(character, (4, 0))
    expected = by_pillow(("\uffff", (4, 16), ImageFont.load_default(16)))
    assert expected.any()
    np.testing.assert_array_equal(show(scene).color[..., 0], expected)


def test_any_string_can_be_set():
    random = np.random.default_rng(3)
    text = vr.Scene().overlay.add_text("", (0, 0))
    for limit in (0x80, 0x800, 0x2100, 0x110000) * 15:
        text.text = "".join(map(chr, random.integers(0, limit, 6)))
        assert text.extent[1] >= 20


@pytest.mark.parametrize("anchor", [(0, 0), (1, 1), (0.5, 0.5), (1, 0)])
def test_the_anchor_of_the_background_lies_at_the_position(show, anchor):
    scene, font = stage(), ImageFont.load_default(16)
    text = scene.overlay.add_text("Hi", (80, 32), anchor=anchor, background="blue")
    assert text.extent == (font.getlength("Hi") + 8, sum(font.getmetrics()) + 8)
    color = show(scene, 4).color
    covered = np.argwhere(color[..., 2])[:, ::-1]
    assert tuple(np.ptp(covered, axis=0) + 1) == text.extent
    assert covered.min(axis=0) + np.multiply(anchor, text.extent) == pytest.approx((80, 32), abs=0.5)
    assert set(color[..., 2].flat) == {0, 255}
    assert color[..., 0].max() > 240


def test_each_edit_gives_what_adding_would(show):
    scene, settings = stage("gray", "linear"), {"text": "one\ntwo", "position": (50, 20)}
    text = scene.overlay.add_text(**settings)
    edits = [("text", "one\nthree"), ("size", 11), ("color", "red"), ("background", (0, 0, 1, 0.5)), ("padding", 7)]
    for name, value in [*edits, ("anchor", (1, 0.5)), ("position", (90, 30)), ("background", None), ("text", "")]:
        before = show(scene).color
        setattr(text, name, value)
        settings[name], fresh = value, stage("gray", "linear")
        fresh.overlay.add_text(**settings)
        assert (show(scene).color != before).any()
        np.testing.assert_array_equal(show(scene).color, show(fresh).color)


def test_hidden_empty_and_removed_text_draws_nothing(show):
    scene = stage()
    hidden, empty, removed = (scene.overlay.add_text("text", (0, 0), background="red") for _ in range(3))
    hidden.visible, empty.text = False, ""
    scene.overlay.remove(removed)
    assert not show(scene).color[..., :3].any()
    scene.overlay.clear()
    for text in (removed, hidden):
        with pytest.raises(ValueError, match="removed"):
            text.text = "again"
        with pytest.raises(ValueError, match="removed"):
            scene.overlay.remove(text)


def test_setting_the_same_values_uploads_nothing(show):
    scene = stage()
    text = scene.overlay.add_text("60 fps", (0, 0))
    show(scene)
    idle = show(scene).stats.uploaded_bytes
    text.text, text.position, text.color = "60 fps", [0, 0], "white"
    assert show(scene).stats.uploaded_bytes == idle == 0


def test_changing_text_keeps_nothing_old(show):
    scene, images = stage(), weakref.WeakSet()
    text = scene.overlay.add_text("", (0, 0))
    for frame in range(40):
        text.text = f"frame {frame}"
        images.add(text._texture._image)
        show(scene)
    gc.collect()
    assert (len(images), len(text._layout.lines), scene.overlay._graph.length) == (1, 1, 2)


@pytest.mark.parametrize(
    ("name", "value", "error", "words"),
    [
        ("text", 60, TypeError, "text"),
        ("text", "wide " * 1000, ValueError, "pixels wide"),
        ("text", "\n" * 1000, ValueError, "pixels high"),
        ("position", (1, 2, 3), ValueError, "position"),
        ("size", 0, ValueError, "size"),
        ("color", "blurple", ValueError, "color"),
        ("font", 3, TypeError, "font"),
        ("font", "absent.ttf", vr.FileError, "absent.ttf"),
        ("font", __file__, vr.FileError, "TrueType"),
    ],
    ids=range(9),
)
def test_a_wrong_value_changes_nothing(show, name, value, error, words):
    scene = stage()
    text = scene.overlay.add_text("kept", (0, 0))
    before, old = show(scene).color, getattr(text, name)
    with pytest.raises(error, match=words):
        setattr(text, name, value)
    with pytest.raises(error, match=words):
        scene.overlay.add_text(**{"text": "new", "position": (0, 0), name: value})
    assert getattr(text, name) == old
    np.testing.assert_array_equal(show(scene).color, before)


@pytest.mark.parametrize("name", ["colour", "extent"])
def test_unknown_attributes_raise(name):
    with pytest.raises(AttributeError, match=name):
        setattr(vr.Scene().overlay.add_text("", (0, 0)), name, 1)


@pytest.mark.parametrize("samples", [1, 4])
def test_text_over_a_transparent_background_keeps_its_colour(show, samples):
    scene = stage("transparent", "linear")
    scene.overlay.add_text("No fringe", (0, 0), color="#ff8000")
    coverage = by_pillow(("No fringe", (0, 16), ImageFont.load_default(16)))
    color = show(scene, samples).color.astype(int)
    np.testing.assert_array_equal(color[..., 3], coverage)
    assert np.abs(color[coverage > 32][:, :3] - (255, 128, 0)).max() <= 3
