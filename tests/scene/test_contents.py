"""Meshes, materials, lights and cameras check what they are given, where it is given."""

import numpy as np
import pytest

import vkrender as vr

POINTS = np.eye(3)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: vr.Mesh(np.zeros((3, 2))), ValueError, r"positions must have the shape \(N, 3\), not \(3, 2\)"),
        (lambda: vr.Mesh([[0, 0, 0], [1, 1]]), ValueError, "rows differ in length"),
        (lambda: vr.Mesh(POINTS * np.nan), ValueError, r"positions\[0, 0\] is nan"),
        (lambda: vr.Mesh(POINTS * 1e300), ValueError, "fit in float32"),
        (lambda: vr.Mesh(POINTS, [0, 1, 3]), ValueError, r"indices\[2\] is 3.*has 3 vertices"),
        (lambda: vr.Mesh(POINTS, [0, 1, -1]), ValueError, r"indices\[2\] is -1"),
        (lambda: vr.Mesh(POINTS, [0, 1, 1.5]), ValueError, "whole numbers"),
        (lambda: vr.Mesh(POINTS, [0, 1]), ValueError, "multiple of 3 indices"),
        (lambda: vr.Mesh(POINTS, [[0, 1, 2, 0]] * 3), ValueError, r"\(N,\) or \(N, 3\)"),
        (lambda: vr.Mesh(POINTS, normals=POINTS[:2]), ValueError, "normals has 2 rows"),
        (lambda: vr.Mesh(POINTS, subsets=[0, 1]), ValueError, "one index for each of 1"),
        (lambda: vr.Mesh(POINTS, topology="quads"), ValueError, "'triangle_fan'"),
        (lambda: vr.PerspectiveCamera(45), ValueError, "looks like degrees"),
        (lambda: vr.PerspectiveCamera(1, 2, 2), ValueError, "less than far"),
        (lambda: vr.OrthographicCamera(0), ValueError, "height must be above 0"),
        (lambda: vr.SpotLight(outer_angle=30), ValueError, "looks like degrees"),
        (lambda: vr.PointLight(attenuation=(0, 0, 0)), ValueError, "not all zero"),
        (lambda: vr.PhongMaterial((1, 0, 0)), TypeError, "positional"),
        (lambda: vr.PhongMaterial(diffuse="reed"), ValueError, "diffuse must be a colour"),
        (lambda: vr.UnlitMaterial(texture="a.png"), TypeError, r"vr\.Texture"),
        (lambda: vr.PbrMaterial(roughness=2), ValueError, "at most 1"),
        (lambda: setattr(vr.PhongMaterial(), "difuse", 1), AttributeError, "Did you mean 'diffuse'"),
    ],
)
def test_bad_argument_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_refused_edit_changes_nothing():
    mesh, camera = vr.Mesh(POINTS, [0, 1, 2]), vr.PerspectiveCamera(1, 1, 2)
    with pytest.raises(ValueError, match="out of range"):
        mesh.update(positions=POINTS[:2])
    with pytest.raises(ValueError, match="less than far"):
        camera.near = 3
    assert (len(mesh.positions), camera.near) == (3, 1)


@pytest.mark.parametrize("dtype", [np.int8, np.uint64, np.float16, np.float32, ">f8"])
def test_arrays_of_any_type_and_stride_are_copied(dtype):
    source = np.arange(18).reshape(3, 6).astype(dtype)[:, ::2]
    mesh = vr.Mesh(source, np.arange(3).astype(dtype)[::-1])
    source[:] = 0
    assert mesh.positions.tolist() == np.arange(0, 18, 2).reshape(3, 3).tolist()
    assert mesh.primitives.tolist() == [[2, 1, 0]]
    with pytest.raises(ValueError, match="read-only"):
        mesh.positions[0] = 1


def test_bounds_leave_out_unused_vertices():
    assert vr.Mesh([*POINTS, (9, 9, 9)], [0, 1, 2]).bounds.tolist() == [[0, 0, 0], [1, 1, 1]]


def test_colour_strings_become_linear():
    assert vr.UnlitMaterial(color="#808080").color == pytest.approx([0.2158605] * 3)
