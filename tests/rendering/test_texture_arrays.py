"""Small textures share array images, and so draws. The image is that of textures which share nothing."""

import copy

import numpy as np
import pytest

import vkrender as vr
from tests.drivers import record_calls
from tests.helpers import centre, deep_scene, flat_scene, unlit
from tests.images.builders import dds
from vkrender.images.reading import decode
from vkrender.rendering.resources import texture_arrays

OUTPUTS = ("color", "depth", "id")
PLANE = vr.shapes.plane()


def solid(color, side=4):
    return np.full((side, side, 3), color, np.uint8)


def unpooled(monkeypatch, renderer, scene, camera):
    with monkeypatch.context() as patch:
        patch.setattr(texture_arrays, "_LARGEST_LAYER", 0)
        return renderer.render(*copy.deepcopy((scene, camera)), OUTPUTS)


def assert_same(first, second):
    for name in OUTPUTS:
        assert np.array_equal(getattr(first, name), getattr(second, name)), name


def random_sources(rng):
    return {
        "bytes": lambda: rng.integers(0, 256, (16, 16, 4), np.uint8),
        "odd": lambda: rng.integers(0, 256, (7, 13, 4), np.uint8),
        "floats": lambda: rng.random((8, 8, 4), np.float32),
        "blocks": lambda: decode(dds(rng.bytes(56), (8, 8), code=b"DXT1", levels=4), "sample"),
    }


def random_scene(seed):
    """Return rows of boxes on a floor. The materials of a row are alike but for their pixels."""
    rng = np.random.default_rng(seed)
    scene, camera = deep_scene(eye=(0, 4, 5), ambient=(0.2, 0.2, 0.2))
    scene.add(vr.DirectionalLight(shadows=True)).look_at((-1, -3, -1))
    scene.add(vr.shapes.box((9, 0.1, 9)), position=(0, -1, 0))
    pbr_maps = (
        "base_color",
        "metallic_roughness",
        "normal",
        "occlusion",
        "emissive",
        "clearcoat",
        "clearcoat_roughness",
    )
    kinds = [
        lambda new: unlit(texture=new(), alpha_mode="mask"),
        lambda new: vr.PhongMaterial(texture=new(), texture2=vr.TextureMap(new(), scale=(3, 2)), alpha_mode="blend"),
        lambda new: vr.PhongMaterial(texture=new(), normal_texture=new()),
        lambda new: vr.PbrMaterial(clearcoat=1, emissive="gray", **{f"{name}_texture": new() for name in pbr_maps}),
    ]
    box, sources = vr.shapes.box(0.6), rng.permutation(list(random_sources(rng).values()))
    for z, (kind, source) in enumerate(zip(kinds, sources, strict=True)):
        settings = {
            "filter": str(rng.choice(["trilinear", "trilinear", "nearest", "linear"])),
            "wrap": str(rng.choice(["repeat", "clamp", "mirror"])),
            "anisotropy": int(rng.choice([1, 8])),
        }
        for x in range(6):
            material = kind(lambda source=source, settings=settings: vr.Texture(source(), **settings))
            scene.add(box, material, position=(x - 2.5, 0, z - 2)).id = 1 + 6 * z + x
    for x in range(4):
        scene.overlay.add_sprite(vr.Texture(rng.integers(0, 256, (8, 8, 4), np.uint8)), (6 * x, 0))
    return scene, camera


@pytest.mark.parametrize(("seed", "samples"), [(0, 1), (1, 1), (2, 4)])
def test_sharing_arrays_leaves_the_image_as_it_was(monkeypatch, seed, samples):
    scene, camera = random_scene(seed)
    with vr.Renderer(128, 96, samples=samples) as renderer:
        apart = unpooled(monkeypatch, renderer, scene, camera)
        together = renderer.render(scene, camera, OUTPUTS)
    assert len(np.unique(together.id)) > 20
    assert_same(together, apart)
    assert together.stats.draw_calls < apart.stats.draw_calls / 3


