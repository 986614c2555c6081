"""--up, --unit and --exposure, and the same options in Python."""

import json
from pathlib import Path

import pytest
from PIL import Image

import vkrender as vr
from tests.cli.samples import pixels, square
from vkrender.app.viewer.viewer import Viewer
from vkrender.studio.options import RenderOptions


def test_info_gives_the_converted_bounds(run):
    summary = json.loads(run("info --json --up -z --unit cm", square(x=3)).out)
    assert summary["bounds"] == [[0.02, 0, -0.01], [0.04, 0, 0.01]]


def test_the_eye_and_the_depth_are_in_the_converted_space(run):
    command = f"render {square()} --up z --size 9 --depth depth.png --target 0,0,0 --eye"
    assert run(command, "0,250,1e-9").fails(1, "65.535", "--unit")
    assert run(command, "0,0.25,1e-9", "--unit", "0.01").code == 0
    with Image.open("depth.png") as image:
        assert image.getpixel((4, 4)) == 250


@pytest.mark.parametrize("option", ["--up w", "--unit yard", "--unit 0", "--unit nan", "--exposure -1"])
def test_a_wrong_value_is_a_usage_error(run, option):
    assert run(f"render a.glb -o a.png {option}").fails(2, option.split()[0])


@pytest.mark.parametrize(
    ("command", "image"), [("render -o a.png", "a.png"), ("dataset -o a --views 1 --elevation 0", "a/color/000000.png")]
)
def test_exposure_multiplies_the_light(run, command, image):
    Path("dots.obj").write_text("v 0 0 0 1 1 1\nv 1 1 1 1 1 1\np 1 2\n")
    assert run(f"{command} dots.obj --size 64 --exposure 0.5 --tone-mapping none --background black").code == 0
    assert pixels(image)[..., :3].max() == pytest.approx(187.5, abs=0.5)  # This is 0.5 in sRGB.


def test_a_demo_takes_an_exposure_but_no_axes(run):
    means = []
    for option in ("", "--exposure 0.05"):
        assert run(f"demo textures -o a.png {option}").code == 0
        means.append(pixels("a.png")[..., :3].mean())
    assert means[1] < 0.8 * means[0]
    assert run("profile swarm --up z").fails(2, "--up", "demo")


def test_the_viewer_converts_reloaded_and_dropped_files():
    viewer = Viewer(square(), RenderOptions(up="z", unit="cm"))
    steps = {1: lambda input: input.tap("r"), 2: lambda input: input.drop(square("other.glb", x=3))}
    frames = viewer.simulate(3, size=(32, 32), script=lambda input, index: index in steps and steps[index](input))
    corners = [viewer.scene.bounds[1].tolist() for _ in frames]
    assert corners == [[0.01, 0, 0.01], [0.01, 0, 0.01], [0.04, 0, 0.01]]


@pytest.mark.parametrize("change", [{"up": "z"}, {"unit": "mm"}, {"exposure": 0.5}])
def test_a_data_set_resumes_only_with_the_same_options(change):
    def make(folder, **options):
        return vr.make_dataset(square(), folder, views=1, size=(8, 8), **options)

    make("plain"), make("changed", **change), make("changed", **change)
    for folder, options in (("plain", change), ("changed", {})):
        with pytest.raises(ValueError, match="scene"):
            make(folder, **options)


def test_a_z_up_mug_stands_on_its_base(corpus):
    path = corpus / "flawed/mug.obj"
    assert vr.load(path, up="z").bounds[:, 1].tolist() == vr.load(path).bounds[:, 2].tolist()
