"""`up` and `unit`."""

import numpy as np
import pytest

import vkrender as vr
from tests.formats.gltf_builder import Gltf, add_rig
from vkrender.scene import deformation
from vkrender.scene.access import graph_of, row_of

# Where the point (1, 2, 3) goes. Each is a rotation, and puts the named coordinate second.
MOVED = {"x": (-2, 1, 3), "y": (1, 2, 3), "z": (1, 3, -2), "-x": (2, -1, 3), "-y": (1, -2, -3), "-z": (1, -3, 2)}
Z_UP = np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)])


@pytest.fixture
def point(tmp_path):
    (tmp_path / "point.obj").write_text("v 1 2 3\np 1\n")
    return tmp_path / "point.obj"


@pytest.mark.parametrize("up", MOVED)
def test_the_up_axis_becomes_y_by_an_exact_rotation(point, up):
    model = vr.load(point, up=up)
    assert model.bounds.tolist() == [list(MOVED[up])] * 2
    assert model.node_count == vr.load(point).node_count
    assert np.linalg.det(vr.Scene().add(model).children[0].matrix) == 1


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("cm", 0.01), ("mm", 0.001), ("in", 0.0254), (0.3048, 0.3048)])
def test_the_model_comes_out_in_metres(point, unit, metres):
    assert vr.load(point, unit=unit).bounds[0] == pytest.approx(np.array([1, 2, 3]) * metres, rel=1e-15)


@pytest.mark.parametrize("value", ["w", "", 0, -1, float("nan"), float("inf"), True, (0, 0, 1)])
@pytest.mark.parametrize("name", ["up", "unit"])
def test_a_wrong_value_is_named_before_the_file_is_read(name, value):
    with pytest.raises((ValueError, TypeError), match=f"^{name} must"):
        vr.load("absent.obj", **{name: value})


def world_vertices(node):
    graph_of(node).update_world()
    return deformation.world_positions(graph_of(node), row_of(node))


@pytest.mark.parametrize("interpolation", ["STEP", "LINEAR", "CUBICSPLINE"])
def test_skins_morphs_and_clips_of_top_nodes_are_converted(tmp_path, interpolation):
    gltf = Gltf(tmp_path)
    add_rig(gltf, 1, interpolation=interpolation)
    gltf.json["nodes"][0]["scale"] = [1, -2, 3]
    gltf.channel(0, "translation", [0, 2], [(1, 2, 3), (4, -5, 6)])
    top = gltf.shape()
    gltf.json["nodes"][top] |= {"name": "top", "rotation": [0.6, 0, 0, 0.8]}
    gltf.channel(top, "scale", [0, 2], [(1, 2, 3), (-4, 5, 6)])
    plain, converted = (vr.Scene().add(gltf.load(**options)) for options in ({}, {"up": "z", "unit": "cm"}))
    for seconds in (None, 0.3, 1.7, None):
        for root in (plain, converted):
            root.clips[0].reset() if seconds is None else root.animate(seconds)
        for name in ("body", "top"):
            expected = world_vertices(plain.find(name)) @ Z_UP.T / 100
            assert world_vertices(converted.find(name)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("unit", [0.001, 1000])
@pytest.mark.parametrize("kind", ["perspective", "orthographic"])
def test_the_files_camera_sees_the_same_image_by_the_files_lights(tmp_path, draw, kind, unit):
    gltf, ball = Gltf(tmp_path), vr.shapes.sphere(1)
    material = gltf.add("materials", pbrMetallicRoughness={"metallicFactor": 0})
    gltf.shape(POSITION=ball.positions, NORMAL=ball.normals, indices=ball.primitives.ravel(), material=material)
    lens = {"yfov": 0.7, "xmag": 1.2, "ymag": 1.2, "znear": 2, "zfar": 3.6}
    gltf.add("nodes", name="eye", translation=[0, 0, 4], camera=gltf.add("cameras", type=kind, **{kind: lens}))
    lights = [{"type": "point", "intensity": 2, "range": 2.5}, {"type": "spot", "intensity": 2, "spot": {}}]
    gltf.json["extensions"] = {"KHR_lights_punctual": {"lights": [*lights, {"type": "directional", "intensity": 0.3}]}}
    for light, x in ((0, -1), (0, 1), (1, 0), (2, 0)):
        gltf.add("nodes", translation=[x, 0, 3], extensions={"KHR_lights_punctual": {"light": light}})
    images = []
    for options in ({}, {"up": "x", "unit": unit}):
        scene = vr.Scene()
        images.append(draw(scene, scene.add(gltf.load(**options)).find("eye")).color[..., :3].astype(int))
    assert 150 < images[0].max() < 255
    assert np.abs(images[0] - images[1]).mean() < 0.2
