"""Meshes and materials keep the names that their files give them."""

import copy
import json
import pickle
import re
import shutil
import struct
import subprocess

import numpy as np
import pytest
import trimesh

import vkrender as vr
from tests.formats import directx_builder as x
from tests.formats.gltf_builder import TRIANGLE
from tests.formats.mesh_files import binary_stl, text_stl, write
from tests.helpers import deep_scene
from tests.release import stored
from vkrender.dataset import fingerprint
from vkrender.formats.gltf import meshes


def names(things):
    return [each.name for each in things]


def drawn(model):
    scene = vr.Scene()
    scene.add(model)
    return [node for node in scene.nodes if isinstance(node.content, vr.Mesh)]


def test_a_name_is_optional_settable_and_kept_by_edits_copies_and_pickles():
    assert vr.Mesh(TRIANGLE).name == ""
    mesh = vr.Mesh(TRIANGLE, name="sail")
    mesh.positions = 2 * TRIANGLE
    twin = copy.copy(mesh)
    twin.update(name="jib", positions=TRIANGLE)
    assert names([mesh, twin, pickle.loads(pickle.dumps(mesh))]) == ["sail", "jib", "sail"]
    assert repr(mesh) == "<Mesh 'sail' of 3 vertices and 1 triangles>"


def test_an_invalid_update_changes_neither_the_name_nor_the_arrays():
    mesh = vr.Mesh(TRIANGLE, name="sail")
    with pytest.raises(TypeError, match="name"):
        mesh.update(name=7, positions=2 * TRIANGLE)
    with pytest.raises(ValueError, match="indices"):
        mesh.update(name="jib", indices=[0, 1, 9])
    assert (mesh.name, mesh.positions.max()) == ("sail", 1)


def test_a_released_pickle_has_meshes_with_no_name():
    scene = stored.unpickle(stored.FIRST, "scenes", "viewports")["scene"]
    assert {node.content.name for node in scene.nodes if isinstance(node.content, vr.Mesh)} == {""}


def test_renaming_uploads_nothing(viewer):
    scene, camera = deep_scene()
    mesh = scene.add(vr.shapes.sphere()).content

    def uploaded():
        return viewer.render(scene, camera).stats.uploaded_bytes

    _, _, at_rest = uploaded(), uploaded(), uploaded()
    mesh.name = "ball"
    assert uploaded() == at_rest
    mesh.positions = mesh.positions
    assert uploaded() >= at_rest + mesh.positions.nbytes


def test_each_gltf_primitive_has_the_name_of_its_mesh_and_morphs_have_theirs(gltf):
    parts = [gltf.primitive(targets=[{"POSITION": TRIANGLE}], material=gltf.add("materials", name=n)) for n in "ab"]
    gltf.add("nodes", mesh=gltf.add("meshes", name="face", primitives=parts, extras={"targetNames": ["smile"]}))
    gltf.shape()
    model = gltf.load()
    assert names(model.meshes) == ["face", "face", ""]
    assert names(model.materials) == ["a", "b", ""]
    assert names(model.meshes[0].morphs) == ["smile"]


def add_meshes_of_one_primitive(gltf, *titles):
    shared, red = gltf.primitive(), gltf.add("materials")
    for index, title in enumerate(titles):
        primitive = shared | ({"material": red} if index == 2 else {})
        gltf.add("nodes", mesh=gltf.add("meshes", name=title, primitives=[primitive]))
    gltf.shape(POSITION=2 * TRIANGLE)


def test_gltf_meshes_of_the_same_data_have_their_own_names_and_one_copy_of_it(gltf):
    add_meshes_of_one_primitive(gltf, "left", "right", "spare", "left")
    left, right, spare, again, _ = (node.content for node in gltf.tops())
    assert names([left, right, spare]) == ["left", "right", "spare"]
    assert again is left
    assert np.shares_memory(left.positions, right.positions)


def test_names_cannot_multiply_the_data_without_limit(gltf, monkeypatch):
    monkeypatch.setattr(meshes, "_MAX_REPEATED_VERTICES", 6)
    add_meshes_of_one_primitive(gltf, *"abcde")
    assert [node.content.name for node in gltf.tops()] == [*"abcaa", ""]


def test_mesh_names_do_not_change_a_data_sets_fingerprint(gltf):
    def digest():
        scene = vr.Scene()
        scene.add(gltf.load())
        return fingerprint.digest(scene)

    add_meshes_of_one_primitive(gltf, "left", "right", "spare")
    with_names = digest()
    for mesh in gltf.json["meshes"]:
        mesh.pop("name", None)
    assert digest() == with_names
    gltf.json["nodes"][0]["name"] = "a category"
    assert digest() != with_names


