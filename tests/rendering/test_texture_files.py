"""The corpus's textures, as the device samples them: compressed where it can, and decoded where it cannot."""

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import deep_scene, flat_scene

both_devices = pytest.mark.parametrize("bare", [False, True])


@both_devices
def test_each_dds_is_drawn_as_its_png_is(draw, corpus, bare):
    def drawn(path):
        texture = vr.Texture(path, srgb=False, filter="nearest")
        scene, camera = flat_scene(height=texture.size[1], color_space="gamma")
        scene.add(vr.shapes.plane(texture.size), vr.UnlitMaterial(texture=texture))
        return draw(scene, camera, texture.size, bare=bare).color.astype(int)

    twins = {"bc1": "dxt1-rgb-4bbp-noalpha_MipMaps-1", "ati2": "bc5_unorm"}
    paths = sorted((corpus / "dds").glob("*.dds"))
    assert len(paths) > 15
    for path in paths:
        # Devices may round the colours that lie between a block's two ends differently.
        assert np.abs(drawn(path) - drawn(path.with_name(f"{twins.get(path.stem, path.stem)}.png"))).max() <= 3, path


def test_blocks_stay_compressed_where_the_device_takes_them(draw, corpus):
    def uploaded(bare):
        texture = vr.Texture(corpus / "dds" / "bc1.dds", filter="linear")
        draw(*(stage := flat_scene()), bare=bare)
        stage[0].background = texture
        return draw(*stage, bare=bare).stats.uploaded_bytes / np.prod(texture.size)

    assert uploaded(bare=False) == pytest.approx(0.5, abs=0.01)
    assert uploaded(bare=True) == pytest.approx(4, abs=0.01)


def test_each_cube_map_and_panorama_is_the_same_sky_on_both_devices(draw, corpus):
    paths = [*(corpus / "dds" / "cube").glob("*.dds"), *(corpus / "hdr").glob("*.hdr")]
    assert len(paths) >= 5
    for path in paths:
        stage = deep_scene(vr.Skybox(vr.Texture(path)), eye=(1, -0.2, 2))
        full, bare = (draw(*stage, bare=bare).color[..., :3].astype(int) for bare in (False, True))
        assert full.std() > 5, path
        assert np.abs(full - bare).mean() < 1, path
