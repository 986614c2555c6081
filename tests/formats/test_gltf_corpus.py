import json

import numpy as np
import pytest

import vkrender as vr
from vkrender.formats import load
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene


@pytest.mark.filterwarnings("ignore:.*drawn without this texture")
def test_triangle_counts_and_bounds_agree_with_trimesh(corpus):
    expected = json.loads((corpus / "expected.json").read_text())
    names = [name for name in expected if name.startswith("gltf/")]
    assert len(names) > 30
    for name in names:
        model, bounds = load(corpus / name), np.array(expected[name]["bounds"])
        assert model.triangle_count == expected[name]["triangles"], name
        np.testing.assert_allclose(model.bounds, bounds, atol=2e-6 * np.abs(bounds).max(), err_msg=name)


@pytest.mark.parametrize(
    ("packed", "plain"),
    [
        ("BoxDraco/Box_Draco.glb", "Box/Box.glb"),
        ("DuckMeshopt/Duck-vp-12-vt-12-vn-12.glb", "Duck/Duck.gltf"),
    ],
)
def test_a_compressed_model_agrees_with_its_original(corpus, packed, plain):
    model, original = load(corpus / "gltf" / packed), load(corpus / "gltf" / plain)
    assert model.triangle_count == original.triangle_count
    np.testing.assert_allclose(model.bounds, original.bounds, atol=1e-3)


def test_the_other_models_load_with_no_warning(corpus):
    expected = json.loads((corpus / "expected.json").read_text())
    others = [path for path in corpus.glob("gltf/*/*.gl*") if path.relative_to(corpus).as_posix() not in expected]
    assert len(others) > 10
    for path in others:
        assert load(path).meshes, path


@pytest.mark.filterwarnings("ignore:.*drawn without this texture")
def test_every_model_draws_with_no_validation_message(corpus):
    paths = sorted(corpus.glob("gltf/*/*.gl*"))
    assert len(paths) > 50
    with vr.Renderer(48, 48, samples=1, validate=True) as renderer:
        for path in paths:
            preview = PreviewScene(path, RenderOptions(background=(0, 0, 0, 0)))
            if preview.clip_names:
                preview.animate(preview.duration() / 10)
            preview.frame((48, 48))
            frame = renderer.render(preview.scene, preview.camera)
            assert frame.color[..., 3].any(), path
            assert frame.stats.nodes_culled == 0, path
