import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vkrender as vr

QUARTER_TURN_ABOUT_Z = [0, 0, math.sqrt(0.5), math.sqrt(0.5)]


def names(nodes):
    return [node.name for node in nodes]


def test_transforms_compose_down_the_hierarchy(gltf):
    child = gltf.shape()
    gltf.json["nodes"][child] |= {"name": "hand", "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 0, 0, 1]}
    gltf.add(
        "nodes", name="arm", children=[child], translation=[0, 0, 3], rotation=QUARTER_TURN_ABOUT_Z, scale=[2, 1, 1]
    )
    (arm,) = gltf.tops()
    assert names([arm.parent, arm, *arm.children]) == ["model", "arm", "hand"]
    assert_allclose(gltf.load().bounds, [[-1, 10, 3], [0, 12, 3]], atol=1e-12)


def test_a_quaternion_of_zeros_is_the_identity(gltf):
    gltf.add("nodes", rotation=[0, 0, 0, 0])
    assert_allclose(gltf.tops()[0].matrix, np.eye(4))


def test_a_chain_deeper_than_pythons_stack_loads(gltf):
    node = gltf.shape()
    for _ in range(3000):
        node = gltf.add("nodes", children=[node], translation=[1, 0, 0])
    assert gltf.load().bounds[0, 0] == 3000


def test_the_scene_is_the_chosen_one_else_the_default_else_the_first_else_all_roots(gltf):
    for name in "abc":
        gltf.add("nodes", name=name)
    assert names(gltf.tops()) == ["a", "b", "c"]
    for index, name in enumerate(["day", "dusk", "night"]):
        gltf.add("scenes", name=name, nodes=[index])
    assert names(gltf.tops()) == ["a"]
    gltf.json["scene"] = 1
    assert [names(gltf.tops(scene=scene)) for scene in (None, 0, np.int64(2), "night")] == [["b"], ["a"], ["c"], ["c"]]
    for wrong in ("noon", 3, -1):
        with pytest.raises(ValueError, match=r"has no scene .* 'day', 'dusk', 'night'"):
            gltf.load(scene=wrong)
    with pytest.raises(TypeError, match="index or a name"):
        gltf.load(scene=1.0)


def test_a_scene_that_lists_children_too_draws_them_once(gltf):
    gltf.add("scenes", nodes=[gltf.shape(), gltf.add("nodes", children=[0]), 1])
    assert (gltf.load().node_count, gltf.load().triangle_count) == (2, 1)


def test_a_file_with_no_nodes_is_an_empty_model(gltf):
    assert gltf.load().node_count == 0


def test_one_primitive_is_the_nodes_content_and_several_are_its_children(gltf):
    gltf.shape()
    gltf.add("nodes", mesh=gltf.add("meshes", primitives=[gltf.primitive(), gltf.primitive()]))
    one, two = gltf.tops()
    assert (type(one.content), one.children, two.content) == (vr.Mesh, (), None)
    assert [type(child.content) for child in two.children] == [vr.Mesh] * 2


def test_meshes_of_the_same_accessors_are_one_object(gltf):
    primitive = gltf.primitive()
    for _ in range(2):
        mesh = gltf.add("meshes", primitives=[primitive | {"material": gltf.add("materials")}])
        gltf.add("nodes", mesh=mesh)
        gltf.add("nodes", mesh=mesh)
    model = gltf.load()
    assert (len(model.meshes), len(model.materials), model.triangle_count) == (1, 2, 4)


def test_cameras(gltf):
    for kind, lens in [
        ("perspective", {"yfov": 0.7, "znear": 0.1, "zfar": 50}),
        ("perspective", {"yfov": 0.7, "znear": 0.1}),
        ("orthographic", {"xmag": 9, "ymag": 2, "znear": 0, "zfar": 50}),
    ]:
        gltf.add("nodes", camera=gltf.add("cameras", type=kind, **{kind: lens}))
    finite, endless, parallel = (node.content for node in gltf.tops())
    assert (finite.fov_y, finite.near, finite.far, endless.far) == (0.7, 0.1, 50, math.inf)
    assert (parallel.height, parallel.near, parallel.far) == (4, 0, 50)


def test_an_impossible_camera_costs_a_warning_and_not_the_model(gltf):
    gltf.shape()
    gltf.add("nodes", camera=gltf.add("cameras", type="perspective", perspective={"yfov": 45}))
    with pytest.warns(vr.FileWarning, match=r"cameras\[0\].*degrees"):
        assert gltf.load().triangle_count == 1


def test_lights_are_divided_by_pi(gltf):
    lights = [
        {"type": "directional", "intensity": math.pi, "color": [1, 0.5, 0]},
        {"type": "point"},
        {"type": "spot", "range": 7, "spot": {"innerConeAngle": 0.25}},
    ]
    gltf.json["extensions"] = {"KHR_lights_punctual": {"lights": lights}}
    for index in range(3):
        gltf.add("nodes", extensions={"KHR_lights_punctual": {"light": index}})
    sun, bulb, spot = (node.content for node in gltf.tops())
    assert (type(sun), sun.intensity, sun.color) == (vr.DirectionalLight, 1, (1, 0.5, 0))
    assert (type(bulb), bulb.intensity, bulb.range) == (vr.PointLight, 1 / math.pi, math.inf)
    assert (spot.range, spot.inner_angle, spot.outer_angle, spot.falloff) == (7, 0.25, math.pi / 4, 2)


def test_a_node_with_a_mesh_and_a_camera_keeps_both(gltf):
    gltf.shape()
    gltf.json["nodes"][0]["camera"] = gltf.add("cameras", type="perspective", perspective={"yfov": 1})
    assert [type(child.content) for child in gltf.tops()[0].children] == [vr.Mesh, vr.PerspectiveCamera]


def test_instances_are_placed_inside_their_node_and_replace_its_mesh(gltf):
    attributes = {
        "TRANSLATION": gltf.accessor(np.float32([[10, 0, 0], [20, 0, 0], [30, 0, 0]])),
        "ROTATION": gltf.accessor(np.int8([[0, 0, 0, 127], [0, 0, 90, 90], [0, 0, 0, 0]]), normalized=True),
        "SCALE": gltf.accessor(np.float32([[1, 1, 1], [5, 1, 1], [2, 1, 1]])),
    }
    gltf.shape()
    gltf.json["nodes"][0] |= {"scale": [2, 2, 2], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}}
    model = gltf.load()
    assert (model.triangle_count, len(model.meshes)) == (3, 1)
    assert_allclose(model.bounds, [[20, 0, 0], [64, 10, 0]], atol=1e-6)
