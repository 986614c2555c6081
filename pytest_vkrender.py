"""vkrender's pytest plugin.

pytest loads it in every project where vkrender is installed. So it lies outside the package, and imports vkrender
only when a test asks for one of its fixtures.
"""

from __future__ import annotations

import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from vkrender import Frame, Renderer
    from vkrender.common.checks import Array
    from vkrender.common.files import PathLike

_SIZE = (256, 256)


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("vkrender")
    group.addoption("--vkrender-update", action="store_true", help="store each image that is missing or differs")
    group.addoption(
        "--vkrender-failures",
        metavar="FOLDER",
        help="where the images of failed comparisons go (default: vkrender-failures in the root folder)",
    )


@pytest.fixture(scope="session")
def _vkrender_renderers() -> Iterator[list[Renderer]]:
    renderers: list[Renderer] = []
    yield renderers
    for renderer in renderers:
        renderer.close()


@pytest.fixture
def vkrender_renderer(_vkrender_renderers: list[Renderer]) -> Renderer:
    """A `Renderer` of 256×256 pixels, which a test may resize. It is shared, so that pipelines compile once."""
    from vkrender import Renderer

    if not _vkrender_renderers or not _vkrender_renderers[-1]._gpu.device.is_usable:
        _vkrender_renderers.append(Renderer(*_SIZE))
    renderer = _vkrender_renderers[-1]
    if (renderer.width, renderer.height) != _SIZE:
        renderer.resize(*_SIZE)
    return renderer


@pytest.fixture
def vkrender_assert_image(request: pytest.FixtureRequest) -> Callable[..., None]:
    """`vkrender_assert_image(frame, "images/a.png", tolerance=2, outliers=0)`. Paths are relative to the test file."""
    from vkrender.testing import assert_image

    config, test = request.config, request.node.nodeid
    chosen = config.getoption("vkrender_failures")
    root = config.invocation_params.dir / chosen if chosen else config.rootpath / "vkrender-failures"
    # The checksum separates tests whose names differ only in characters that a file name cannot hold.
    name = re.sub(r"[^A-Za-z0-9_]+", "-", test).strip("-")[-80:]
    failures = root / f"{name}-{zlib.crc32(test.encode(errors='replace')):08x}"
    # pytest 6 has only `fspath`, which later versions may lack.
    test_file = Path(getattr(request.node, "path", None) or request.node.fspath)

    def check(actual: Frame | Array, stored: PathLike, *, tolerance: int = 2, outliers: float = 0.0) -> None:
        __tracebackhide__ = True
        path, update = test_file.parent / stored, config.getoption("vkrender_update")
        assert_image(actual, path, tolerance=tolerance, outliers=outliers, update=update, failures=failures)

    return check