@pytest.mark.parametrize("file", ["2CylinderEngine/2CylinderEngine.glb", "UnlitTest/UnlitTest.glb"])
def test_a_real_gltf_has_the_names_of_its_json(corpus, file):
    data = (corpus / "gltf" / file).read_bytes()
    document = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])
    used = [document["meshes"][node["mesh"]] for node in document["nodes"] if "mesh" in node]
    materials = document["materials"]
    wanted = [(mesh["name"], materials[each["material"]]["name"]) for mesh in used for each in mesh["primitives"]]
    found = [(node.content.name, node.material.name) for node in drawn(vr.load(corpus / "gltf" / file))]
    assert sorted(found) == sorted(wanted)


def test_an_obj_mesh_has_the_name_of_its_group_or_else_of_its_object(tmp_path):
    write(tmp_path / "a.mtl", "newmtl oak\nKd 1 0 0\n")
    text = "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\n"
    text += "o old chair\nusemtl oak\nf 1 2 4\ng leg\nf 1 3 4\nl 1 2\n"
    model = vr.load(write(tmp_path / "a.obj", text))
    assert names(model.meshes) == ["", "old chair", "leg", "leg"]
    assert set(names(model.materials)) == {"", "oak"}


@pytest.mark.filterwarnings("ignore::vkrender.FileWarning")
@pytest.mark.parametrize("file", ["obj/cup/cup.obj", "obj/box.obj"])
def test_a_real_obj_has_the_names_that_assimp_reports(corpus, file):
    if shutil.which("assimp") is None:
        pytest.skip("assimp is not installed")
    report = subprocess.run(["assimp", "info", corpus / file, "-r"], capture_output=True, text=True, check=True).stdout
    wanted = set(re.findall(r"^ +\d+ \((.*)\): \[\d+ / \d+ / \d+ \|", report, re.MULTILINE))
    assert wanted
    materials = set(re.findall(r"^ +'(.*)' \(prop\)", report, re.MULTILINE)) - {"DefaultMaterial"}
    model = vr.load(corpus / file)
    assert set(names(model.materials)) == materials
    # Assimp starts a mesh where the material changes, and names it after the material.
    assert set(names(model.meshes)) == wanted - materials


def test_a_real_x_file_has_the_mesh_names_of_its_text(corpus):
    path = corpus / "x/misc/heli.x"
    wanted = re.findall(r"\bMesh (\S+) \{", path.read_text("latin-1").replace("template Mesh", ""))
    assert sorted(names(vr.load(path).meshes)) == sorted(wanted)


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        (text_stl([TRIANGLE], "left bracket") + text_stl([TRIANGLE], ""), ["left bracket", ""]),
        (binary_stl([TRIANGLE], b"solid angle block"), ["angle block"]),
        (binary_stl([TRIANGLE], b"solid lid\0junk"), ["lid"]),
        (binary_stl([TRIANGLE], b"solid lid COLOR=\xff\x80\x80\xff"), ["lid"]),
        (binary_stl([TRIANGLE], b"Exported from Blender-3.0.1"), [""]),
    ],
    ids=["text", "binary", "padded", "coloured", "exporter"],
)
def test_an_stl_mesh_has_the_name_of_its_solid(tmp_path, content, wanted):
    assert names(vr.load(write(tmp_path / "a.stl", content)).meshes) == wanted


def test_an_x_mesh_keeps_its_name_when_a_mirror_rewinds_it(tmp_path):
    hull = x.mesh(x.material_list([0], x.material(name="tar")), name="hull")
    mirrored = x.frame("port", x.reference("hull"), matrix=np.diag([-1, 1, 1, 1]).ravel())
    model = x.load_items(tmp_path, hull, x.frame("starboard", x.reference("hull")), mirrored)
    assert names(model.meshes) == ["hull", "hull"]
    assert set(names(model.materials)) == {"tar"}


def test_a_trimesh_has_the_name_of_its_geometry_or_of_its_metadata():
    box, source = trimesh.creation.box(), trimesh.Scene()
    source.add_geometry(box, node_name="first", geom_name="crate")
    assert vr.Scene().add(source).find("first").content.name == "crate"
    box.metadata["name"] = "parcel"
    assert names(vr.Scene().add(box).content.meshes) == ["parcel"]