def test_many_textures_take_few_draws_copies_and_descriptors(monkeypatch):
    colors = np.random.default_rng(0).integers(0, 256, (20, 30, 3))
    scene, camera = flat_scene(height=20)
    with vr.Renderer(30, 20, samples=1) as renderer:
        renderer.render(scene, camera)
        for y, x in np.ndindex(20, 30):
            scene.add(PLANE, unlit(texture=vr.Texture(solid(colors[y, x]))), position=(x - 14.5, 9.5 - y, 0))
        names = ("CreateImage", "CmdCopyBufferToImage", "CmdBlitImage", "UpdateDescriptorSets")
        calls = [record_calls(monkeypatch, name) for name in names]
        frame = renderer.render(scene, camera)
    assert np.abs(frame.color[..., :3] - colors).max() <= 1
    assert frame.stats.draw_calls == 3
    assert max(map(len, calls)) < 50


@pytest.mark.parametrize("sides", [(4, 4, 4), (4, 8, 4), (8, 4, 4)])
def test_coplanar_surfaces_tie_by_the_first_use_of_their_textures(draw, sides):
    scene, camera = flat_scene()
    red, green, blue = (unlit(texture=vr.Texture(solid(255 * np.eye(3)[i], side))) for i, side in enumerate(sides))
    for material in (red, green, blue, red):
        scene.add(PLANE, material)
    assert centre(draw(scene, camera)).tolist() == [0, 0, 255, 255]


@pytest.mark.parametrize("seed", range(3))
def test_textures_come_go_and_change_without_new_pipelines(monkeypatch, seed):
    monkeypatch.setattr(texture_arrays, "MOST_LAYERS", 8)
    rng, nodes = np.random.default_rng(seed), []
    scene, camera = flat_scene(height=6)

    def pixels():
        return rng.integers(0, 256, (rng.choice([4, 4, 4, 6]), 4, 4), np.uint8)

    def add():
        for _ in range(rng.integers(1, 9)):
            material = unlit(texture=vr.Texture(pixels()), alpha_mode="mask")
            nodes.append(scene.add(PLANE, material, position=(*rng.uniform(-2.5, 2.5, 2), 0)))

    def remove():
        for _ in range(rng.integers(len(nodes))):
            scene.remove(nodes.pop(rng.integers(len(nodes))))

    def material():
        return nodes[rng.integers(len(nodes))].material

    edits = [
        add,
        add,
        remove,
        lambda: material().texture.update(pixels()),
        lambda: material().texture.update(material().texture),
        lambda: material().texture.update(pixels()[:2, :1], at=rng.integers(0, 3, 2)),
        lambda: setattr(material().texture, "wrap", str(rng.choice(["clamp", "repeat"]))),
        lambda: setattr(material().texture, "srgb", bool(rng.integers(2))),
        lambda: setattr(material(), "texture", material().texture),
        lambda: setattr(material(), "texture", vr.Texture(material().texture)),
        lambda: setattr(material(), "color", rng.random(3)),
    ]
    add()
    with vr.Renderer(48, 48, samples=1) as lasting, vr.Renderer(48, 48, samples=1) as other:
        assert_same(lasting.render(scene, camera, OUTPUTS), unpooled(monkeypatch, other, scene, camera))
        pipelines, resizes = (record_calls(monkeypatch, name) for name in ("CreateGraphicsPipelines", "CmdCopyImage"))
        for _ in range(50):
            for index in rng.integers(len(edits), size=rng.integers(1, 4)):
                edits[index]()
            assert_same(lasting.render(scene, camera, OUTPUTS), unpooled(monkeypatch, other, scene, camera))
    assert resizes
    assert not pipelines


def test_an_array_grows_seldom_and_shrinks_as_its_textures_go(monkeypatch):
    scene, camera = flat_scene()
    with vr.Renderer(8, 8, samples=1) as renderer:
        renderer.render(scene, camera)
        made, destroyed = (record_calls(monkeypatch, name) for name in ("CreateImage", "DestroyImage"))

        def layers_and_red():
            frames = [renderer.render(scene, camera) for _ in range(3)]
            return [info.arrayLayers for _, info, *_ in made[len(destroyed) :]], centre(frames[-1])[0]

        nodes = []
        for value in range(40):
            nodes.append(scene.add(PLANE, unlit(texture=vr.Texture(solid(value)))))
            renderer.render(scene, camera)
        assert len(made) < 12
        assert layers_and_red() == ([pytest.approx(50, abs=10)], 39)
        for node in nodes[:20] + nodes[24:]:
            scene.remove(node)
        assert layers_and_red() == ([pytest.approx(5, abs=1)], 23)
        for node in nodes[20:24]:
            scene.remove(node)
        assert layers_and_red() == ([], 0)
