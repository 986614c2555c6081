"""What panels put in the image."""

import numpy as np
import pytest

import vkrender as vr
from tests.app.panelled import Painting, begin_bare, packed, painted
from vkrender.app import gui
from vkrender.app.backends import OffscreenBackend
from vkrender.images import text
from vkrender.images.image_data import ImageData

GREY = "#808080"


def rectangles(*colors):
    def paint(imgui):
        for color in colors:
            imgui.get_background_draw_list().add_rect_filled((8, 4), (24, 16), packed(*color))

    return paint


def label(string):
    def paint(imgui):
        begin_bare(imgui)
        imgui.text(string)
        imgui.end()

    return paint


def showing(texture, size=(16, 16)):
    def paint(imgui):
        begin_bare(imgui)
        gui.image(texture, size)
        imgui.end()

    return paint


@pytest.mark.parametrize("color_space", ["linear", "gamma"])
@pytest.mark.parametrize("samples", [1, 4])
def test_colours_are_blended_in_srgb_and_the_rest_is_untouched(monkeypatch, color_space, samples):
    monkeypatch.setattr(Painting, "samples", samples)
    layers, expected = [(255, 255, 0, 128), (10, 90, 200, 77)], np.full((48, 64, 3), 128.0)
    for *color, alpha in layers:
        expected[4:16, 8:24] += (color - expected[4:16, 8:24]) * alpha / 255
    image = painted(rectangles(*layers), 3, background=GREY, color_space=color_space)
    assert image[..., :3] == pytest.approx(expected, abs=1.5)
    assert (image[16:] == (128, 128, 128, 255)).all()


def test_every_level_of_the_scene_passes_through_unchanged():
    levels = vr.Texture(np.arange(256, dtype=np.uint8)[None], filter="nearest")
    app = Painting(rectangles((1, 2, 3)))
    app.scene.overlay.add_sprite(levels, (0, 20))
    (frame,) = app.simulate(1, size=(256, 24))
    assert frame.color[20, :, 1].tolist() == list(range(256))


def test_a_transparent_background_keeps_straight_alpha():
    image = painted(rectangles((200, 100, 50, 102)), background=(0, 0, 0, 0))
    assert image[10, 10] == pytest.approx((200, 100, 50, 102), abs=1.5)
    assert image[30, 30, 3] == 0


def test_exposure_tone_mapping_and_fog_leave_panels_alone():
    scene = {"exposure": 8, "tone_mapping": "aces", "fog": vr.Fog(color="red")}
    assert painted(rectangles((40, 130, 220)), **scene)[10, 10].tolist() == [40, 130, 220, 255]


@pytest.mark.parametrize("scale", [1, 2])
def test_clip_rectangles_hold_in_logical_pixels(monkeypatch, scale):
    def paint(imgui):
        draw_list = imgui.get_background_draw_list()
        for clip in (((3, 5), (11, 9)), ((-50, 20), (4, 5000)), ((900, 0), (950, 9))):
            draw_list.push_clip_rect(*clip)
            draw_list.add_rect_filled((-99, -99), (999, 999), packed(255, 255, 255))
            draw_list.pop_clip_rect()

    monkeypatch.setattr(OffscreenBackend, "scale", scale)
    expected = np.zeros((48, 64))
    expected[5 * scale : 9 * scale, 3 * scale : 11 * scale] = expected[20 * scale :, : 4 * scale] = 255
    assert np.array_equal(painted(paint)[..., 0], expected)


@pytest.mark.parametrize("count", [5, 40])
def test_scattered_and_overlapping_shapes_are_each_blended_once(count):
    def paint(imgui):
        draw_list = imgui.get_background_draw_list()
        for index in range(count):
            draw_list.add_rect_filled((index, index), (index + 2, index + 1), packed(255, 255, 255, 51))
            draw_list.add_draw_cmd()

    expected = np.full((48, 64), 128.0)
    for index in range(count):
        expected[index, index : index + 2] += (255 - 128) / 5
    assert painted(paint, background=GREY)[..., 0] == pytest.approx(expected, abs=1)


def test_more_vertices_than_sixteen_bits_can_index():
    def paint(imgui):
        draw_list = imgui.get_background_draw_list()
        for y, x in np.ndindex(130, 130):
            draw_list.add_rect_filled((x, y), (x + 1, y + 1), packed(x, y, 0))

    assert np.array_equal(painted(paint, size=(130, 130))[..., 1::-1], np.indices((130, 130)).transpose(1, 2, 0))


def test_text_is_rasterised_at_the_screens_density(monkeypatch):
    def ink(scale):
        monkeypatch.setattr(OffscreenBackend, "scale", scale)
        return painted(label("HELLO THERE"), size=(120 * scale, 20 * scale))[..., 2] / 0xEE

    normal, double = ink(1), ink(2)
    assert double.sum() == pytest.approx(4 * normal.sum(), rel=0.1)
    # Enlarging would give four times the partly covered pixels. Edges are lines, so drawing anew gives twice.
    partial = [((each > 0.1) & (each < 0.9)).sum() for each in (normal, double)]
    assert partial[1] < 2.6 * partial[0]
    assert normal.max() == 1


def test_glyphs_that_come_later_match_those_of_a_new_atlas():
    strings = iter(["abc", "xyz", "xyz", "Q&A 42"])
    later = painted(lambda imgui: label(next(strings))(imgui), 4)
    assert later[..., :3].any()
    assert np.array_equal(later, painted(label("Q&A 42")))


