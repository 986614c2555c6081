"""On seeded scenes, a pick and a ray cast both find what the depth, normal and id outputs hold."""

import copy
from functools import partial

import numpy as np
import pytest

import vkrender as vr
from tests.compatibility.random_scenes import random_scene
from tests.drivers import snapping
from tests.rendering.random_edits import Editor
from tests.rendering.test_random_edits import effect  # noqa: F401

SIZE, OUTPUTS = (97, 71), ("depth", "normal", "id")


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(*SIZE, samples=1) as renderer:
        yield renderer


def some_pixels(rng, frame, count):
    """Return drawn pixels, and a quarter as many from anywhere."""
    drawn = rng.permutation(np.argwhere(frame.depth != 0))[:count]
    return [(x, y) for y, x in (*drawn.tolist(), *rng.integers(0, frame.depth.shape, (count // 4, 2)).tolist())]


def disagreements(find, frame, pixels, metres, normals):
    points, found = frame.points(), []
    for x, y in pixels:
        if (hit := find(x, y)) is None:
            agrees = frame.depth[y, x] == 0
        else:
            agrees = hit.node.id == frame.id[y, x] and np.abs(hit.point - points[y, x]).max() < metres
            agrees = agrees and np.abs(hit.normal - frame.normal[y, x]).max() < normals
        if not agrees:
            found.append((x, y, hit, frame.id[y, x], points[y, x], frame.normal[y, x]))
    return found


def random_material(rng):
    def choose(*choices):
        return choices[rng.integers(len(choices))]

    def image():
        pixels = rng.choice([0, 90, 255, 255], (3, 4, 4)).astype(np.uint8)
        texture = vr.Texture(
            choose(pixels, pixels.astype(np.uint16) * 257, (pixels / 255).astype(np.float32)),
            filter=choose("nearest", "trilinear"),
            wrap=(choose("repeat", "clamp", "mirror"), choose("repeat", "clamp", "mirror")),
        )
        moved = vr.TextureMap(texture, uv_set=choose(0, 1), offset=(-0.6, 0.2), rotation=0.4, scale=(2, 1.5))
        return choose(None, texture, moved, moved)

    color = (1, 1, 1, choose(1, 1, 0.8))
    state = {"cull": choose("back", "back", "front", "none"), "alpha_cutoff": 0.3}
    state["alpha_mode"] = choose(None, "opaque", "mask", "mask", "mask")
    phong = {"two_sided": choose(True, False), "shading": choose("pixel", "flat", "vertex")}
    phong |= {"texture2": image(), "texture2_op": choose("modulate", "modulate2x", "add")}
    return choose(
        vr.UnlitMaterial(color=color, texture=image(), **state),
        vr.PbrMaterial(base_color=color, base_color_texture=image(), **state),
        vr.PhongMaterial(diffuse=color, texture=image(), **phong, **state),
    )


def solid_scene(rng, centre):
    """Return faces of every kind that a ray cast knows, about `centre`, and a camera."""
    scene = vr.Scene()
    root = scene.add(position=centre)
    for kind in ("plain", "subsets", "instanced", "morphed", "skinned") * 2:
        shape = vr.shapes.box(subsets=True) if kind == "subsets" else vr.shapes.torus(0.6, 0.3, segments=9, rings=6)
        count = len(shape.positions)
        fields = {"normals": shape.normals, "uvs2": 1 - shape.uvs, "colors": rng.uniform(0.3, 1, (count, 4))}
        fields = {name: values for name, values in fields.items() if rng.random() < 0.6}
        if kind in ("morphed", "skinned"):
            offsets = {"positions": rng.normal(0, 0.1, (count, 3)) + 0.4, "normals": rng.normal(0, 0.2, (count, 3))}
            fields["morphs"] = [vr.Morph(**offsets)]
        if kind == "skinned":
            fields |= {"joints": rng.integers(0, 3, (count, 2)), "weights": rng.random((count, 2))}
        mesh = vr.Mesh(shape.positions, shape.indices, uvs=shape.uvs, subsets=shape.subsets, **fields)
        materials = [random_material(rng) for _ in range(mesh.subset_count)]
        for _ in range(4 if kind == "instanced" else 1):
            node = scene.add(mesh, materials, parent=root)
            moved = [node]
            if mesh.morphs:
                node.morph_weights = [rng.uniform(-1, 1)]
            if kind == "skinned":
                moved.append(scene.add(parent=root))
                joints = [scene.add(parent=moved[-1]) for _ in range(3)]
                node.skin = vr.Skin(joints, np.tile(np.eye(4), (3, 1, 1)))
                for joint in joints:
                    joint.translate(rng.normal(0, 0.1, 3)).rotate(rng.normal(size=3), 0.3)
            for each in moved:
                each.position, each.rotation = rng.uniform(-1.5, 1.5, 3), rng.normal(size=4)
                each.scale = rng.uniform(0.6, 1.5, 3) * rng.choice((-1, 1), 3)
            node.visible = bool(rng.random() < 0.9)
            if rng.random() < 0.3:
                node.color = (1, 1, 1, 0.7)
    scene.assign_ids()
    lens = vr.PerspectiveCamera() if rng.random() < 0.6 else vr.OrthographicCamera(5)
    return scene, scene.add(lens, position=(1, 2, 6), parent=root).look_at(centre)


@pytest.mark.parametrize("seed", range(4))
def test_picks_and_casts_find_the_faces_that_are_drawn(renderer, seed):
    rng = np.random.default_rng(seed)
    scene, camera = solid_scene(rng, np.array([4.5e5, 300, -5.4e6]) * (seed % 2))
    frame = renderer.render(scene, camera, OUTPUTS)
    pixels = some_pixels(rng, frame, 400)
    assert len(np.unique(frame.id)) > 8
    assert disagreements(partial(renderer.pick, scene, camera), frame, pixels[::4], 1e-5, 1e-5) == []

    limits = 2 * snapping(), 8 * snapping()

    def cast(x, y):
        """A device snaps vertices to a grid, so it may show what lies that far from a pixel's centre."""
        for dx, dy in snapping() * np.array([(0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]):
            hit = scene.raycast(*vr.ray(x + dx, y + dy, camera, *SIZE))
            if not disagreements(lambda *_, hit=hit: hit, frame, [(x, y)], *limits):
                break
        return hit

    # A device filters with 8 bits or so, which moves a cut-out's edge across about one pixel in a thousand.
    wrong = disagreements(cast, frame, pixels, *limits)
    assert len(wrong) <= 2, wrong


@pytest.mark.parametrize(("seed", "without"), [(0, ""), (1, ""), (3, "all")])
def test_picks_find_lines_points_billboards_and_all_render_states(monkeypatch, seed, without):
    monkeypatch.setenv("VKRENDER_WITHOUT", without)
    rng = np.random.default_rng(seed)
    with vr.Renderer(*SIZE, samples=1) as renderer:
        for scene, camera in map(random_scene, range(3 * seed, 3 * seed + 3)):
            camera.translate((0.013, 0.321, -2.5))
            scene.assign_ids()
            ports = [vr.Viewport(camera, 5, 3, 80, 61)]
            frame = renderer.render(scene, ports, OUTPUTS)
            pick = partial(renderer.pick, scene, ports)
            assert disagreements(pick, frame, some_pixels(rng, frame, 40), 1e-3, 1e-2) == []


def test_a_pick_settles_coplanar_faces_as_the_frame_does(renderer):
    scene = vr.Scene()
    for size in (7, 8.3, 9.1):
        scene.add(vr.shapes.plane(size)).rotate((0, 0, 1), size)
    scene.assign_ids()
    camera = scene.add(vr.PerspectiveCamera(), position=(1, 2, 3)).look_at((0, 0, 0))
    frame = renderer.render(scene, camera, OUTPUTS)
    pixels = some_pixels(np.random.default_rng(0), frame, 200)
    assert disagreements(partial(renderer.pick, scene, camera), frame, pixels, 1e-5, 1e-5) == []


def test_picks_follow_every_edit_and_spoil_no_frame(renderer, effect):  # noqa: F811
    editor, rng = Editor(20, effect), np.random.default_rng(0)
    with vr.Renderer(*SIZE, samples=1) as picker:
        for step in range(40):
            edit, scene, camera = editor.edit(), editor.scene, editor.camera
            frame = renderer.render(scene, camera, ("color", *OUTPUTS))
            pick = partial(picker.pick, scene, camera)
            assert disagreements(pick, frame, some_pixels(rng, frame, 8), 1e-2, 1e-2) == [], (step, edit)
            assert np.array_equal(picker.render(scene, camera).color, frame.color), (step, edit)


@pytest.mark.parametrize("seed", range(3))
def test_casts_follow_every_edit(effect, seed):  # noqa: F811
    editor, rng, hits = Editor(seed, effect), np.random.default_rng(seed), 0
    for step in range(150):
        edit, fresh = editor.edit(), copy.deepcopy(editor.scene)
        for target in rng.uniform(-2, 2, (12, 3)):
            kept, new = (scene.raycast((0, 2, 7), target - (0, 2, 7)) for scene in (editor.scene, fresh))
            assert (kept and kept.distance) == pytest.approx(new and new.distance), (step, edit)
            hits += kept is not None
    assert hits > 100
