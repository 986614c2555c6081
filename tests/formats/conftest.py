import pytest

from tests.formats.gltf_builder import Gltf


@pytest.fixture
def gltf(tmp_path):
    return Gltf(tmp_path / "project" / "models")
