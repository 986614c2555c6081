"""Editing a long text costs little, and draws what adding it would."""

import pickle

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import vkrender as vr
from tests.release import stored

WORDS = "fjord AVery office (jumpy) Wave 1024 To, quiz_ lazy brown T. off fifty".split()  # noqa: SIM905
TILE = 4 * 20 * 16 * 20  # These are the RGBA bytes of a run of 16 line heights, at 20 pixels a line.


def line(seed, words=14):
    return " ".join(np.random.default_rng(seed).choice(WORDS, words))


def stage(text, **settings):
    scene = vr.Scene("black", color_space="gamma")
    scene.add(vr.PerspectiveCamera(), name="camera")
    return scene, scene.overlay.add_text(text, **{"position": (3, 2), **settings})


@pytest.fixture
def show(draw):
    return lambda scene, samples=1: draw(scene, scene.find("camera"), (400, 300), samples)


@pytest.fixture(params=[None, "DejaVuSerif-Italic.ttf"])
def font(request):
    """The second has ligatures, glyphs that overlap, and advances that are not whole pixels."""
    try:
        return request.param and ImageFont.truetype(request.param).path
    except OSError:
        pytest.skip(f"the font {request.param} is not installed")


def costs(show, texts, **settings):
    """The bytes and the draw calls of each edit, and the bytes of the first text."""
    scene, label = stage(texts[0], **settings)
    whole, found = show(scene).stats.uploaded_bytes, []
    for text in texts[1:]:
        label.text = text
        found.append(show(scene).stats)
    return np.array([stats.uploaded_bytes for stats in found]), [stats.draw_calls for stats in found], whole


def test_one_character_costs_a_few_words(show):
    text = "\n".join(map(line, range(40)))
    uploaded, draw_calls, _ = costs(show, [f"{text[:900]}{digit}{text[900:]}" for digit in "0123456789" * 2])
    assert uploaded.max() < 2 * TILE
    assert max(draw_calls) <= 3  # The pages of earlier digits are dropped.


@pytest.mark.parametrize("scrolls", [False, True])
def test_a_new_line_costs_a_few_lines(show, scrolls):
    texts = ["\n".join(map(line, range(step * scrolls, 40 + step))) for step in range(60)]
    uploaded, draw_calls, whole = costs(show, texts)
    assert uploaded[0] < 1.2 * whole / 40
    assert uploaded.max() < (1 / 9 + 2 / 40) * whole * (1 if scrolls else 2.5)  # A full atlas copies its smallest page.
    assert max(draw_calls) <= 10


@pytest.mark.parametrize("place", [0, 700, 1499])
def test_a_long_line_keeps_what_an_edit_only_moves(show, place):
    text = line(0, 300)[:1500]
    uploaded, _, whole = costs(show, [text, f"{text[:place]}i{text[place:]}"])
    assert uploaded[0] < 2 * TILE < whole / 10


def test_a_ticker_costs_what_enters_it(show):
    text = line(0, 300)
    uploaded, _, whole = costs(show, [text[step : step + 1000] for step in range(20)])
    assert uploaded.max() < 2 * TILE < whole / 8


def test_edited_text_is_pillows(show):
    rows, font = [line(seed, 8) for seed in range(14)], ImageFont.load_default(16)
    scene, label = stage("\n".join(rows))
    rows = [*rows[1:5], rows[5].replace(" ", " j", 1), *rows[6:], "The end"]
    label.text = "\n".join(rows)
    expected = Image.new("L", (400, 300))
    for index, row in enumerate(rows):
        ImageDraw.Draw(expected).text((3, 2 + 16 + 20 * index), row, fill=255, font=font, anchor="ls")
    frame = show(scene)
    assert frame.stats.draw_calls == 2
    np.testing.assert_array_equal(frame.color[..., 0], expected)


@pytest.mark.parametrize(("samples", "size", "words"), [(1, 16, 7), (4, 11, 60)])
def test_random_edits_draw_what_adding_would(show, font, samples, size, words):
    random = np.random.default_rng(size)
    settings = {"font": font, "size": size, "color": (1, 0.5, 0, 0.8), "background": "navy", "anchor": (0.1, 0)}
    scene, label = stage("\n".join(line(seed, words) for seed in range(12)), **settings)
    scene.overlay.add_sprite(white := vr.Texture(np.ones((40, 40))), (50, 50))
    for step in range(50):
        start = random.integers(len(label.text))
        new = random.choice(["", "j", "Ẫ", "\n", "\t", "|", line(step, 3), f"\n{line(step, words)}\n"])
        label.text = label.text[:start] + new + label.text[start + random.choice([0, 1, 1, 30]) :]
        if step % 10 == 4:
            label.color = settings["color"] = (*random.random(3), 0.8)
        if step == 20:
            scene, label = pickle.loads(pickle.dumps((scene, label)))
        if step == 40:
            label.size = settings["size"] = size + 1
        fresh, _ = stage(label.text, **settings)
        fresh.overlay.add_sprite(white, (50, 50))
        np.testing.assert_array_equal(show(scene, samples).color, show(fresh, samples).color)


@pytest.mark.parametrize("text", ["", " " * 900, "short", line(0)], ids=range(4))
def test_text_that_shrinks_lets_go_of_its_old_image(show, text):
    scene, label = stage("\n".join(map(line, range(40))))
    label.text += "!"
    label.text = text
    assert len(pickle.dumps(scene)) < 100_000
    np.testing.assert_array_equal(show(scene).color, show(stage(text)[0]).color)


def test_released_text_is_patched_too(draw):
    objects, text = stored.unpickle(stored.FIRST, "objects", "handles"), "\n".join(map(line, range(9)))
    scene, label = objects["scene"], objects["default_text"]
    camera, frames = scene.add(vr.PerspectiveCamera(), position=(0, 0, -99)), []  # It sees only the overlay.
    for label.text in (text, f"1{text}", text):
        frames.append(draw(scene, camera, (400, 300), 1))
    assert frames[1].stats.uploaded_bytes < 2 * TILE
    assert (frames[1].color != frames[0].color).any()
    np.testing.assert_array_equal(frames[2].color, frames[0].color)
