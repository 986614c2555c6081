import os
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.cli.samples import GREEN, RED, box_of, flat_image, listing, painted, pixels, square
from tests.formats.gltf_builder import Gltf
from tests.images import builders

# From 4 m with a right angle of view, a metre is 8 of the 64 pixels.
FACING = "--size 64 --fov 90 --eye 0,0,4 --target 0,0,0 --background transparent"


def test_a_file_alone_gives_the_image_of_vr_render_and_prints_nothing(run):
    assert run("render -o new/folder/a.png", square()) == (0, "", "")
    assert np.array_equal(pixels("new/folder/a.png"), vr.render("square.glb").color)


def test_the_camera_is_where_the_options_say(run):
    square()
    assert run(f"render square.glb -o a.png {FACING}").code == 0
    assert box_of(pixels("a.png")) == (24, 24, 40, 40)
    assert run(f"render square.glb -o a.png {FACING} --size 96x64 --eye -1,2,4 --target -1,2,0").code == 0
    assert box_of(pixels("a.png")) == (48, 40, 64, 56)


def test_one_sample_leaves_edges_hard(run):
    for samples in (1, 4):
        run(f"render -o {samples}.png --size 48 --background transparent --samples {samples}", square())
    assert set(np.unique(pixels("1.png")[..., 3])) == {0, 255} < set(np.unique(pixels("4.png")[..., 3]))


def test_the_key_light_casts_shadows_when_asked(run):
    """The key light travels 0.5 right and 0.7 down for each 0.7 away from the camera."""
    for name, size, z in (("wall.obj", 4, 0), ("card.obj", 0.5, 1.4)):
        corners = "".join(f"v {x * size} {y * size} {z}\n" for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1)))
        Path(name).write_text(f"{corners}f 1 2 3 4\n")
    run(f"render wall.obj card.obj -o plain.png {FACING}")
    run(f"render wall.obj card.obj -o shadows.png --shadows {FACING}")
    darker = pixels("plain.png")[..., 0].astype(int) - pixels("shadows.png")[..., 0] > 20
    rows, columns = darker.nonzero()
    assert (columns.mean() + 0.5, rows.mean() + 0.5) == pytest.approx((32 + 8 * 1.0, 32 + 8 * 1.4), abs=1)


def test_several_files_are_drawn_together(run):
    run(f"render -o a.png {FACING}", square("left.glb", x=-2), square("right.glb", (0, 1, 0), x=2))
    assert [tuple(pixel) for pixel in pixels("a.png")[32, [16, 48]]] == [RED, GREEN]


def test_a_background_is_a_colour_or_an_image(run):
    flat_image("green image")
    for background, corner in (("#336699", (51, 102, 153, 255)), ("white", (255,) * 4), ("green image", GREEN)):
        assert run("render -o a.png --size 32", square(), "--background", background).code == 0
        assert tuple(pixels("a.png")[0, 0]) == corner


def test_a_cube_map_is_a_sky(run):
    faces = np.repeat(np.uint8([RED, RED, GREEN, RED, RED, RED]), 16, axis=0)  # +Y is the third
    Path("sky.ktx2").write_bytes(builders.ktx2([faces.tobytes()], (4, 4), 43, faces=6))
    assert run("render -o a.png --size 16 --background sky.ktx2 --eye 0,5,0 --target 0,9,0", square()).code == 0
    assert (pixels("a.png") == GREEN).all()


