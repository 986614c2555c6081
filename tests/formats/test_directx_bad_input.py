import random
import re
import struct
import warnings

import numpy as np
import pytest

import vkrender as vr
from tests.formats import directx_builder as x
from vkrender.formats import limits
from vkrender.formats.directx import objects

ODD_WORDS = ["-1", "0", "1", "2", "3", "17", "0.5", "4294967295", "1e38", "-3e38", "1e300", "1e-320", "nan", "9" * 400]
ODD_WORDS += ["", "{", "}", '"', "#", "<", "Frame", "Mesh", "Hull", "Arm", "Fin", "Red", "\0", "é"]
HUGE = 2**32 - 1


def loads_or_is_refused(folder, data):
    """Any other exception or warning fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vr.FileWarning)
        try:
            model = x.load_bytes(folder, data)
        except vr.FileError as error:
            message = str(error)
        else:
            root = vr.Scene().add(model)
            for clip in range(len(model.animations)):
                root.animate(0.7, clip)
            assert np.isfinite([model.bounds, root.bounds]).all()
            return True
    assert re.search(r"ship\.x, (line|offset) \d+", message) or not data
    return False


@pytest.mark.parametrize("encoding", ["txt 0032", "bin 0032", "tzip0032", "bzip0064"])
def test_a_cut_file_is_called_truncated(tmp_path, encoding):
    data = x.encode(x.frame("All", *x.rich()), encoding=encoding).rstrip(b"\n")
    for length in [*range(1, 16), *range(18, len(data), 7), len(data) - 1]:
        with pytest.raises(vr.FileError, match=r"ship\.x, (line|offset) \d+: the file is truncated"):
            x.load_bytes(tmp_path, data[:length])


@pytest.mark.parametrize("encoding", x.ENCODINGS[1:])
def test_altered_bytes_give_a_model_or_a_file_error(tmp_path, encoding):
    rng, whole = random.Random(encoding), x.encode(*x.rich(), encoding=encoding)
    outcomes = set()
    for _ in range(120):
        data = bytearray(whole)
        at = rng.randrange(len(data))
        data[at : at + rng.choice([0, 1, 1, 1, 1, 9])] = rng.choice([b"", b"\0", b"\xff", b"\x7f", rng.randbytes(1)])
        outcomes.add(loads_or_is_refused(tmp_path, bytes(data)))
    assert outcomes == {True, False}


def test_altered_words_give_a_model_or_a_file_error(tmp_path):
    rng, pieces = random.Random(1), re.split(r"([\w.-]+)", x.encode(*x.rich()).decode())
    outcomes = set()
    for _ in range(400):
        altered = list(pieces)
        for _ in range(rng.randint(1, 2)):
            altered[rng.randrange(1, len(pieces), 2)] = rng.choice(ODD_WORDS)
        outcomes.add(loads_or_is_refused(tmp_path, "".join(altered).encode()))
    assert outcomes == {True, False}


def test_an_index_out_of_range_is_placed_by_its_line_or_offset(tmp_path):
    bad = x.mesh(faces=[(0, 1, 2), (0, 1, 2, 0), (0, 97, 2)])
    cause = "face 2 uses vertex 97, but the mesh has 3 vertices"
    with pytest.raises(vr.FileError, match=rf"ship\.x, line 10: {cause}"):
        x.load_items(tmp_path, bad)
    offset = x.encode(bad, encoding="bin 0032").index(struct.pack("<I", 97))
    with pytest.raises(vr.FileError, match=rf"ship\.x, offset {offset}: {cause}"):
        x.load_items(tmp_path, bad, encoding="bin 0032")
    with pytest.raises(vr.FileError, match=rf"ship\.x, offset {offset} once decompressed: {cause}"):
        x.load_items(tmp_path, bad, encoding="bzip0032")


@pytest.mark.parametrize("encoding", ["txt 0032", "bin 0032"])
@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (x.mesh(x.normals([(0, 0, 1)], [(0, 0, 1)])), "face 0 uses normal 1, but the mesh has 1 normals"),
        (x.mesh(x.material_list([1], x.material())), "face 0 uses material 1, but the mesh has 1 materials"),
        (x.mesh(x.vertex_colors({3: (1, 1, 1, 1)})), "colour 0 is for vertex 3, but the mesh has 3 vertices"),
        (x.mesh(positions=[(0, 0, np.nan)] * 3), "a position must be finite .*, but it is 0 0 nan"),
        (x.mesh(x.item("DeclData", 1, [18, 0, 3, 0], 0)), "must be a D3DDECLTYPE, from 0 to 17, not 18"),
        (x.mesh(x.item("FVFData", 0x100, 2, [0, 0])), "has 2 words, but 3 vertices of this layout take 6"),
        (x.mesh(x.item("MeshMaterialList", HUGE, 1, 0)), "over the limit of 65,536"),
        (x.item("Mesh Big", HUGE, 1.0), "Mesh 'Big' is cut short: it needs 12,884,901,885 numbers for the vertices"),
        (x.item("Mesh", 0, HUGE, [3, 0, 0, 0]), "it declares 4,294,967,295 faces, but has fewer"),
        (x.item("Mesh", 0, 1, [HUGE, 0]), "Mesh is cut short"),
        (x.item("Mesh", 1.5), "the count of vertices must be whole"),
        (x.frame("A", x.reference("A")), "Frame 'A' is its own descendant: the frames form a cycle"),
        (x.frame("A", x.frame("B", x.frame("C", x.reference("A")))), "the frames form a cycle"),
        (x.frame("", x.frame("", matrix=np.diag([1e30, 1, 1, 1])), matrix=np.diag([1e30, 1, 1, 1])), "multiply to"),
        (x.material(), "the file holds no mesh and no frame"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, item, cause, encoding):
    with pytest.raises(vr.FileError, match=rf"ship\.x, (line|offset) \d+: .*{cause}"):
        x.load_items(tmp_path, item, encoding=encoding)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        (b"<html><body>Not found</body></html>", "not a DirectX .x file: it starts with '<html>"),
        (b"xof 0303cmp 0032", "offset 8: the encoding must be txt, bin, tzip or bzip, not 'cmp '"),
        (b"xof 0303bin 0016", "offset 12: floats must have 0032 or 0064 bits"),
        (b"xof 0303bin 0032\x63\0", "offset 16: 99 is not a token"),
        (b"xof 0303bin 0032\7\0\xff\xff\xff\xff", "offset 16: the file is truncated: this record takes 17,179,869,186"),
        (b"xof 0303bzip0032\x20\0\0\0\x10\0\4\0CK\xff\xff", "offset 20: this MSZIP block is damaged: invalid block"),
        (b"xof 0303txt 0032\r// a\rMesh { 1;\r0; O.5; 0;; 0; }", "line 4: 'O.5' is not a number"),
        (b"xof 0303txt 0032\nMesh { 1; 0,0;0,0;0,0;; 0; }", "3 numbers too many.*decimal commas"),
        (b"xof 0303txt 0032\nFrame { } 3; Frame { }", "line 2: '3' is outside any object"),
    ],
)
def test_damage_is_named(tmp_path, data, message):
    with pytest.raises(vr.FileError, match=rf"ship\.x.*{message}"):
        x.load_bytes(tmp_path, data)


def test_the_decompressed_size_is_checked_before_anything_is_decompressed(tmp_path):
    blocks = struct.pack("<HH2s", 0xFFFF, 2, b"CK") * 20_000
    with pytest.raises(vr.FileError, match="1,310,700,000 bytes of geometry, over the limit"):
        x.load_bytes(tmp_path, b"xof 0303bzip0032\xff\xff\xff\x00" + blocks)


def test_a_block_cannot_hold_more_than_it_declares(tmp_path):
    data = bytearray(b"xof 0303tzip0032" + x.mszip(b" " * 30_000))
    data[16:22] = struct.pack("<IH", 26, 10)
    with pytest.raises(vr.FileError, match="does not hold the 10 bytes that it declares"):
        x.load_bytes(tmp_path, data)


def test_references_that_multiply_are_refused_before_nodes_are_made(tmp_path):
    levels = [x.frame(f"F{n + 1}", x.reference(f"F{n}"), x.reference(f"F{n}")) for n in range(60)]
    with pytest.raises(vr.FileError, match="nodes, over the limit of 10,000,000"):
        x.load_items(tmp_path, x.frame("F0", x.mesh()), *levels)


def test_nesting_needs_no_recursion_and_has_a_limit(tmp_path):
    assert x.load_text(tmp_path, "Frame {" * 2000 + "}" * 2000).node_count == 2000
    with pytest.raises(vr.FileError, match="nested deeper than the limit of 100,000"):
        x.load_text(tmp_path, "Frame {" * (limits.MAX_DEPTH + 1))


def test_the_count_of_objects_has_a_limit(tmp_path):
    with pytest.raises(vr.FileError, match="more objects than the limit of 5,000,000"):
        x.load_text(tmp_path, "A{}" * (objects.MAX_OBJECTS + 1))


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (x.item("PatchMesh Hood", 0, 0), "PatchMesh 'Hood' is left out"),
        (x.item("CompressedAnimationSet Run", 0), "CompressedAnimationSet 'Run' is left out"),
        (x.frame("A", x.reference("Gone")), "the reference to 'Gone' is left out"),
        (x.frame("A", matrix=np.ones((4, 4))), "the last column of the matrix"),
        (x.mesh(x.item("MeshMaterialList", 2, 0), faces=[(0, 1, 2)]), "declares 2 materials, but holds 0"),
    ],
)
def test_what_is_left_out_is_named(tmp_path, item, message):
    with pytest.warns(vr.FileWarning, match=rf"ship\.x, line \d+: .*{message}"):
        assert x.load_items(tmp_path, x.mesh(), item).triangle_count >= 1
