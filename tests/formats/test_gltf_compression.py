import base64
import sys

import DracoPy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.formats.gltf_builder import TRIANGLE
from vkrender.formats.gltf import container
from vkrender.formats.gltf.buffers import Buffers
from vkrender.formats.resources import Resources

# What the reference encoder, meshoptimizer 1.3, made of the values in the tests below.
STREAMS = {
    "attributes": (
        "oAAAAAAVAAAAKqqqqqqqqqqqqoAAAAAAQAAAA//FmQWO3QoAAAAKqqqqr/qqqr6pqqrwAAAAAAC9AAADSUrejQaa0T1W6oESpsUA"
        "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAABwAAAA=="
    ),
    "triangles": "4fAQABPwHx4fHf7//v4Q2AQDiv+0CbcNqAr9kwoAAHaHVmd4qYZliWiYAWkAAA==",
    "indices": "0QAEBMGLEQUEKwLp3IEmAAAAAA==",
    "octahedral8": "oAEwAAAAvAEwAAAAMwABMAAAAAQAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAf0l/fw==",
    "octahedral16": (
        "oAEwAAAAcwEwAAAAEwEwAAAA0AEwAAAAAwAAATAAAAAEASAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAD/B5IE/wf/fw=="
    ),
    "quaternion": (
        "oAEwAAAAQgEgAAAAATAAAADKATAAAAAGATAAAADIATAAAAAGATAAAAAGAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAN/kAAPwH"
    ),
    "exponential": (
        "oAEwAAAA/wEQAAAAATAAAAAIATAAAAAXAAEwAAAAXwEwAAAADAEwAAAAFwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAIABAPgAMPj4"
    ),
}
ROWS = [(7, min(i, 40), i * i * 37 % 256 * (i > 250), (i * 5 + 90 * (i == 9)) * (i < 20)) for i in range(270)]
TRIANGLES = [(0, 1, 2), (2, 1, 3), (2, 3, 4), (4, 3, 1), (5, 6, 7), (7, 6, 300), (300, 6, 301), (301, 6, 299)]
TRIANGLES += [(299, 6, 298), (8, 4, 2), (900, 40, 700), (9, 50, 3), (0, 1, 2), (2, 1, 3)]
INDICES = [0, 1, 2, 70000, 70001, 3, 69990, 2, 20000000]
SQUARE, FACES = np.float32([[0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0]]), np.uint32([[0, 1, 2], [0, 2, 3]])


def unpack(gltf, data, dtype, **layout):
    gltf.json, gltf.binary = {"asset": {}}, base64.b64decode(data) if isinstance(data, str) else bytes(data)
    packed = {"buffer": 0, "byteLength": len(gltf.binary)}
    gltf.add("bufferViews", buffer=1, extensions={"EXT_meshopt_compression": packed | layout})
    document, binary = container.parse(gltf.glb(), Resources("model.glb"))
    return np.frombuffer(Buffers(binary).view(document.children("bufferViews")[-1]), dtype)


def test_meshopt_attributes(gltf):
    assert_array_equal(
        unpack(gltf, STREAMS["attributes"], "u1", mode="ATTRIBUTES", count=270, byteStride=4), np.ravel(ROWS)
    )


def test_meshopt_gives_the_deltas_of_the_specifications_example(gltf):
    data = bytes.fromhex("a0 02 175ff0bc77a9210034b5 00 00 00") + bytes(32)
    values = unpack(gltf, data, "i1", mode="ATTRIBUTES", count=16, byteStride=4)[::4]
    assert np.diff(values, prepend=np.int8(0)).tolist() == [-1, -4, -3, 26, -91, 0, -6, 6, -4, -4, 5, -5, 1, -1, 0, 0]


@pytest.mark.parametrize("stride", [2, 4])
def test_meshopt_triangles_keep_their_order_and_winding(gltf, stride):
    found = unpack(gltf, STREAMS["triangles"], f"<u{stride}", mode="TRIANGLES", count=42, byteStride=stride)
    for (a, b, c), expected in zip(found.reshape(-1, 3).tolist(), TRIANGLES, strict=True):
        assert expected in [(a, b, c), (b, c, a), (c, a, b)]


def test_meshopt_indices(gltf):
    assert unpack(gltf, STREAMS["indices"], "<u4", mode="INDICES", count=9, byteStride=4).tolist() == INDICES


