import os
from pathlib import Path

import pytest

import vkrender as vr
from vkrender.shading.library import shader

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session", autouse=True)
def environment(tmp_path_factory):
    """Every test, and every process that one starts, draws on a software driver with validation on."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VKRENDER_VALIDATE", "1")
        patch.setenv("VKRENDER_DEVICE", os.environ.get("VKRENDER_DEVICE", "cpu"))
        patch.setenv("VKRENDER_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("DISPLAY", raising=False)
        patch.delenv("WAYLAND_DISPLAY", raising=False)
        shader("depth_only.frag")  # builds stale shaders now: a test that comes first may hide the compiler
        yield


@pytest.fixture(scope="session")
def corpus():
    """Real models and textures. Their licences keep them out of the repository."""
    folder = Path(os.environ.get("VKRENDER_CORPUS", ROOT.parent / "shared" / "corpus"))
    if not folder.is_dir():
        pytest.skip("the corpus of sample files is absent: name its folder in VKRENDER_CORPUS")
    return folder


@pytest.fixture(scope="session")
def draw():
    """`draw(scene, camera)` gives a `Frame`. With `bare`, the device has none of its optional features.

    The renderers last for the session, so their pipelines are compiled once.
    """
    renderers = {}

    def draw(scene, camera, size=(64, 64), samples=1, bare=False):
        if (samples, bare) not in renderers:
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("VKRENDER_WITHOUT", "all" if bare else "")
                renderers[samples, bare] = vr.Renderer(*size, samples=samples)
        renderer = renderers[samples, bare]
        if (renderer.width, renderer.height) != size:
            renderer.resize(*size)
        return renderer.render(scene, camera)

    yield draw
    for renderer in renderers.values():
        renderer.close()
