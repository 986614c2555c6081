import subprocess
import sys

import numpy as np
import pytest
import trimesh
from PIL import Image
from trimesh.transformations import rotation_matrix, translation_matrix
from trimesh.visual import TextureVisuals
from trimesh.visual.material import MultiMaterial, PBRMaterial, SimpleMaterial

import vkrender as vr
from tests.formats.mesh_files import QUADRANTS, SQUARE, corners, facing_square

IMAGE = Image.fromarray(np.array(QUADRANTS, np.uint8))
UVS = np.array(SQUARE)[:, :2]


def square(**settings):
    return trimesh.Trimesh(SQUARE, [[0, 1, 2], [0, 2, 3]], process=False, **settings)


def added(source):
    return vr.Scene().add(source).children[0]


def test_a_plain_mesh_is_flat_grey_and_a_copy():
    source = square()
    node = added(source)
    source.vertices += 1
    assert np.array_equal(node.content.positions, SQUARE)
    assert (node.content.normals, node.material.base_color, node.material.cull) == (None, (0.7, 0.7, 0.7), "none")


def test_stated_normals_are_kept():
    assert added(square(vertex_normals=[(1, 0, 0)] * 4)).content.normals.tolist() == [[1, 0, 0]] * 4


def test_vertex_and_face_colours():
    assert added(square(vertex_colors=[51, 102, 153])).content.colors.tolist() == [[51, 102, 153]] * 4
    colors = [[255, 0, 0, 255], [0, 0, 255, 128]]
    node = added(square(face_colors=colors))
    assert corners(node.content, "colors").tolist() == [[color] * 3 for color in colors]
    assert node.material.alpha_mode == "blend"


def test_an_image_is_upright_and_at_full_brightness(draw):
    assert np.abs(facing_square(draw, square(visual=TextureVisuals(UVS, image=IMAGE))) - QUADRANTS).max() <= 1


def test_a_pbr_material_has_gltfs_meaning():
    source = PBRMaterial(
        baseColorFactor=[0.2, 0.4, 0.6, 1.0],
        roughnessFactor=0.25,
        emissiveFactor=[1, 0, 0],
        baseColorTexture=IMAGE,
        normalTexture=IMAGE,
        alphaMode="MASK",
        alphaCutoff=0.75,
    )
    node = added(square(visual=TextureVisuals(UVS, source)))
    material = node.material
    assert material.base_color == pytest.approx((0.2, 0.4, 0.6, 1))
    assert (material.metallic, material.roughness, material.emissive) == (1, 0.25, (1, 0, 0))
    assert (material.alpha_mode, material.alpha_cutoff, material.cull) == ("mask", 0.75, "back")
    assert material.base_color_texture is material.normal_texture
    assert node.content.tangents is not None


def test_several_materials_are_subsets():
    several = MultiMaterial([SimpleMaterial(diffuse=color) for color in ([255, 0, 0], [0, 255, 0], [0, 0, 255])])
    node = added(square(visual=TextureVisuals(material=several, face_materials=[2, 0])))
    assert [node.material[subset].diffuse for subset in node.content.subsets] == [(0, 0, 1, 1), (1, 0, 0, 1)]


@pytest.mark.parametrize("base", ["world", "hand"])
def test_a_scene_keeps_its_graph_and_shares_its_geometry(base):
    source = trimesh.Scene()
    source.add_geometry(trimesh.creation.box(), "arm", "box", transform=rotation_matrix(0.5, (0, 0, 1)))
    source.graph.update("hand", "arm", matrix=translation_matrix((3, 0, 0)), geometry="box")
    source.graph.base_frame = base
    root = vr.Scene().add(source)
    arm, hand = root.find("arm"), root.find("hand")
    assert hand.parent is arm
    assert hand.content is arm.content
    assert hand.world_matrix == pytest.approx(source.graph["hand"][0])
    assert root.bounds == pytest.approx(source.bounds)


def test_point_clouds_and_paths():
    cloud = added(trimesh.PointCloud(SQUARE, colors=[255, 0, 0, 255]))
    assert (cloud.content.topology, cloud.content.colors.tolist()) == ("points", [[255, 0, 0]] * 4)
    assert cloud.material.point_size > 1
    assert added(trimesh.PointCloud(SQUARE)).content.colors is None
    assert np.array_equal(corners(added(trimesh.load_path(SQUARE[:3])).content), [SQUARE[:2], SQUARE[1:3]])


@pytest.mark.parametrize(
    "source", [trimesh.Trimesh(), trimesh.Scene(), trimesh.PointCloud([])], ids=lambda x: type(x).__name__
)
def test_an_empty_object_adds_nothing_to_draw(source):
    assert added(source).content is None


def test_another_kind_of_object_is_refused_by_name():
    with pytest.raises(TypeError, match="not PBRMaterial"):
        vr.Scene().add(PBRMaterial())


def test_trimesh_is_not_imported():
    code = "import sys, vkrender.formats.from_trimesh; print('trimesh' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
