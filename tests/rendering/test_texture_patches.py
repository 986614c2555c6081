"""`Texture.update(at=...)` costs what its rectangle does, and gives what a new upload would."""

import copy
import pickle
import tracemalloc

import numpy as np
import pytest

import vkrender as vr
from tests.drivers import record_calls, with_profile
from tests.helpers import flat_scene, unlit

KINDS = {
    "sRGB": (np.uint8, True, False),
    "linear, filtered on the host": (np.uint8, False, True),
    "linear, filtered on the device": (np.uint8, False, False),
    "16 bits": (np.uint16, True, False),
}


def noise(rng, width, height, dtype=np.uint8):
    return rng.integers(0, np.iinfo(dtype).max, (height, width, 4), dtype, endpoint=True)


def every_level(texture):
    """Return a scene for an image of 400×200, which shows each mip level with a pixel for each texel."""
    scene, camera = flat_scene(height=200)
    left, material = -200, unlit(texture=texture)
    for level in range(max(texture.size).bit_length()):
        width, height = (max(side >> level, 1) for side in texture.size)
        scene.add(vr.shapes.plane((width, height)), material, position=(left + width / 2, height / 2 - 100, 0))
        left += width
    return scene, camera


@pytest.mark.parametrize("kind", KINDS)
def test_patches_give_every_level_of_a_new_upload(monkeypatch, kind):
    dtype, srgb, on_host = KINDS[kind]
    with_profile(monkeypatch, makes_mipmaps_on_host=on_host)
    rng, neighbours = np.random.default_rng(0), []
    with vr.Renderer(400, 200, samples=1) as lasting, vr.Renderer(400, 200, samples=1) as other:
        for size in [(128, 128), (16, 128), (200, 120), (101, 67), (64, 3), (1, 50), (90, 182)]:
            texture, neighbour = (
                vr.Texture(noise(rng, *size, dtype), srgb=srgb, filter=("nearest",) * 3) for _ in range(2)
            )
            neighbours.append(every_level(neighbour))
            before = lasting.render(*neighbours[-1]).color
            scene, camera = every_level(texture)
            whole = lasting.render(scene, camera).stats.uploaded_bytes
            for count in (1, 1, 1, 3, 3, 100):
                for _ in range(count):
                    extent = rng.integers(1, np.minimum(size, 12 if count < 100 else 2), endpoint=True)
                    texture.update(noise(rng, *extent, dtype), at=rng.integers(0, size - extent, endpoint=True))
                frame = lasting.render(scene, camera)
                assert count > 1 or frame.stats.uploaded_bytes < whole / 2
                assert np.array_equal(frame.color, other.render(*copy.deepcopy((scene, camera))).color), (size, count)
            assert np.array_equal(lasting.render(*neighbours[-1]).color, before)


@pytest.mark.parametrize("srgb", [True, False])
def test_one_texel_costs_no_image_and_no_copy_of_the_rest(monkeypatch, srgb):
    texture = vr.Texture(np.zeros((1024, 1024, 4), np.uint8), srgb=srgb)
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(), unlit(texture=texture))
    with vr.Renderer(8, 8, samples=1) as renderer:
        renderer.render(scene, camera)
        unwanted = [record_calls(monkeypatch, name) for name in ("CreateImage", "CmdCopyImage", "UpdateDescriptorSets")]
        blits = record_calls(monkeypatch, "CmdBlitImage")

        def paint(x):
            texture.update([[255]], at=(x, 500))
            assert texture.pixels[500, x, 0] == 255
            assert 4 <= renderer.render(scene, camera).stats.uploaded_bytes <= 4 * 11

        paint(0)  # The first paste copies the pixels, which another texture may share.
        tracemalloc.start()
        try:
            for x in range(1, 4):
                paint(x)
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
    assert peak < texture.pixels.nbytes / 16
    assert unwanted == [[], [], []]
    for *_, count, regions, _ in blits:
        corner, opposite = regions[0].dstOffsets
        assert (count, opposite.x - corner.x, opposite.y - corner.y) == (1, 1, 1)


def test_renderers_that_lag_by_different_numbers_of_patches_catch_up(draw):
    rng = np.random.default_rng(0)
    texture = vr.Texture(expected := noise(rng, 64, 64), filter="nearest")
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(2), unlit(texture=texture))
    with vr.Renderer(64, 64, samples=1) as seldom:
        for step, (x, y) in enumerate(rng.integers(0, 63, (200, 2))):
            for frame in [draw(scene, camera)] * (step % 7 == 0) if step % 90 else [seldom.render(scene, camera)]:
                assert np.array_equal(frame.color[..., :3], expected[..., :3])
            expected[y : y + 2, x : x + 2] = patch = noise(rng, 2, 2)
            texture.update(patch, at=(x, y))


@pytest.mark.parametrize(
    "keep",
    [
        lambda texture: texture.pixels,
        lambda texture: texture.pixels[:, ::-1][:, ::-1],
        lambda texture: memoryview(texture.pixels),
        vr.Texture,
        copy.copy,
        copy.deepcopy,
        lambda texture: pickle.loads(pickle.dumps(texture)),
    ],
)
def test_what_was_taken_from_a_texture_keeps_its_values(keep):
    texture = vr.Texture([[1, 2, 3]])
    texture.update([[4]], at=(0, 0))
    kept = keep(texture)
    texture.update([[5]], at=(1, 0))
    assert np.asarray(getattr(kept, "pixels", kept))[0, :, 0].tolist() == [4, 2, 3]
    assert texture.pixels[0, :, 0].tolist() == [4, 5, 3]
    assert not texture.pixels.flags.writeable
