"""Measurements against OpenCV's projection and trimesh's ray casting."""

import cv2
import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import vkrender as vr
from tests.helpers import to_linear, unlit

SIZE = (320, 240)
K = np.array([(300, 0, 151.3), (0, 330, 127.8), (0, 0, 1)])


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(*SIZE) as renderer:
        yield renderer


def pinhole():
    return vr.PinholeCamera(K[0, 0], K[1, 1], K[0, 2], K[1, 2])


@pytest.mark.parametrize("lens", [pinhole(), vr.PerspectiveCamera(0.7)])
def test_points_projected_by_opencv_land_on_their_markers(renderer, lens):
    random = np.random.default_rng(1)
    rvec, tvec = random.normal(size=(2, 3, 1))
    grid = np.array([(x, y, 1) for x in (-0.35, -0.1, 0.15, 0.4) for y in (-0.25, 0, 0.25)])
    in_camera = (grid + random.uniform(-0.03, 0.03, (12, 3))) * random.uniform(2, 4, (12, 1))
    points = (in_camera - tvec.T) @ cv2.Rodrigues(rvec)[0]
    expected = cv2.projectPoints(points, rvec, tvec, lens.intrinsics(*SIZE), None)[0][:, 0]

    scene = vr.Scene()
    camera = scene.add(lens, matrix=vr.pose_from_opencv(rvec, tvec))
    # Discs that lie square to the camera's axis, so that perspective does not move their centroids.
    turns = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    disc = vr.Mesh(0.09 * np.c_[np.cos(turns), np.sin(turns), 0 * turns], topology="triangle_fan")
    scene.add_many(disc, unlit(), points, rotations=[camera.rotation] * 12, ids=range(1, 13))
    frame = renderer.render(scene, camera, ("color", "depth", "id"))

    labels, (x, y) = np.arange(1, 13), np.rint(expected).astype(int).T
    assert_array_equal(frame.id[y, x], labels)
    assert_allclose(frame.depth[y, x], in_camera[:, 2], atol=1e-4)
    assert_allclose(np.fliplr(ndimage.center_of_mass(frame.id, frame.id, labels)), expected, atol=0.2)
    smooth = ndimage.center_of_mass(to_linear(frame.color[..., 0]), ndimage.maximum_filter(frame.id, 5), labels)
    assert_allclose(np.fliplr(smooth), expected, atol=0.1)
    assert_allclose(vr.project(points, camera, *SIZE), np.c_[expected, in_camera[:, 2]], atol=1e-8)


def cast(meshes, rotation, translation):
    """Depths and numbers of the meshes first met by rays through each pixel's centre, and by four just beside it."""
    whole = trimesh.util.concatenate([trimesh.Trimesh(mesh.vertices, mesh.faces, process=False) for mesh in meshes])
    whole.vertices = whole.vertices @ rotation.T + translation
    offsets = np.array([(0, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)]) / 16  # the coarsest grid that Vulkan allows
    y, x = (np.indices(SIZE[::-1])[:, None] + offsets.T[..., None, None]).reshape(2, -1)
    rays = np.c_[x, y, np.ones(len(x))] @ np.linalg.inv(K).T
    hits, pixels, faces = whole.ray.intersects_location(np.zeros_like(rays), rays, multiple_hits=False)
    depth, ids = np.zeros(len(x)), np.zeros(len(x), int)
    depth[pixels] = hits[:, 2]
    ids[pixels] = np.repeat(np.arange(len(meshes)) + 1, [len(mesh.faces) for mesh in meshes])[faces]
    return depth.reshape(5, *SIZE[::-1]), ids.reshape(5, *SIZE[::-1])


@pytest.mark.parametrize(
    "names", [("Duck", "DamagedHelmet"), ("Avocado", "WaterBottle", "Suzanne"), ("CesiumMilkTruck", "2CylinderEngine")]
)
def test_depth_and_ids_of_real_models_agree_with_ray_casting(renderer, corpus, names):
    scene, meshes = vr.Scene(), []
    for index, name in enumerate(names):
        path = min(path for path in (corpus / "gltf" / name).rglob("*") if path.suffix in (".glb", ".gltf"))
        mesh = trimesh.load_scene(path, process=False, skip_materials=True).to_mesh()
        fit = np.diag([1 / mesh.extents.max()] * 3 + [1])
        fit[:3, 3] = (np.array([0.6, 0, 0.3]) * (index - (len(names) - 1) / 2)) - fit[0, 0] * mesh.bounds.mean(axis=0)
        meshes.append(mesh.apply_transform(fit))
        scene.add(vr.load(path), unlit(cull="none"), parent=scene.add(matrix=fit, id=index + 1))  # rays meet both sides
    rvec, tvec = np.array([-2.8, 0.1, 0.4]), np.array([0, 0, 2.3])
    frame = renderer.render(scene, scene.add(pinhole(), matrix=vr.pose_from_opencv(rvec, tvec)), ("depth", "id"))

    depths, ids = cast(meshes, cv2.Rodrigues(rvec)[0], tvec)
    step = 0.003  # a driver's snapping can give the depth of any of the five rays
    away_from_edges = (np.ptp(depths, axis=0) < step) & (np.ptp(ids, axis=0) == 0)
    assert away_from_edges[ids[0] > 0].mean() > 0.75
    assert np.bincount(ids[0][away_from_edges], minlength=len(names) + 1).min() > 1000
    assert_array_equal(frame.id[away_from_edges], ids[0][away_from_edges])
    errors = np.abs(frame.depth - depths[0])[away_from_edges & (ids[0] > 0)]
    assert np.median(errors) < 1e-4
    assert errors.max() < step
