import json

import numpy as np
import pytest

from vkrender.formats import load


@pytest.mark.filterwarnings("ignore:.*drawn without this texture")
def test_triangle_counts_and_bounds_agree_with_trimesh(corpus):
    expected = json.loads((corpus / "expected.json").read_text())
    names = [name for name in expected if name.startswith("gltf/")]
    assert len(names) > 30
    for name in names:
        model, bounds = load(corpus / name), np.array(expected[name]["bounds"])
        assert model.triangle_count == expected[name]["triangles"], name
        np.testing.assert_allclose(model.bounds, bounds, atol=2e-6 * np.abs(bounds).max(), err_msg=name)
