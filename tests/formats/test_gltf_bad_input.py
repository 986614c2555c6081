import base64
import codecs
import json
import random
import warnings

import numpy as np
import pytest

import vkrender as vr
from tests.formats.gltf_builder import NORMALS, TRIANGLE, UVS, add_rig
from vkrender.formats import limits, load

ODD_VALUES = [None, True, -1, 0, 1, 2, 3, 7, 0.5, 5121, 5126, 2**31, 10**400, 1e308, -1e-320, float("nan")]
ODD_VALUES += ["", "VEC4", "\0", "\ud800", "data:,", [], [0], [0, 0, 0], [1e38] * 3, [[]], {}, {"index": 0}]


@pytest.fixture
def rich(gltf):
    """A small file that uses most of what is read."""
    transform = {"KHR_texture_transform": {"offset": [0, 1], "rotation": 1, "scale": [2, 2], "texCoord": 0}}
    info = {"index": gltf.texture(sampler=gltf.add("samplers", minFilter=9987)), "texCoord": 0}
    core = {"baseColorFactor": [1, 1, 1, 1], "baseColorTexture": info | {"extensions": transform}, "metallicFactor": 0}
    glossy = {"diffuseTexture": info, "specularGlossinessTexture": info, "specularFactor": [1, 1, 1]}
    gltf.add("materials", pbrMetallicRoughness=core, normalTexture=info, alphaMode="MASK", emissiveFactor=[1, 0, 0])
    gltf.add("materials", name="é", doubleSided=True, extensions={"KHR_materials_pbrSpecularGlossiness": glossy})
    sparse = {"count": 1, "indices": {"bufferView": gltf.view(b"\1"), "componentType": 5121}}
    positions = gltf.accessor(TRIANGLE, sparse=sparse | {"values": {"bufferView": gltf.view(TRIANGLE, byteStride=12)}})
    gltf.shape(POSITION=positions, NORMAL=NORMALS, TEXCOORD_0=UVS, indices=np.uint16([0, 1, 2]), material=0, mode=4)
    gltf.shape(COLOR_0=gltf.accessor(np.uint8([[1, 2, 3, 4]] * 3), normalized=True), material=1, mode=2)
    instances = {
        "attributes": {"TRANSLATION": positions, "SCALE": positions, "ROTATION": len(gltf.json["accessors"]) - 2}
    }
    gltf.add("nodes", mesh=0, extensions={"EXT_mesh_gpu_instancing": instances}, matrix=np.eye(4).ravel().tolist())
    spot = {"type": "spot", "intensity": 2, "range": 3, "spot": {"innerConeAngle": 0.1, "outerConeAngle": 0.2}}
    gltf.json |= {"extensions": {"KHR_lights_punctual": {"lights": [spot]}}, "extensionsUsed": ["KHR_lights_punctual"]}
    camera = gltf.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 1, "zfar": 2})
    gltf.add("nodes", camera=camera, extensions={"KHR_lights_punctual": {"light": 0}})
    top = gltf.add("nodes", children=[0, 1, 2, 3], translation=[1, 2, 3], rotation=[0, 1, 0, 0], scale=[1, 2, 3])
    gltf.json["scene"] = gltf.add("scenes", nodes=[top])
    assert gltf.load().triangle_count == 4
    return gltf


@pytest.fixture
def animated(gltf):
    """Skins, morphs and each kind of channel."""
    body = add_rig(gltf, 0, sets=2, interpolation="CUBICSPLINE", vertices=3)
    del gltf.json["animations"][0]["channels"][1:6], gltf.json["meshes"][0]["primitives"][0]["targets"][2]["NORMAL"]
    gltf.json["nodes"][body]["weights"] = [1, 0, 0, 0, 0]
    gltf.add("animations", name="nod")
    gltf.channel(0, "rotation", [0, 1], gltf.accessor(np.int8([[0, 0, 0, 127], [90, 0, 0, 90]]), normalized=True))
    gltf.add("scenes", nodes=[body, 1])
    assert len(gltf.load().animations) == 2
    return gltf


