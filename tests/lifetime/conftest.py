import pytest

from tests.app.conftest import desktop, x_server  # noqa: F401
from tests.helpers import flat_scene, unlit
from vkrender import shapes


@pytest.fixture
def red():
    scene, camera = flat_scene()
    scene.add(shapes.plane(), unlit("red"))
    return scene, camera
