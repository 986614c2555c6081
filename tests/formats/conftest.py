import pytest

import vkrender as vr
from tests.formats.gltf_builder import Gltf


@pytest.fixture
def gltf(tmp_path):
    return Gltf(tmp_path / "project" / "models")


@pytest.fixture(scope="module")
def viewer():
    with vr.Renderer(64, 64, samples=1) as renderer:
        yield renderer
