"""What holds for OBJ, STL and PLY alike."""

import codecs
import re
import warnings

import numpy as np
import pytest
import trimesh

import vkrender as vr
from tests.formats import mesh_files
from tests.formats.mesh_files import SQUARE, corners, outline, write, write_image
from vkrender.scene.editable import settable
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene

SAMPLES = {
    "a.obj": mesh_files.OBJ.encode(),
    "m.mtl": mesh_files.MTL.encode(),
    "text.stl": mesh_files.text_stl([SQUARE[:3], [(0.5, 1, 2), *SQUARE[2:]]], "café").encode(),
    "text.ply": mesh_files.sample_ply("ascii"),
    "binary.stl": mesh_files.binary_stl([SQUARE[:3], SQUARE[1:]], b"solid COLOR=abcd", [31, 0x8000]),
    "little.ply": mesh_files.sample_ply("binary_little_endian"),
    "big.ply": mesh_files.sample_ply("binary_big_endian"),
}
SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf16 unmarked": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub(" (?!image)", "\t", text),
    "padded": lambda text: text.replace("\n", " \t\n  "),
    "blank lines": lambda text: "\n" + re.sub(r"(?<!\\)\n", "\n\n", text),
    "no last newline": str.rstrip,
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", text),
}
SPLINTERS = [
    b"-1",
    b"0",
    b"1e38",
    b"-3e38",
    b"nan",
    b"inf",
    b"4294967296",
    b"/",
    b"\n",
    b" ",
    b"#",
    b"\\\n",
    b"\xff" * 4,
]


@pytest.fixture
def load(tmp_path):
    """Loads a sample, or the model that uses it, with `content` in its place."""
    write_image(tmp_path / "an image.png")
    for name, data in SAMPLES.items():
        write(tmp_path / name, data)

    def load(name, content):
        write(tmp_path / name, content)
        return vr.load(tmp_path / ("a.obj" if name == "m.mtl" else name))

    return load


def summary(model):
    fields = ("positions", "normals", "uvs", "colors")
    arrays = [
        corners(mesh, name).tolist() for mesh in model.meshes for name in fields if getattr(mesh, name) is not None
    ]
    materials = [
        repr(getattr(material, name)) for material in model.materials for name in sorted(settable(type(material)))
    ]
    return outline(model), arrays, materials


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", list(SAMPLES)[:4])
def test_text_reads_the_same_however_it_was_saved(load, name, saving):
    expected = summary(load(name, SAMPLES[name]))
    assert summary(load(name, SAVINGS[saving](SAMPLES[name].decode()))) == expected


@pytest.mark.parametrize(
    ("name", "other"),
    [("a.obj", "B.OBJ"), ("text.stl", "B.STL"), ("big.ply", "B.PLY"), ("text.ply", "b"), ("text.stl", "b")],
)
def test_the_extension_may_be_in_capitals_or_left_to_the_content(load, name, other):
    assert summary(load(other, SAMPLES[name])) == summary(load(name, SAMPLES[name]))


@pytest.mark.parametrize("name", ["a.obj", "a.stl", "a.ply"])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("", "empty"),
        (" \n", "not an? "),
        ("<html>", "not an? "),
    ],
)
def test_what_is_no_model_is_refused(load, name, content, message):
    with pytest.raises(vr.FileError, match=f"{name}: .*{message}"):
        load(name, content)


@pytest.mark.parametrize("name", ["a.obj", "text.stl", "text.ply"])
def test_there_is_one_scene(load, tmp_path, name):
    assert vr.load(tmp_path / name, scene=0).triangle_count
    with pytest.raises(ValueError, match="has no scene 'night'"):
        vr.load(tmp_path / name, scene="night")


@pytest.mark.parametrize("name", list(SAMPLES)[2:])
def test_every_cut_of_a_file_that_states_its_end_is_refused(load, name):
    data = SAMPLES[name]
    end = data.rindex(b"endsolid") + 8 if name == "text.stl" else len(data) - 1 if name == "text.ply" else len(data)
    for length in range(end):
        with pytest.raises(vr.FileError, match=name):
            load(name, data[:length])


def damaged(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 4)):
        at, kind = random.integers(len(data) + 1), random.integers(5)
        if kind == 0:
            del data[at : at + random.choice([1, 5, 30, len(data)])]
        elif kind == 1:
            data[at : at + 1] = random.bytes(1)
        elif kind == 2:
            data[at:at] = data[random.integers(len(data) + 1) :][:20]
        elif kind == 3 and (number := re.compile(rb"[\d.]+").search(bytes(data), at)):
            data[number.start() : number.end()] = SPLINTERS[random.integers(7)]
        else:
            splinter = SPLINTERS[random.integers(len(SPLINTERS))]
            data[at : at + len(splinter)] = splinter
    return bytes(data)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_model_or_a_file_error(load, name):
    random, messages, bounds = np.random.default_rng(len(name)), [], []
    for _ in range(150):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", vr.FileWarning)
            try:
                bounds.append(load(name, damaged(SAMPLES[name], random)).bounds)
            except vr.FileError as error:
                messages.append(str(error))
    assert bounds
    assert np.isfinite(bounds).all()
    assert all(name in message for message in messages)


@pytest.mark.filterwarnings("ignore:.*quadknot.obj.mtl")
def test_real_files_agree_with_trimesh_and_draw(corpus, draw):
    paths = [path for path in (corpus / "obj").rglob("*") if path.suffix.lower() in (".obj", ".stl", ".ply")]
    assert paths
    for path in paths:
        model, theirs = vr.load(path), trimesh.load_scene(path, process=False)
        parts = theirs.geometry.values()
        assert model.triangle_count == sum(len(getattr(part, "faces", ())) for part in parts), path
        assert model.bounds == pytest.approx(theirs.bounds, rel=1e-6, abs=1e-9), path
        if not model.triangle_count:
            assert len(model.meshes[0].primitives) == sum(len(part.vertices) for part in parts), path
        preview = PreviewScene(model, RenderOptions(background=(0, 0, 0, 0)))
        preview.frame((64, 64))
        assert draw(preview.scene, preview.camera).color[..., 3].any(), path
