import os
import socket

import pytest

import vkrender as vr
from tests.formats.gltf_builder import image
from vkrender.formats import load
from vkrender.formats.resources import Resources


def put(path, data=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(image() if data is None else data)
    return path


def texture_of(model):
    assert model.triangle_count == 1
    return model.materials[0].base_color_texture


def load_with_buffer(gltf, uri, **options):
    return load(gltf.save(gltf.document(uri), "model.gltf"), **options)


@pytest.mark.parametrize(
    ("uri", "actual"),
    [
        ("maps\\wood.png", "maps/wood.png"),
        ("maps\\\\wood.png", "maps/wood.png"),
        ("MAPS/Wood.PNG", "maps/wood.png"),
        ("old wood.png", "old wood.png"),
        ("old%20wood.png", "old wood.png"),
        ("100%25.png", "100%25.png"),
        ("wood #2.png ", "wood #2.png"),
        ("Che\u0302ne.png", "ch\u00eane.png"),
        ("C:\\Users\\artist\\maps\\wood.png", "wood.png"),
        ("C:\\Users\\artist\\maps\\wood.png", "maps/wood.png"),
        ("/home/artist/wood.png", "wood.png"),
        ("file:///C:/My%20Work/wood.png", "wood.png"),
        ("../../../../elsewhere/wood.png", "wood.png"),
        ("../textures/wood.png", "../textures/wood.png"),
        ("misc\\wood.png", "../misc/wood.png"),
        ("wood.png", "Textures/wood.png"),
    ],
)
def test_a_texture_is_found_however_its_path_is_spelt(gltf, uri, actual):
    gltf.painted(uri)
    gltf.save()
    put(gltf.folder / actual, image((1, 2, 3, 4)))
    assert texture_of(gltf.load()).pixels.tolist() == [[[1, 2, 3, 4]]]


def test_the_stated_path_wins_over_a_guess(gltf):
    put(gltf.folder / "wood.png")
    put(gltf.folder / "maps" / "Wood.png", image((1, 2, 3, 4)))
    gltf.painted("maps/wood.png")
    assert texture_of(gltf.load()).pixels[0, 0, 0] == 1


@pytest.mark.parametrize(
    ("data", "message"),
    [(None, "was not found"), (b"text", "not an image"), (b"version https://git-lfs.github.com/spec/v1", "Git LFS")],
)
def test_a_missing_or_bad_texture_is_named_and_the_model_still_loads(gltf, data, message):
    if data:
        put(gltf.folder / "wood.png", data)
    gltf.painted("wood.png")
    with pytest.warns(vr.FileWarning, match=rf"wood\.png.*{message}"):
        assert texture_of(gltf.load()) is None


def test_images_come_from_the_parent_tree_and_no_further(gltf, tmp_path):
    outside = put(tmp_path / "wood.png")
    for uri in ("../../wood.png", "..%2F..%2Fwood.png", str(outside), outside.as_uri()):
        gltf.json = {"asset": {}}
        gltf.painted(uri)
        with pytest.warns(vr.FileWarning, match=r"is outside .*project\. .*root= or --root"):
            assert texture_of(gltf.load()) is None
        assert texture_of(gltf.load(root=tmp_path)) is not None


def test_root_can_narrow_the_boundary(gltf):
    put(gltf.folder.parent / "textures" / "wood.png")
    gltf.painted("../textures/wood.png")
    with pytest.warns(vr.FileWarning, match=r"is outside .*models\."):
        assert texture_of(gltf.load(root=gltf.save().parent)) is None


def test_buffers_come_from_the_models_own_tree(gltf):
    gltf.shape()
    put(gltf.folder / "parts" / "data.bin", gltf.binary)
    assert load_with_buffer(gltf, "Parts\\DATA.bin").triangle_count == 1
    put(gltf.folder / "data.bin", gltf.binary)
    for place in ("data.bin", "models-old/data.bin"):
        put(gltf.folder.parent / place, gltf.binary)
        with pytest.raises(vr.FileError, match=r"buffers\[0\].*is outside .*models\. .*root= or --root"):
            load_with_buffer(gltf, f"../{place}")
        assert load_with_buffer(gltf, f"../{place}", root=gltf.folder.parent).triangle_count == 1


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_a_symlink_cannot_escape_the_root(gltf, tmp_path):
    gltf.shape()
    gltf.save().with_name("data.bin").symlink_to(put(tmp_path / "private.bin", gltf.binary))
    with pytest.raises(vr.FileError, match="is outside"):
        load_with_buffer(gltf, "data.bin")


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_a_cache_of_links_into_one_folder_loads(gltf, tmp_path):
    gltf.shape()
    links = tmp_path / "snapshot"
    links.mkdir()
    (links / "model.gltf").symlink_to(gltf.save(gltf.document("data.bin"), "blob1"))
    (links / "data.bin").symlink_to(gltf.save(gltf.binary, "blob2"))
    assert load(links / "model.gltf").triangle_count == 1
    with pytest.raises(vr.FileError, match="is outside"):
        load(links / "model.gltf", root=links)


@pytest.mark.skipif(os.name == "nt", reason="there are no named pipes in folders")
def test_only_regular_files_are_read(gltf):
    gltf.shape()
    os.mkfifo(gltf.save().with_name("pipe"))
    for uri in ("pipe", ".", "a\0b"):
        with pytest.raises(vr.FileError, match="was not found"):
            load_with_buffer(gltf, uri)


def test_a_url_is_never_fetched(gltf):
    gltf.shape()
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/data.bin"
        with pytest.raises(vr.FileError, match="nothing is fetched from the network"):
            load_with_buffer(gltf, url)
        put(gltf.folder / "data.bin", gltf.binary)
        assert load_with_buffer(gltf, url).triangle_count == 1
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_root_must_be_a_folder(gltf):
    with pytest.raises(ValueError, match="root must be a folder"):
        gltf.load(root=gltf.folder / "absent")


def test_other_formats_get_each_texture_once_and_one_note_for_a_missing_one(tmp_path):
    put(tmp_path / "wood.png")
    resources = Resources(tmp_path / "chair.obj")
    assert resources.texture("wood.png", "line 1") is resources.texture(".\\WOOD.png", "line 2") is not None
    assert resources.texture("oak.png", "line 3") is resources.texture("oak.png", "line 3") is None
    (note,) = resources.warnings
    assert note.startswith("line 3: 'oak.png' was not found")
