import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.cli.samples import flat_image, painted, square
from tests.formats import mesh_files
from tests.formats.gltf_builder import TRIANGLE, Gltf
from tests.images import builders

TRIANGLES = {
    "a.obj": b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n",
    "a.STL": mesh_files.binary_stl(TRIANGLE[None]),
    "a.ply": b"ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
    b"element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
    "a.x": b"xof 0303txt 0032\nMesh { 3; 0;0;0;, 1;0;0;, 0;1;0;; 1; 3;0,1,2;; }\n",
}


@pytest.fixture
def facts(run):
    return lambda path: json.loads(run("info --json", path).out)


@pytest.mark.parametrize("name", TRIANGLES)
def test_each_model_format(facts, name):
    Path(name).write_bytes(TRIANGLES[name])
    wanted = {"file": name, "kind": "model", "triangles": 1, "vertices": 3, "bounds": [[0, 0, 0], [1, 1, 0]]}
    assert wanted.items() <= facts(name).items()


def test_a_mesh_counts_as_drawn_and_an_image_once(facts):
    gltf = Gltf(Path())
    flat_image("wood.png")
    gltf.painted("wood.png")
    gltf.painted("wood.png")
    gltf.add("nodes", mesh=0, translation=[0, 0, 5])
    gltf.shape(mode=0)
    gltf.shape(mode=3)
    gltf.add("nodes", camera=gltf.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 1}))
    wanted = {"triangles": 3, "points": 3, "lines": 2, "vertices": 15, "nodes": 6, "meshes": 4, "textures": 1}
    assert (wanted | {"cameras": 1, "size": [1, 1, 5]}).items() <= facts(gltf.save()).items()


def test_animations_are_listed(run, facts):
    path = square(clips=[("walk", 1.5, (1, 0, 0)), ("\x1b[31m", 2, (1, 0, 0))])
    assert facts(path)["animations"] == [{"name": "walk", "duration": 1.5}, {"name": "\x1b[31m", "duration": 2}]
    lines = [" ".join(line.split()) for line in run("info", path).out.splitlines()]
    assert {"triangles 2", "bounds (-1, -1, 0) to (1, 1, 0)", "0 walk, 1.5 s", r"1 \x1b[31m, 2 s"} <= set(lines)


def test_textures(facts):
    Image.fromarray(np.zeros((3, 5), np.uint16)).save("a.png")
    Path("a.dds").write_bytes(builders.dds(bytes(8 * 5), (8, 8), code=b"DXT1", levels=2))
    Path("a.ktx2").write_bytes(builders.ktx2([bytes(6 * 16)], (2, 2), 43, faces=6))
    Path("a.hdr").write_bytes(builders.radiance(bytes(8), "-Y 1 +X 2"))
    described = {name: list(facts(name).values())[1:] for name in ("a.png", "a.dds", "a.ktx2", "a.hdr")}
    assert described == {
        "a.png": ["texture", [5, 3], "RGBA16", 1, 1],
        "a.dds": ["texture", [8, 8], "BC1_RGBA", 2, 1],
        "a.ktx2": ["texture", [2, 2], "RGBA8", 1, 6],
        "a.hdr": ["texture", [2, 1], "RGBA32F", 1, 1],
    }


def test_without_an_extension_the_content_decides(run, facts):
    Path("image").write_bytes(flat_image("a.png"))
    Path("notes").write_text("neither")
    assert (facts(square("model"))["kind"], facts("image")["kind"]) == ("model", "texture")
    assert run("info notes").fails(1, "notes", ".glb")


def test_json_stays_clean(run):
    code, out, err = run("info --json", painted("table.glb", "absent.png"))
    assert (code, json.loads(out)["textures"]) == (0, 0)
    assert "absent.png" in err
    assert run("info --json absent.glb")[:2] == (1, "")


def test_root_sets_the_boundary(run):
    flat_image("wood.png")
    assert "is outside" in run("info --root models", painted("models/table.glb", "../wood.png")).err


def test_counts_agree_with_another_program(facts, corpus):
    name = "gltf/2CylinderEngine/2CylinderEngine.glb"
    wanted, found = json.loads((corpus / "expected.json").read_text())[name], facts(corpus / name)
    assert found["triangles"] == wanted["triangles"]
    assert np.allclose(found["bounds"], wanted["bounds"], rtol=1e-5)
