import codecs
import struct

import numpy as np
import pytest

import vkrender as vr
from tests.formats import directx_builder as x
from vkrender.formats import load

GUID = "3d82ab44-62da-11cf-ab39-0020af71e433"
BODY = "3; 0;0;1;, 0;1;1;, 1;0;1;; 1; 3;0,1,2;;"
MIRRORED = [[0, 0, -1], [0, 1, -1], [1, 0, -1]]


@pytest.mark.parametrize("encoding", x.ENCODINGS)
def test_every_encoding_gives_the_same_model(tmp_path, encoding):
    model = x.load_items(tmp_path, *x.rich(), encoding=encoding)
    assert model.triangle_count == 3
    assert x.summary(model) == x.summary(x.load_items(tmp_path, *x.rich()))


@pytest.mark.parametrize("encoding", ["txt 0032", "tzip0032", "bzip0064"])
def test_lists_longer_than_a_block_keep_every_number(tmp_path, encoding):
    positions = np.tile(np.random.default_rng(1).random((600, 3), np.float32), (10, 1))
    long = x.mesh(positions=positions, faces=np.arange(6000).reshape(-1, 3))
    assert np.array_equal(x.load_items(tmp_path, long, encoding=encoding).meshes[0].positions, positions * (1, 1, -1))


@pytest.mark.parametrize("encoding", ["txt 0064", "bin 0064"])
def test_doubles_keep_detail_far_from_the_origin(tmp_path, encoding):
    positions = np.array(x.TRIANGLE) / 100 + (5e6, 0, 0)
    model = x.load_items(tmp_path, x.mesh(positions=positions), encoding=encoding)
    assert np.diff(model.bounds[:, 0]) == pytest.approx(0.01, abs=1e-8)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", " // note\r").encode(),
        lambda text: text.replace(" ", "\t").encode(),
        lambda text: text.replace("\n", "  \n\n").encode(),
        lambda text: f"\n// made by a tool\n {text}\x1a\0".encode(),
    ],
)
def test_text_reads_the_same_however_it_was_saved(tmp_path, save):
    text = x.encode(*x.rich()).decode().replace("Red", "Rosé")
    model = x.load_bytes(tmp_path, save(text))
    assert "Rosé" in [material.name for material in model.materials]
    assert x.summary(model) == x.summary(x.load_bytes(tmp_path, text.encode()))


@pytest.mark.parametrize("name", ["SHIP.X", "ship.dat"])
@pytest.mark.parametrize("encoding", ["txt 0032", "bzip0032"])
def test_any_extension_will_do(tmp_path, name, encoding):
    (tmp_path / name).write_bytes(x.encode(x.mesh(), encoding=encoding))
    assert load(tmp_path / name).triangle_count == 1


@pytest.mark.parametrize(
    "source",
    [
        f"MESH{{{BODY}}}",
        f"Frame{{Frame{{}}Frame{{<{GUID}>Mesh<{GUID}>{{{BODY}Extra{{1}}}}}}}}",
        f"Mesh\nhull\n{{\n<{GUID}>\n{BODY}}};",
        f"Mesh hull <{GUID}> {{ {BODY} }} }}",
        "Mesh { 3 0 0 1 0 1 1 1 0 1 1 3 0 1 2 Extra { } }",
        "Mesh { 3; -0.;.0;1e0;; +0;1.;10E-1;, 1;0;1;;; 1; 3;0;1;2;;, }",
        'Mesh { 3; // 4; } "\n 0;0;1;, # { 7\n 0;1;1;,#8\n 1;0;1;;//\n 1; 3;0,1,2;; }',
        f"template Mesh {{ <{GUID}> DWORD n; array Vector v[n]; [...] }} Mesh {{ {BODY} }}",
        f'template Tag {{ <{GUID}> STRING s; [Mesh <{GUID}>] }} Tag {{ "}} // #"; Mesh {{ 9; }} }} Mesh {{ {BODY} }}',
        f'Mesh {{ {BODY} Undeclared a {{ word; 1.2.3; "say \\"{{\\" "; "C:\\art\\"; Inner {{ }} }} }}',
    ],
)
def test_spellings_of_one_triangle(tmp_path, source):
    (mesh,) = x.load_text(tmp_path, source).meshes
    assert mesh.positions.tolist() == MIRRORED
    assert mesh.triangle_count == 1


@pytest.mark.parametrize("name", ["mesh-guard", "Material_#25", "3ds.max", "Bip01 L Hand", "42"])
def test_names_that_exporters_write(tmp_path, name):
    model = x.load_text(tmp_path, f"Mesh {name} {{ {BODY} }} Frame {name} {{ {{{name}}} }}")
    assert vr.Scene().add(model).find(name).content.triangle_count == model.triangle_count == 1


def test_binary_templates_and_long_terminators_are_passed_over(tmp_path):
    member = struct.pack("<2H", 52, 42) + x.record(1, b"v") + struct.pack("<HHI2H", 14, 3, 16, 15, 20)
    template = b"\x1f\0" + x.record(1, b"Mesh") + b"\x0a\0\5\0" + bytes(16) + member + b"\x0b\0"
    note = x.record(1, b"Note") + b"\x0a\0" + x.record(2, b"odd") + struct.pack("<IH", 20, 11)
    model = x.load_bytes(tmp_path, b"xof 0302bin 0032" + template + note + x.binary(x.mesh()))
    assert model.meshes[0].positions.tolist() == MIRRORED


@pytest.mark.parametrize("encoding", ["txt 0032", "bin 0032"])
@pytest.mark.parametrize("name", ["", "renamed"])
def test_a_reference_by_guid(tmp_path, encoding, name):
    user = x.frame("A", x.reference(name, GUID.upper()), matrix=np.diag([2, 2, 2, 1]))
    model = x.load_items(tmp_path, x.mesh()._replace(guid=GUID), user, encoding=encoding)
    assert model.bounds.tolist() == [[0, 0, -2], [2, 2, -2]]


def test_there_is_one_scene(tmp_path):
    assert x.load_bytes(tmp_path, x.encode(x.mesh()), scene=0).name == "ship"
    with pytest.raises(ValueError, match="has no scene 'night'"):
        load(tmp_path / "ship.x", scene="night")
