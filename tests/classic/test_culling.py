"""Culling never changes an image: it equals the middle of a view so wide that it culls nothing near."""

import numpy as np
import pytest

import vkrender as vr
from tests.classic import effect_files, rig
from tests.classic.rig import rgb
from tests.drivers import snapping

WIDTH, HEIGHT, BORDER, FOCAL = 48, 32, 112, 40
COUNT = 120
BOX = vr.shapes.box()
OFF_CENTRE = BOX.positions + np.array([1.0, 0.5, -0.7])


@pytest.fixture(scope="module")
def pushing(tmp_path_factory):
    body = """
        Vertex vertex = meshVertex();
        if (!params.in_world) vertex.position.x += params.reach;
        vertex = toWorld(vertex);
        if (params.in_world) vertex.position.y += params.reach;
        sendVertex(vertex);"""
    techniques = f'[techniques.main]\nmargin = "reach"\n{effect_files.BOTH_STAGES}'
    folder = tmp_path_factory.mktemp("pushing")
    return effect_files.load(folder, None, effect_files.vertex(body), "reach = 2\nin_world = false", techniques)


def renderables(effect):
    solid, unlit = vr.Mesh(OFF_CENTRE, BOX.indices), vr.UnlitMaterial
    return {
        "shear": (solid, unlit(), None),
        "subsets": (vr.shapes.box((4, 0.5, 0.5), subsets=True), [unlit(color=(1, i / 6, 1)) for i in range(6)], None),
        "points": (vr.Mesh([(0.1, 0, 0)], topology="points"), unlit(point_size=15), None),
        "lines": (vr.Mesh([(0, 0, 0), (0.4, 0.2, 0)], topology="lines"), unlit(line_width=14), None),
        "mesh margin": (BOX, vr.EffectMaterial(effect, params={"reach": -3}), None),
        "world margin": (BOX, vr.EffectMaterial(effect, params={"in_world": True}), None),
        **{kind: (solid, unlit(), kind) for kind in ("screen", "view_plane", "viewpoint", "axial")},
    }


def lens_of(is_perspective, border):
    if is_perspective:
        return vr.PinholeCamera(FOCAL, FOCAL, 20 + border, 17 + border)
    return vr.OrthographicCamera((HEIGHT + 2 * border) / 4)


@pytest.mark.parametrize("is_perspective", [True, False])
@pytest.mark.parametrize(
    ("name", "bare"),
    [
        *((name, False) for name in ("shear", "subsets", "points", "mesh margin", "world margin")),
        *((name, False) for name in ("screen", "view_plane", "viewpoint", "axial")),
        ("points", True),
        ("lines", True),  # a device may clip its own wide lines to the image before it widens them
    ],
)
def test_culling_changes_no_image(draw, pushing, name, bare, is_perspective):
    mesh, material, billboard = renderables(pushing)[name]
    for seed in range(3):
        rng, scene = np.random.default_rng(seed), vr.Scene()
        camera = scene.add(lens_of(is_perspective, 0), rotation=rig.random_turn(rng).as_quat(), position=(30, -9, 4))
        # Around the image and not in it, so that little hides what only just reaches in.
        places = rng.uniform((-11, -9, -12), (11, 9, -8), (COUNT, 3))
        places = places[(np.abs(places[:, :2]) > (5.5, 3.8)).any(axis=1)]
        nodes = scene.add_many(mesh, material, places, colors=rng.uniform(0.2, 1, places.shape), billboard=billboard)
        nodes.matrix = [camera.matrix @ rig.affine(rng.normal(0, 0.4, (3, 3)), place) for place in places]
        narrow = draw(scene, camera, (WIDTH, HEIGHT), bare=bare)
        camera.content = lens_of(is_perspective, BORDER)
        wide = draw(scene, camera, (WIDTH + 2 * BORDER, HEIGHT + 2 * BORDER), bare=bare)
        assert wide.stats.nodes_culled == 0 < narrow.stats.nodes_culled
        assert rgb(narrow).any()
        differs = np.abs(rgb(narrow) - rgb(wide)[BORDER:-BORDER, BORDER:-BORDER]).max(axis=2) > 1
        assert differs.sum() <= max(1, 256 * snapping())  # clipping can round an edge across a pixel's centre


@pytest.mark.parametrize(("z", "is_seen"), [(-0.3, False), (-0.6, True), (-10.4, True), (-12, False)])
def test_box_that_reaches_past_the_near_or_far_plane_is_drawn(draw, z, is_seen):
    scene = vr.Scene()
    scene.add(BOX, vr.UnlitMaterial(cull="none"), position=(0, 0, z))
    assert rgb(draw(scene, scene.add(vr.PerspectiveCamera(near=1, far=10)))).any() == is_seen
