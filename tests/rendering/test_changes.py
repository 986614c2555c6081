"""An edit shows in the next frame, and costs no more than itself."""

import pickle

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import centre, deep_scene, flat_scene, unlit

RED, GREEN, BLACK = [255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 0, 255]


def solid(color):
    return np.full((2, 2, 3), color[:3], np.uint8)


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda node: node.content.update(positions=node.content.positions + (5, 0, 0)), BLACK),
        (lambda node: setattr(node.content, "colors", np.zeros((4, 3))), BLACK),
        (lambda node: setattr(node.content, "indices", node.content.primitives[:, ::-1]), BLACK),
        (lambda node: node.material.texture.update(solid(GREEN)), GREEN),
        (lambda node: node.material.texture.update(solid(GREEN)[:1, :1], at=(1, 1)), GREEN),
        (lambda node: setattr(node.material, "texture", vr.Texture(solid(GREEN))), GREEN),
        (lambda node: setattr(node.material, "color", "black"), BLACK),
        (lambda node: setattr(node.material, "cull", "front"), BLACK),
        (lambda node: setattr(node, "material", unlit("lime")), GREEN),
        (lambda node: setattr(node, "position", (5, 0, 0)), BLACK),
        (lambda node: setattr(node, "color", "black"), BLACK),
        (lambda node: setattr(node, "content", None), BLACK),
        (lambda node: node.rotate((0, 1, 0), np.pi), BLACK),
        (lambda node: setattr(node.parent, "scale", 0), BLACK),
        (lambda node: setattr(node.parent, "visible", False), BLACK),
    ],
)
def test_edit_shows_in_the_next_frame_and_earlier_arrays_stay(draw, edit, expected):
    scene, camera = flat_scene()
    material = vr.UnlitMaterial(texture=vr.Texture(solid(RED), filter="nearest"))
    node = scene.add(vr.shapes.plane(), material, parent=scene.add())
    before = draw(scene, camera)
    edit(node)
    assert centre(draw(scene, camera)).tolist() == expected
    assert centre(before).tolist() == RED
    assert before.color.flags.writeable


def test_mesh_edited_into_view_is_not_culled(draw):
    scene, camera = flat_scene()
    mesh = vr.shapes.plane()
    home, mesh.positions = mesh.positions, mesh.positions + (50, 0, 0)
    scene.add(mesh, unlit("red"))
    assert draw(scene, camera).stats.nodes_culled == 1
    mesh.positions = home
    assert centre(draw(scene, camera)).tolist() == RED


def test_edits_to_lights_and_cameras_show(draw):
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(), position=(0.6, 0, 0))
    light = scene.add(vr.DirectionalLight(color="red"))
    assert centre(draw(scene, camera)).tolist() == BLACK
    camera.content.height = 0.1
    camera.position += (0.6, 0, 0)
    assert centre(draw(scene, camera)).tolist() == RED
    light.content.color = "lime"
    assert centre(draw(scene, camera)).tolist() == GREEN
    light.look_at((0, 0, 1))
    assert centre(draw(scene, camera)).tolist() == BLACK


def test_only_what_changed_is_uploaded(draw):
    scene, camera = deep_scene()
    material = unlit()
    nodes = scene.add_many(vr.shapes.box(0.01), material, np.random.default_rng(0).normal(size=(5000, 3)) * 50)
    each = draw(scene, camera).stats.uploaded_bytes / 5000
    camera.translate((0, 0, 1))
    assert draw(scene, camera).stats.uploaded_bytes == 0
    nodes[1234].translate((1, 0, 0))
    assert 0 < draw(scene, camera).stats.uploaded_bytes <= each
    material.color = "red"
    assert 0 < draw(scene, camera).stats.uploaded_bytes < 256


def test_different_meshes_and_colours_share_one_draw_call(draw):
    rng = np.random.default_rng(0)
    scene, camera = deep_scene(ambient="white")
    for _ in range(200):
        scene.add(vr.shapes.box(rng.uniform(0.05, 0.2, 3)), vr.PhongMaterial(diffuse=rng.random(3))).translate(
            rng.uniform(-1, 1, 3)
        )
    scene.add(vr.shapes.box(), position=(0, 0, 9))
    scene.add(vr.shapes.box()).visible = False
    frame, looped = draw(scene, camera), draw(scene, camera, bare=True)
    stats = frame.stats
    assert (stats.draw_calls, stats.nodes_drawn, stats.nodes_culled, stats.triangles) == (1, 200, 1, 2400)
    assert stats.cpu_ms > 0
    assert stats.gpu_ms > 0
    assert looped.stats.draw_calls == 200
    assert np.array_equal(frame.color, looped.color)