@pytest.fixture(params=["rich", "animated"])
def valid(request):
    return request.getfixturevalue(request.param)


def loads_or_is_refused(path):
    """Any other exception or warning fails the test. What loads must also play."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vr.FileWarning)
        try:
            model = load(path)
        except vr.FileError as error:
            message = str(error)
        else:
            assert np.isfinite(model.bounds).all()
            for name in model.animations:
                assert np.isfinite(vr.Scene().add(model).animate(0.75, name).bounds).all()
            return True
    assert path.name in message
    return False


def places(value):
    """Each container in a document, with each of its keys."""
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def test_each_altered_value_gives_a_model_or_a_file_error(valid):
    chance, document, outcomes = random.Random(1), json.loads(json.dumps(valid.document())), set()
    for owner, key in list(places(document)):
        original = owner[key]
        for owner[key] in chance.sample(ODD_VALUES, 1 if "skins" in document else 3):
            outcomes.add(loads_or_is_refused(valid.save(document, "model.gltf")))
        owner[key] = original
    assert outcomes == {True, False}


def test_altered_bytes_give_a_model_or_a_file_error(valid):
    chance, whole, outcomes = random.Random(2), valid.glb(), set()
    for start, end in [(0, 20), (20, len(whole)), (len(whole) - len(valid.binary) - 8, len(whole))] * 100:
        data = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            data[chance.randrange(start, end)] = chance.choice([0, 0x7F, 0xFF, ord("9"), chance.randrange(256)])
        outcomes.add(loads_or_is_refused(valid.save(data)))
    assert outcomes == {True, False}


def test_a_cut_file_is_called_truncated(valid):
    for data in (valid.glb(), json.dumps(valid.document()).encode()):
        for length in [*range(1, 24), *range(24, len(data), 23)]:
            with pytest.raises(vr.FileError, match="truncated"):
                load(valid.save(data[:length]))


def test_a_cut_buffer_is_named(rich):
    rich.save(rich.binary[:50], "data.bin")
    with pytest.raises(vr.FileError, match=r"'data.bin' is truncated"):
        load(rich.save(rich.document("data.bin"), "model.gltf"))


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("nodes", {"children": [0]}, r"nodes\[0\].*cycle"),
        ("nodes", {"children": [4]}, "cycle"),
        ("nodes", {"mesh": 9}, r"nodes\[0\]: mesh refers to meshes\[9\], which is out of range"),
        ("nodes", {"mesh": -1}, "mesh must be a whole number"),
        ("nodes", {"scale": [1, 2]}, "scale must be 3 numbers"),
        ("nodes", {"scale": [3e38] * 3}, "32-bit float"),
        ("nodes", {"matrix": [1] * 16}, "affine"),
        ("accessors", {"count": 4}, r"accessors\[0\]: its 4 elements need 48 bytes"),
        ("accessors", {"count": 2**40}, "over the limit"),
        ("accessors", {"count": 2**29, "bufferView": None}, "bytes of geometry, over the limit"),
        ("accessors", {"count": 2}, "NORMAL has 3 elements, but the mesh has 2 vertices"),
        ("accessors", {"count": 1}, r"sparse.indices: index 0 is 1, which is out of range"),
        ("accessors", {"type": "VEC2"}, "type must be VEC3"),
    ],
)
def test_an_error_names_its_place(rich, table, change, message):
    rich.json[table][0] |= change
    with pytest.raises(vr.FileError, match=rf"model\.glb.*{message}"):
        rich.load()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"indices": np.uint8([0, 1, 3])}, "index 2 is 3, which is out of range: there are 3 vertices"),
        ({"indices": np.int8([0, -1, 2])}, "index 1 is -1"),
        ({"indices": np.float32([0, 1, 2])}, "indices must be integers"),
        ({"mode": 7}, "mode must be"),
    ],
)
def test_a_bad_primitive_is_named(gltf, values, message):
    gltf.shape(**values)
    with pytest.raises(vr.FileError, match=rf"meshes\[0\].primitives\[0\]: {message}"):
        gltf.load()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n", "Git LFS pointer"),
        (b"<!DOCTYPE html><html>", "not glTF.*DOCTYPE"),
        (b'{"name": "left-pad"}', "JSON, but not glTF"),
        (b'{"asset": {"version": "1.0"}}', "glTF 1.0"),
        (b'{"asset": {"version": 1}, "meshes": {"box": {}}, "accessors": {"a": {}}}', "glTF 1.0"),
        (b'{"asset": {"version": "2.1", "minVersion": "2.1"}}', "needs glTF 2.1"),
        (b"glTF\1\0\0\0\x0c\0\0\0", "GLB version 1"),
        (b'{\n"asset": {}\n"nodes": []}', "line 3, column 1: the JSON is not valid"),
        (b'{"a":' * 200_000 + b"}", "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_gltf_2_is_refused(gltf, data, message):
    with pytest.raises(vr.FileError, match=message):
        load(gltf.save(data))


def test_an_unknown_extension_is_refused_if_required_and_else_warned_of(rich):
    rich.json["extensionsUsed"].append("ACME_fur")
    with pytest.warns(vr.FileWarning, match="ACME_fur") as caught:
        assert rich.load().triangle_count == 4
    assert len(caught) == 1
    rich.json["extensionsRequired"] = ["ACME_fur", "KHR_lights_punctual"]
    with pytest.raises(vr.FileError, match=r"not supported: ACME_fur$"):
        rich.load()


def test_too_many_instances_are_refused_before_they_are_made(gltf):
    places = gltf.add("accessors", type="VEC3", componentType=5126, count=limits.MAX_NODES + 1)
    gltf.shape()
    gltf.json["nodes"][0]["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": places}}}
    with pytest.raises(vr.FileError, match="nodes, over the limit of 10,000,000"):
        gltf.load()


def test_nodes_nested_past_the_limit_are_refused(gltf):
    gltf.json["nodes"] = [{"children": [index + 1]} for index in range(limits.MAX_DEPTH)] + [{}]
    with pytest.raises(vr.FileError, match="nested deeper than the limit of 100,000"):
        gltf.load()


@pytest.mark.parametrize("name", ["model.gltf", "MODEL.GLTF", "model.glb", "download"])
@pytest.mark.parametrize(
    ("mark", "encoding", "newline"),
    [
        (codecs.BOM_UTF8, "utf-8", "\r\n"),
        (codecs.BOM_UTF16_LE, "utf-16-le", " \r"),
        (b"", "utf-16-be", "\n"),
        (b"", "cp1252", "\n"),
    ],
)
def test_text_reads_the_same_however_it_was_saved(rich, name, mark, encoding, newline):
    text = json.dumps(rich.document(), indent="\t", ensure_ascii=False).replace("\n", newline)
    model = load(rich.save(mark + text.encode(encoding), name))
    assert (model.triangle_count, model.materials[1].name) == (4, "é")


def test_data_uris_may_lack_padding_or_use_other_alphabets(gltf):
    gltf.shape(COLOR_0=np.uint8([[255, 254, 251]] * 3), indices=np.uint16([0, 1, 2]))
    bare = base64.urlsafe_b64encode(gltf.binary).decode().rstrip("=")
    for uri in ("data:;base64," + bare, "DATA:," + "".join(f"%{byte:02x}" for byte in gltf.binary)):
        (mesh,) = load(gltf.save(gltf.document(uri), "model.gltf")).meshes
        assert (mesh.colors * 255).round().tolist() == [[255, 254, 251]] * 3


def test_the_content_decides_when_the_extension_is_unknown(rich):
    assert load(rich.save(name="model.vrm")).triangle_count == 4
    with pytest.raises(vr.FileError, match=r"not a model in a known format \(.*\.glb"):
        load(rich.save(b"Dear reader", "letter.txt"))
    with pytest.raises(vr.FileError, match=r"absent\.glb: cannot be read"):
        load(rich.folder / "absent.glb")
    with pytest.raises(TypeError, match="path must be"):
        load(rich.glb())
