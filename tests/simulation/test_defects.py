"""Each way in which the layer can make a driver draw wrongly fails the doctor's checks that are there to find it."""

import contextlib

import pytest

import vkrender as vr
from tests.drivers import is_swiftshader
from tests.simulation.simulator import DEFECTS
from vkrender.doctor.checks import BASIC, CHECKS
from vkrender.doctor.harness import Harness

# The checks that must fail, and then a close relative that must still pass.
CASES = {
    "blending_off": ([BASIC, "blending", "slanted pane", "slanted pane, MSAA", "transparency order"], "alpha mask"),
    "depth_test_off": ([BASIC, "depth test", "shadows"], "face culling"),
    "culling_off": (["face culling"], "depth test"),
    "line_width_ignored": (["lines"], "wireframe"),
    "polygon_mode_ignored": (["wireframe"], "lines"),
    "viewport_shifted": (["depth", "MSAA"], "ids"),
    "one_sample_only": (["MSAA"], "face culling"),
    "first_instance_ignored": (["instancing"], "depth"),
    "multi_draw_stops_early": (["multi-draw", "ids"], "instancing"),
    "storage_buffers_misplaced": (["skinning", "morphs"], "instancing"),
    "filtering_off": (["texture filtering", "mipmaps"], "texture wrapping"),
    "wrapping_ignored": (["texture wrapping"], "texture filtering"),
    "mipmaps_ignored": (["mipmaps", "mipmap generation"], "texture filtering"),
    "blits_unfiltered": (["mipmap generation"], "mipmaps"),
    "srgb_ignored": (["sRGB"], "texture filtering"),
    "bc_red_and_blue_swapped": (["compressed textures"], "texture filtering"),
    "cube_faces_reversed": (["cube maps", "environment"], "mipmaps"),
    "no_perspective_correction": (["depth", "normals"], "depth test"),
    "derivatives_swapped": (["normals"], "depth"),
    "discard_ignored": (["alpha mask"], "blending"),
    "point_size_ignored": (["points"], "lines"),
    "opaque_values_ignored": (["large coordinates"], "instancing"),
    "inverse_sqrt_is_sqrt": (["Phong lighting", "PBR"], "sRGB"),
    "gather_reads_green": (["shadows"], "Phong lighting"),
}
NOT_ON_SWIFTSHADER = {
    "line_width_ignored": "its lines are drawn as quads",
    "polygon_mode_ignored": "its wireframes are drawn as quads",
}


def failing(names):
    with contextlib.closing(Harness()) as harness:
        return [name for name in names if not all(each.passed for each in list(CHECKS[name](harness)))]


@pytest.mark.parametrize("defect", CASES)
def test_a_defect_fails_its_checks(simulator, defect):
    if defect in NOT_ON_SWIFTSHADER and is_swiftshader():
        pytest.skip(f"SwiftShader cannot have this defect: {NOT_ON_SWIFTSHADER[defect]}")
    affected, unaffected = CASES[defect]
    simulator.add_defect(defect)
    assert failing([*affected, unaffected]) == affected


def test_every_check_and_every_defect_has_a_case():
    """Those that are set apart here are tested below, or in test_doctor.py."""
    assert {name for affected, _ in CASES.values() for name in affected} == CHECKS.keys() - {"queries"}
    assert set(DEFECTS) - CASES.keys() == {
        "compiler_crashes_on_points",
        "compiler_hangs_on_points",
        "depth_at_pixel_centre",
        "depth_one_ulp_high",
        "invalidate_ignored",
        "precise_ignored",
    }


def test_a_compiler_that_reassociates_sums_does_not_spoil_large_coordinates(simulator):
    simulator.add_defect("precise_ignored")
    assert failing(["large coordinates"]) == []


@pytest.mark.parametrize(
    ("position", "is_spoilt"),
    [
        ("toWorld(vertex).position", False),
        ("(vkrOrigin() - frame.eye) + (vkrInstanceOriginRemainder() - frame.eyeRemainder) + vertex.position", True),
    ],
)
def test_that_compiler_spoils_a_sum_which_relies_on_precise(simulator, tmp_path, position, is_spoilt):
    body = f"Vertex vertex = meshVertex(); precise vec3 at = {position}; vertex.position = at; sendVertex(vertex);"
    (tmp_path / "a.vert").write_text(f'#version 450\n#include "vertex.glsl"\nvoid main() {{ {body} }}')
    (tmp_path / "a.frag").write_text('#version 450\n#include "fragment.glsl"\nvoid main() { sendColor(vec4(1.0)); }')
    (tmp_path / "a.toml").write_text('[[techniques.only.passes]]\nvertex = "a.vert"\nfragment = "a.frag"')
    scene = vr.Scene()
    scene.add(vr.shapes.plane(9), vr.EffectMaterial(vr.Effect.load(tmp_path / "a.toml")), position=(0, 0, 5e6 + 0.1))
    camera = scene.add(vr.PerspectiveCamera(), position=(0, 0, 5e6 + 3.2))
    simulator.add_defect("precise_ignored")
    with vr.Renderer(8, 8, samples=1) as renderer:
        depth = renderer.render(scene, camera, ("depth",)).depth
    # Floats are half a metre apart there, so the spoilt distance is 3.
    assert depth == pytest.approx(3.0 if is_spoilt else 3.1, abs=1e-3)


@pytest.mark.parametrize("without", ["", "fragmentStoresAndAtomics"], ids=["fragment lists", "depth peeling"])
@pytest.mark.parametrize("defect", ["depth_at_pixel_centre", "depth_one_ulp_high"])
def test_transparency_needs_no_more_of_a_shaders_depth_than_vulkan_promises(simulator, monkeypatch, defect, without):
    monkeypatch.setenv("VKRENDER_WITHOUT", without)
    simulator.add_defect(defect)
    assert failing(["slanted pane", "slanted pane, MSAA", "transparency order"]) == []


def test_a_device_with_other_sample_locations_must_still_smooth_edges(simulator):
    simulator.report(standardSampleLocations=0)
    assert failing(["MSAA"]) == []
    simulator.add_defect("one_sample_only")
    assert failing(["MSAA"]) == ["MSAA"]