def test_a_panorama_is_a_sky(run):
    upper, lower = bytes([0, 128, 0, 129]) * 16, bytes([128, 0, 0, 129]) * 16
    Path("sky.hdr").write_bytes(builders.radiance(upper * 4 + lower * 4, "-Y 8 +X 16"))
    assert run("render -o a.png --size 16 --background sky.hdr --eye 0,5,0 --target 0,9,0", square()).code == 0
    assert np.abs(pixels("a.png").astype(int) - GREEN).max() <= 12


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *((f"--size {text}", "--size") for text in ("0x4", "4x", "x", "1x2x3", "-4x4", "1.5x2", "9" * 30)),
        *((f"--eye {text}", "three numbers") for text in ("1,2", "1,2,3,4", "a,b,c", "nan,0,0", "1e300,0,0")),
        *((f"--fov {text}", "180 degrees") for text in ("0", "180", "-3", "nan")),
        *((f"--fps {text}", "--fps") for text in ("0", "inf", "2000")),
        *((f"--turntable {text}", "--turntable") for text in ("0", "-1", "2.5", "2000000")),
        ("--samples 3", "1, 2, 4"),
        ("--time nan", "seconds"),
        ("--background bluish", "a colour"),
        ("--eye 1,2,3 --target 1,2,3", "same point"),
        ("--root nowhere", "nowhere"),
        ("--sise 4", "--size"),
        ("-o a.txt", "image format"),
        ("-o a.jpg --turntable 4", ".gif"),
        ("-o a.webp --size 20000x4", "16,383"),
        ("-o folder/ --turntable 4", "###.png"),
        ("-o folder/ --animation 0", "--time"),
    ],
)
def test_a_wrong_option_is_refused_before_a_file_is_read(run, options, cause):
    assert run(f"render absent.glb -o a.png {options}").fails(2, cause)
    assert not any(Path().iterdir())


def test_failures_name_their_cause_and_leave_the_old_image(run):
    old = flat_image("a.png")
    Path("cut.glb").write_bytes(square().read_bytes()[:40])
    assert run("render absent.glb -o a.png").fails(1, "absent.glb", "no such file")
    assert run("render cut.glb -o a.png").fails(1, "cut.glb")
    assert run("render square.glb -o a.png --background absent.jpg").fails(1, "absent.jpg")
    assert run("render square.glb -o a.png --device 4090").fails(1, "4090", "The devices are")
    assert run("render square.glb -o a.png --size 1000000x4").fails(1, "1000000")
    assert run("render square.glb -o a.png --eye 0,0,0").fails(2, "--target")
    assert run("render absent.glb -o a.png/b.png").fails(1, "not a folder")
    assert Path("a.png").read_bytes() == old
    assert listing() == ["a.png", "cut.glb", "square.glb"]


def test_no_output_replaces_an_input(run):
    images = {name: flat_image(name) for name in ("wood.png", "wood_0002.png", "w-03.png")}
    painted("table.glb", "wood.png")
    model = square("model.png").read_bytes()
    Path("link.png").symlink_to("wood.png")
    for call in (
        "model.png -o ./model.png",
        "model.png --background wood.png -o wood.png",
        "table.glb -o wood.png",
        "table.glb -o link.png",
        "model.png --background wood_0002.png -o wood.png --turntable 3",
        "model.png --background w-03.png -o w-##.png --turntable 4",
        "model.png --background w-03.png -o w-%02d.png --turntable 4",
    ):
        assert run(f"render {call}").fails(2, "one of the inputs"), call
    assert {name: Path(name).read_bytes() for name in images} == images
    assert Path("model.png").read_bytes() == model


def test_a_warning_is_one_line_and_the_model_still_draws(run):
    code, out, err = run("render -o a.png --size 16", painted("table.glb", "absent.png"))
    assert (code, out, err.count("\n")) == (0, "", 1)
    assert err.startswith("vkrender: warning: table.glb")
    assert "absent.png" in err
    assert pixels("a.png").shape == (16, 16, 4)


def test_a_model_with_nothing_to_draw_gives_a_warning(run):
    gltf = Gltf(Path())
    gltf.add("nodes")
    gltf.view(b"1234")
    assert run("render -o a.png --size 8", gltf.save()) == (
        0,
        "",
        "vkrender: warning: there is nothing to draw in model.glb\n",
    )


def test_root_sets_the_boundary(run):
    flat_image("wood.png")
    table = painted("models/table.glb", "../wood.png")
    assert run("render -o a.png --size 8", table).err == ""
    assert "is outside" in run("render -o a.png --size 8 --root models", table).err


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("[bold red]a[b].glb", "[bold red]a[b].glb"),
        ("模型 é.glb", "模型 é.glb"),
        ("a\x1b[2Jb\x9b\n.glb", r"a\x1b[2Jb\x9b\n.glb"),
        ("a\u202eb.glb", r"a\u202eb.glb"),
        (os.fsdecode(b"caf\xe9.glb"), r"caf\udce9.glb"),
    ],
)
def test_control_characters_in_names_are_escaped(run, name, shown):
    assert run("render -o a.png", name).fails(1, shown)
    assert shown in run("info", square(name)).out