def test_the_atlas_can_grow():
    def paint(sizes):
        def paint(imgui):
            imgui.push_font(None, next(sizes))
            label("ABCDEFGHIJKLMNOPQRSTUVWXYZ")(imgui)
            imgui.pop_font()

        return paint

    grown = painted(paint(iter([16, 200, 300, 30, 30])), 5)
    assert grown == pytest.approx(painted(paint(iter([30]))), abs=1)


@pytest.mark.skipif(text.fallback_font("Ж") is None, reason="no system font has Cyrillic")
def test_a_system_font_draws_what_the_built_in_one_lacks():
    zhe, sha = (painted(label(letter), 2) for letter in "ЖШ")
    assert not np.array_equal(zhe, sha)


def test_any_string_can_be_shown():
    def paint(imgui):
        begin_bare(imgui)
        for string in ("\0", "a\udc80b", "%s%n", "\U0001f600\U0010ffff"):
            imgui.button(string)
            imgui.combo(label=f"{string}!", current_item=0, items=[string])
            imgui.get_window_draw_list().add_text((0, 0), packed(255, 0, 0), string)
        imgui.end()

    assert painted(paint, 2)[..., :3].any()
    after_nul = painted(label("a\0HHHH"), 2)[:, 30:]
    assert after_nul[..., :3].any()


def test_panels_cover_the_overlay_and_the_hud_covers_them():
    app = Painting(lambda imgui: imgui.get_background_draw_list().add_rect_filled((0, 0), (400, 300), packed(0, 0, 99)))
    app.scene.overlay.add_sprite(vr.Texture(np.full((300, 400), 255, np.uint8)), (0, 0))
    plain, helped = app.simulate(2, size=(400, 300), script=lambda input, index: index and input.tap("f1"))
    assert (plain.color == (0, 0, 99, 255)).all()
    assert helped.color[16, 16].tolist() == [0x14, 0x16, 0x1C, 255]
    assert helped.color[..., 0].max() == 255


def test_other_images_of_the_scene_have_no_panels():
    app = Painting(rectangles((255, 0, 0)), background=GREY)
    with vr.Renderer(64, 48) as renderer:
        for frame in app.simulate(2):
            assert frame.color[10, 10].tolist() == [255, 0, 0, 255]
            for other in (app._loop.capture(app.scene, app.camera), renderer.render(app.scene, app.camera)):
                assert (other.color[..., :3] == 128).all()


def test_unchanged_panels_upload_nothing():
    first, *_, last = Painting(label("Still")).simulate(4)
    assert first.stats.uploaded_bytes > 0 == last.stats.uploaded_bytes


RED_BC1 = np.frombuffer(bytes([0x00, 0xF8, 0x00, 0xF8, 0, 0, 0, 0]), np.uint8)
TEXTURES = {
    "bytes": (lambda: vr.Texture(np.full((4, 4, 3), (30, 128, 220), np.uint8)), (30, 128, 220)),
    "data": (lambda: vr.Texture(np.full((4, 4, 3), (128, 128, 255), np.uint8), srgb=False), (128, 128, 255)),
    "16 bits": (lambda: vr.Texture(np.full((4, 4), 100 * 257, np.uint16)), (100, 100, 100)),
    "floats": (lambda: vr.Texture(np.full((4, 4, 3), (0.2159, 9, 0), np.float32)), (128, 255, 0)),
    "compressed": (lambda: vr.Texture(ImageData((RED_BC1.reshape(1, 1, 1, 8),), (4, 4), "BC1_RGBA")), (255, 0, 0)),
}


@pytest.mark.parametrize("color_space", ["linear", "gamma"])
@pytest.mark.parametrize("kind", TEXTURES)
def test_an_image_shows_its_texture(kind, color_space):
    make, color = TEXTURES[kind]
    expected = np.zeros((48, 64, 3))
    expected[:16, :16] = color
    assert painted(showing(make()), color_space=color_space)[..., :3] == pytest.approx(expected, abs=1)


def test_a_large_image_is_averaged_in_linear_light_whatever_its_filter():
    stripes = np.zeros((2048, 2048), np.uint8)
    stripes[:, ::2] = 255
    assert painted(showing(vr.Texture(stripes, filter="nearest")))[:16, :16, 0] == pytest.approx(187.5, abs=1.5)


def test_a_cube_map_shows_its_faces_in_a_row():
    cube = vr.Texture.cube([np.full((8, 8), 40 * face, np.uint8) for face in range(6)])
    assert painted(showing(cube, (48, 8)))[4, 4:48:8, 0].tolist() == [0, 40, 80, 120, 160, 200]


def test_an_image_follows_its_textures_edits():
    texture = vr.Texture(np.zeros((16, 16), np.uint8))
    for index, frame in enumerate(Painting(showing(texture)).simulate(4)):
        assert frame.color[2, :4, 0].tolist() == [200] * index + [0] * (4 - index)
        texture.update(np.full((16, 1), 200, np.uint8), at=(index, 0))


def test_images_are_checked():
    texture = vr.Texture(np.zeros((1, 1), np.uint8))
    with pytest.raises(ValueError, match="gui hook"):
        gui.image(texture, (1, 1))
    with pytest.raises(TypeError, match="texture"):
        painted(showing("wood.png"))
    with pytest.raises(ValueError, match="size"):
        painted(showing(texture, (-1, 1)))
    with pytest.raises(ValueError, match="no texture has the id 99"):
        painted(lambda imgui: imgui.get_background_draw_list().add_image(99, (0, 0), (9, 9)))