@pytest.mark.parametrize("seed", range(4))
def test_any_run_of_edits_draws_as_a_fresh_copy_does(draw, seed):
    rng = np.random.default_rng(seed)
    scene, camera = deep_scene(eye=(0, 0, 7))
    meshes = [vr.shapes.box(), vr.shapes.sphere(segments=8, rings=4), vr.shapes.box(subsets=True)]
    textures = [vr.Texture(rng.integers(0, 256, (4, 4, 3), np.uint8)) for _ in range(2)]
    materials = [unlit(rng.random(3)) for _ in range(4)]

    def pick(choices):
        return choices[rng.integers(len(choices))]

    def reshape(mesh):
        shape = vr.shapes.sphere(rng.uniform(0.2, 1), segments=int(rng.integers(4, 9)), rings=3)
        mesh.update(
            positions=shape.positions, indices=shape.indices, uvs=shape.uvs, normals=pick([None, shape.normals])
        )

    def reparent(node, parent):
        if parent is not node and not parent.children and not node.children:
            node.attach(parent)

    edits = [
        lambda node: scene.add(pick(meshes), pick(materials), position=rng.uniform(-3, 3, 3)),
        lambda node: scene.add(pick(meshes), pick(materials), position=rng.uniform(-1, 1, 3), parent=node),
        lambda node: scene.add_many(pick(meshes), pick(materials), rng.uniform(-9, 9, (150, 3)), scales=0.2),
        lambda node: scene.remove(node),
        lambda node: scene.remove(scene.nodes[1:][::2]),
        lambda node: node.clone().translate((0.3, 0.2, 0.1)),
        lambda node: reparent(node, pick(scene.nodes[1:])),
        lambda node: setattr(node, "position", rng.uniform(-3, 3, 3)),
        lambda node: setattr(node, "scale", rng.uniform(-2, 2, 3)),
        lambda node: setattr(node, "visible", not node.visible),
        lambda node: setattr(node, "material", pick(materials)),
        lambda node: setattr(node, "content", pick(meshes)),
        lambda node: setattr(pick(materials), "color", (*rng.random(3), pick([1, 1, 0.5]))),
        lambda node: setattr(pick(materials), "texture", pick([None, *textures])),
        lambda node: pick(textures).update(rng.integers(0, 256, (*rng.integers(1, 9, 2), 3), np.uint8)),
        lambda node: reshape(pick(meshes[:2])),
    ]
    for step in range(60):
        for _ in range(rng.integers(1, 5)):
            (pick(edits) if len(scene.nodes) > 1 else edits[0])(
                scene.nodes[-1 - int(rng.integers(len(scene.nodes) - 1 or 1))]
            )
        edited = draw(scene, camera)
        if step % 3 == 0:
            assert np.array_equal(edited.color, draw(*pickle.loads(pickle.dumps((scene, camera)))).color), step


@pytest.mark.parametrize("starts_empty", [False, True])
def test_a_mesh_that_was_empty_is_drawn_once_it_is_filled(draw, starts_empty):
    scene, camera = deep_scene()
    triangle = [(-1, -1, 0), (1, -1, 0), (0, 1, 0)]
    scene.add(mesh := vr.Mesh([] if starts_empty else triangle), unlit())
    for positions in (triangle, [], triangle)[starts_empty:]:
        mesh.positions = positions
        assert centre(draw(scene, camera))[0] == 255 * bool(positions)


@pytest.mark.parametrize("settings", [{}, {"srgb": False}, {"filter": "nearest"}])
@pytest.mark.parametrize("pixels", [16, 64, 512])
def test_a_small_edit_to_a_texture_uploads_little_and_reaches_its_mipmaps(draw, settings, pixels):
    scene, camera = flat_scene(height=2 * 64 / pixels)
    texture = vr.Texture(np.random.default_rng(1).integers(0, 99, (333, 501, 4), np.uint8), **settings)
    scene.add(vr.shapes.plane(2), unlit(texture=texture))
    before = draw(scene, camera)
    texture.update(np.full((40, 30, 4), 255, np.uint8), at=(231, 150))
    after = draw(scene, camera)
    assert 40 * 30 * 4 <= after.stats.uploaded_bytes < 3 * 40 * 30 * 4
    assert not np.array_equal(before.color, after.color)
    assert np.array_equal(after.color, draw(*pickle.loads(pickle.dumps((scene, camera)))).color)