@pytest.mark.parametrize(
    ("name", "dtype", "one", "expected", "error"),
    [
        ("octahedral8", "i1", 127, [0.6, 0, -0.8, 1, -0.48, 0.64, 0.6, -1], 0.015),
        ("octahedral16", "<i2", 32767, [0.6, 0, -0.8, 1, -0.48, 0.64, 0.6, -1], 0.001),
        ("quaternion", "<i2", 32767, [0.8, 0, -0.6, 0, 0.1, -0.3, 0.3, 0.9], 0.001),
        ("exponential", "<f4", 1, [1.5, -2000, 0.25, -0.125], 0),
    ],
)
def test_meshopt_filters(gltf, name, dtype, one, expected, error):
    layout = {"count": 2, "byteStride": len(expected) * np.dtype(dtype).itemsize // 2}
    values = unpack(gltf, STREAMS[name], dtype, mode="ATTRIBUTES", filter=name.rstrip("168").upper(), **layout)
    assert_allclose(values / one, expected, atol=error)


@pytest.mark.parametrize(("name", "count"), [("attributes", 270), ("triangles", 42), ("indices", 9)])
def test_every_cut_meshopt_stream_is_refused(gltf, name, count):
    data = base64.b64decode(STREAMS[name])
    for length in range(len(data)):
        with pytest.raises(vr.FileError, match="cannot be decoded"):
            unpack(gltf, data[:length], "u1", mode=name.upper(), count=count, byteStride=4)


@pytest.mark.parametrize(
    ("name", "count", "stride", "kind"),
    [
        ("attributes", 270, 4, "OCTAHEDRAL"),
        ("attributes", 270, 4, "EXPONENTIAL"),
        ("quaternion", 2, 8, "QUATERNION"),
        ("triangles", 42, 4, "NONE"),
        ("indices", 9, 4, "NONE"),
    ],
)
def test_an_altered_meshopt_stream_decodes_in_full_or_is_refused(gltf, name, count, stride, kind):
    random, mode = np.random.default_rng(1), name.upper() if kind == "NONE" else "ATTRIBUTES"
    for _ in range(100):
        data = bytearray(base64.b64decode(STREAMS[name]))
        data[random.integers(len(data))] = random.integers(256)
        try:
            values = unpack(gltf, data, "u1", mode=mode, count=count, byteStride=stride, filter=kind)
        except vr.FileError:
            continue
        assert len(values) == count * stride


def add_draco(gltf, data, ids, **values):
    attributes = {name: gltf.add("accessors", componentType=5126, count=4, type="VEC3") for name in ids}
    extension = {"bufferView": gltf.view(data), "attributes": ids}
    gltf.shape(extensions={"KHR_draco_mesh_compression": extension}, **attributes | values)


@pytest.mark.parametrize("options", [{}, {"preserve_order": True}, {"create_metadata": True}])
def test_draco_attributes_are_found_by_id_and_normalised(gltf, options):
    colors = np.uint8(SQUARE * 102)
    data = DracoPy.encode(SQUARE, FACES, colors=colors, quantization_bits=16, **options)
    ids = {item["attribute_type"]: item["unique_id"] for item in DracoPy.decode(data).attributes}
    add_draco(gltf, data, {"POSITION": ids[0], "COLOR_0": ids[2]}, mode=5)
    mesh = gltf.mesh()
    a, b, c = mesh.positions[mesh.primitives.T]
    assert_allclose(np.cross(b - a, c - a), [[0, 0, 2]] * 2, atol=1e-3)
    assert_allclose(mesh.colors, mesh.positions * 0.4, atol=1e-4)


def test_draco_points(gltf):
    add_draco(gltf, DracoPy.encode(SQUARE, preserve_order=True, quantization_bits=16), {"POSITION": 0}, mode=0)
    assert_allclose(gltf.mesh().positions, SQUARE, atol=1e-4)


def test_cut_draco_data_is_refused(gltf):
    data = DracoPy.encode(SQUARE, FACES)
    add_draco(gltf, data, {"POSITION": 0})
    for length in range(0, len(data), 3):
        gltf.json["bufferViews"][0]["byteLength"] = length
        with pytest.raises(vr.FileError, match="Draco data is truncated"):
            gltf.load()


def test_dracos_own_counts_are_checked_before_it_runs(gltf):
    data = DracoPy.encode(SQUARE, FACES, preserve_order=True)
    add_draco(gltf, data[:12] + b"\xff\xff\xff\xff\x07" + data[13:], {"POSITION": 0})
    with pytest.raises(vr.FileError, match="over the limit"):
        gltf.load()


def test_without_dracopy_the_fallback_is_read_or_the_install_command_given(gltf, monkeypatch):
    data = DracoPy.encode(SQUARE, FACES)
    monkeypatch.setitem(sys.modules, "DracoPy", None)
    add_draco(gltf, data, {"POSITION": 0}, POSITION=TRIANGLE)
    assert_array_equal(gltf.mesh().positions, TRIANGLE)
    add_draco(gltf, data, {"POSITION": 0})
    with pytest.raises(vr.FileError, match="pip install DracoPy"):
        gltf.load()
