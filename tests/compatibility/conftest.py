"""Tests for a GPU's driver that look at no image, so they also run on a shim, which executes nothing.

A test fails if the driver crashes, if validation reports anything, or if the work was not recorded.
"""

import pytest

import vkrender as vr
from tests.app.conftest import desktop, x_server
from tests.cli.conftest import run
from vkrender.gpu.adapters import choose

__all__ = ["desktop", "run", "x_server"]


@pytest.fixture(scope="session", autouse=True)
def gpu(environment):
    if (device := choose(vr.devices(), None)).is_software:
        pytest.skip("this needs a GPU's driver, such as tools/test --driver radv-25 gives")
    return device


@pytest.fixture(scope="module")
def renderers():
    """`renderers(samples, transparency)` gives a renderer that lasts, so that its pipelines are compiled once."""
    opened = {}

    def renderers(samples=1, transparency="exact"):
        if (samples, transparency) not in opened:
            opened[samples, transparency] = vr.Renderer(64, 48, samples=samples, transparency=transparency)
        return opened[samples, transparency]

    yield renderers
    for renderer in opened.values():
        renderer.close()
