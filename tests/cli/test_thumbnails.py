import gc
from pathlib import Path

import pytest

import vkrender as vr
from tests.cli.samples import GREEN, RED, flat_image, listing, painted, pixels, square
from vkrender.studio.jobs import ThumbnailJob
from vkrender.studio.options import RenderOptions


def middles(folder):
    return {name: tuple(pixels(Path(folder, name))[8, 8]) for name in listing(folder)}


@pytest.mark.parametrize("folder", ["new", "new.d/", "old.png"])
def test_a_folder_gets_an_image_of_each_file(run, folder):
    Path("old.png").mkdir()
    assert run(f"render --size 16 -o {folder}", square("a.glb"), square("b.v2.glb", (0, 1, 0))) == (0, "", "")
    assert middles(folder) == {"a.png": RED, "b.v2.png": GREEN}


def test_equal_stems_get_distinct_names_that_stay_the_same(run):
    files = square("x/a.glb"), square("y/A.glb", (0, 1, 0)), square("a-2.glb", (0, 0, 1))
    for _ in range(2):
        assert run("render --size 16 -o out", *files).code == 0
        assert middles("out") == {"a.png": RED, "A-3.png": GREEN, "a-2.png": (0, 0, 255, 255)}


def test_a_second_run_replaces_the_images(run):
    for color in ((1, 0, 0), (0, 1, 0)):
        run("render --size 16 -o out", square("a.glb", color))
    assert middles("out") == {"a.png": GREEN}


def test_a_bad_file_does_not_stop_the_rest(run):
    Path("bad.glb").write_bytes(b"glTF")
    code, _, err = run("render --size 16 -o out bad.glb", square("a.glb"), "absent.obj", square("b.glb"))
    assert (code, listing("out")) == (1, ["a.png", "b.png"])
    lines = err.splitlines()
    assert [line.split()[2].rstrip(":,") for line in lines] == ["bad.glb", "absent.obj", "2"]
    assert lines[2].endswith("2 of 4 files could not be drawn")
    assert run("render -o out bad.glb").fails(1, "bad.glb")


def test_an_error_that_affects_every_file_is_reported_once(run):
    files = square("a.glb"), square("b.glb")
    assert run("render -o out --background absent.png", *files).fails(1, "absent.png")
    assert run("render -o out --device 77", *files).fails(1, "77")
    assert run("render -o a.glb/", *files).fails(1, "not a folder")


def test_each_model_is_freed_before_the_next():
    gc.collect()
    alive = []
    thumbnails = ThumbnailJob([square(f"{index}.glb") for index in range(4)], "out", RenderOptions(size=(8, 8)))
    thumbnails.save(lambda _: alive.append(sum(type(each) is vr.Mesh for each in gc.get_objects())))
    assert alive[3] == alive[1]


def test_no_thumbnail_replaces_a_texture(run):
    images = {name: flat_image(name) for name in ("duck.png", "wood.png")}
    files = painted("duck.glb", "duck.png"), square("wood.glb"), painted("table.glb", "wood.png")
    for _ in range(2):
        assert run("render --size 16 -o .", *files) == (0, "", "")
    assert {name: Path(name).read_bytes() for name in images} == images
    assert {name for name in listing() if name.endswith(".png")} == {*images, "duck-2.png", "wood-2.png", "table.png"}
