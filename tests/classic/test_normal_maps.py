"""A map's red points along u, its green up the image (against v), and its blue out of the face, as in glTF."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vkrender as vr
from tests.classic import rig
from tests.classic.rig import assert_close, middle, sheet, unit

TEXEL = (190, 90, 225)
BUMP = np.array(TEXEL) / 127.5 - 1
TO_LIGHTS = unit(np.array([(0.6, 0, 1), (-0.3, 0.6, 1), (-0.3, -0.6, 1)]))  # red, green and blue
TURN = Rotation.from_rotvec((0.2, -0.15, 0.9)).as_matrix()
# The directions of u and of "up the image" on the sheet.
LAYOUTS = {
    "upright": ((1, 0, 0), (0, 1, 0)),
    "turned": ((0, 1, 0), (-1, 0, 0)),
    "mirrored in u": ((-1, 0, 0), (0, 1, 0)),
    "mirrored in v": ((1, 0, 0), (0, -1, 0)),
}


def check_normal(draw, mesh, linear, normal, color_space="gamma", **settings):
    scene = vr.Scene(color_space=color_space)
    for color, to_light in zip(np.eye(3), TO_LIGHTS, strict=True):
        scene.add(vr.DirectionalLight(color=color)).look_at(-to_light)
    material = vr.PhongMaterial(**{"normal_texture": rig.texel(*TEXEL)} | settings)
    scene.add(mesh, material, matrix=rig.affine(linear, (0, 0, -3)))
    found = middle(draw(scene, scene.add(vr.PerspectiveCamera())))
    assert_close(found, rig.stored(TO_LIGHTS @ unit(normal), color_space))


def laid_out(layout, has_tangents):
    along, up = np.array(LAYOUTS[layout])
    tangents = [(*along, np.cross(along, up)[2])] * 4 if has_tangents else None
    return sheet(uvs=sheet().positions @ np.array([along, -up]).T, tangents=tangents)


@pytest.mark.parametrize("scale", [(1, 1, 1), (-1, 1, 1), (2, -2, -2), (-1, -1, -1), (1, 1, -1)])
@pytest.mark.parametrize("has_tangents", [True, False])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_bumps_follow_the_image_on_any_node_and_either_side(draw, layout, has_tangents, scale):
    linear = TURN * scale
    normal = linear @ np.array([*LAYOUTS[layout], (0, 0, 1)]).T @ BUMP
    cull = "back" if scale[2] > 0 else "none"
    check_normal(draw, laid_out(layout, has_tangents), linear, normal * np.sign(scale[2]), cull=cull)


def test_given_tangents_win_over_the_coordinates(draw):
    check_normal(draw, sheet(tangents=[(0, 1, 0, -1)] * 4), np.eye(3), BUMP[[1, 0, 2]])


def test_normal_map_is_not_decoded_and_its_slope_can_be_scaled(draw):
    check_normal(draw, sheet(), np.eye(3), BUMP * (0.4, 0.4, 1), "linear", normal_scale=0.4)


def test_normal_map_on_a_mesh_without_normals(draw):
    check_normal(draw, sheet(normals=None), TURN, TURN @ BUMP)


def test_map_of_two_channels_gets_its_third(draw):
    normal = np.array([*BUMP[:2], np.sqrt(1 - BUMP[:2] @ BUMP[:2])])
    check_normal(draw, sheet(), np.eye(3), normal, normal_texture=rig.texel(*TEXEL[:2], 0))


def test_normal_map_without_coordinates_leaves_the_normal(draw):
    check_normal(draw, sheet(uvs=None), TURN, TURN[:, 2])


def test_gouraud_shading_ignores_a_normal_map(draw):
    check_normal(draw, sheet(), TURN, TURN[:, 2], shading="vertex")
