"""vkrender's pytest plugin.

pytest loads it in every project where vkrender is installed. So it lies outside the package, and imports vkrender
only when a test asks for one of its fixtures.
"""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from vkrender import Frame, Renderer
    from vkrender.common.checks import Array
    from vkrender.common.files import PathLike
    from vkrender.testing.image_comparison import Checker, Record

_SIZE = (256, 256)
_RUN = "vkrender-run"
# A file with one of these words may compare images in a way that its tests' fixtures do not show.
_MAY_COMPARE = re.compile(rb"assert_image|assert_frame|getfixturevalue|vkrender\.testing")


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("vkrender")
    group.addoption(
        "--vkrender-update",
        action="store_true",
        help="store each image that is missing or differs, and list the new, changed and unused ones",
    )
    group.addoption(
        "--vkrender-failures",
        metavar="FOLDER",
        help="where the report and the images of failed comparisons go (default: vkrender-failures in the root folder)",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.register(_Run(config), _RUN)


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
def vkrender_assert_image(request: pytest.FixtureRequest, _vkrender_checker: Checker) -> Callable[..., None]:
    """`vkrender_assert_image(frame, "images/a.png", shift=1)`, with the tolerances of `vkrender.testing.assert_image`.

    Paths are relative to the test file.
    """
    from vkrender.testing.image_comparison import Limits

    def check(actual: Frame | Array, stored: PathLike, **limits: Any) -> None:
        __tracebackhide__ = True
        if "vkrender_renderer" in request.fixturenames:
            _vkrender_checker.device = request.getfixturevalue("vkrender_renderer").device
        _vkrender_checker.assert_image(actual, request.node.path.parent / stored, Limits(**limits))

    return check


@pytest.fixture
def vkrender_assert_frame(request: pytest.FixtureRequest, _vkrender_checker: Checker) -> Callable[..., None]:
    """`vkrender_assert_frame(frame, "images/a.png")` compares the colour, depth, normals and ids that a frame holds."""
    from vkrender.testing.image_comparison import Limits

    def check(frame: Frame, stored: PathLike, **limits: Any) -> None:
        __tracebackhide__ = True
        _vkrender_checker.assert_frame(frame, request.node.path.parent / stored, Limits(**limits))

    return check


@pytest.fixture
def _vkrender_checker(request: pytest.FixtureRequest) -> Checker:
    from vkrender.testing.claims import Claims
    from vkrender.testing.image_comparison import Checker

    run: Any = request.config.pluginmanager.get_plugin(_RUN)
    test = request.node.nodeid
    # The checksum separates tests whose names differ only in characters that a file name cannot hold.
    name = re.sub(r"[^A-Za-z0-9_]+", "-", test).strip("-")[-80:]
    failures = run.failures / f"{name}-{zlib.crc32(test.encode(errors='replace')):08x}"
    claims = Claims(Path(run.claims), test) if run.update else None
    return Checker(failures, run.update, claims, records=run.unreported)


class _Run:
    """Gathers a run's comparisons. Under pytest-xdist each process has one, and the controller's reports them."""

    def __init__(self, config: pytest.Config) -> None:
        self._config, self._worker = config, getattr(config, "workerinput", None)
        chosen = config.getoption("vkrender_failures")
        self.failures = config.invocation_params.dir / chosen if chosen else config.rootpath / "vkrender-failures"
        self.update = config.getoption("vkrender_update")
        self.claims = ""
        if self.update:
            self.claims = self._worker["vkrender_claims"] if self._worker else tempfile.mkdtemp(prefix="vkrender-")
        self.unreported: list[Record] = []
        self._records: list[tuple[str, Record]] = []
        self._outcomes: dict[str, set[str]] = {}
        # Only a process that collects and runs tests learns these, so a worker sends them when it ends.
        self._seen: dict[str, set[str]] = {
            "image_tests": set(),
            "collected": set(),
            "uncollected": set(),
            "used": set(),
        }
        self._may_compare: dict[Path, bool] = {}
        self._lines: list[str] = []

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["vkrender_claims"] = self.claims

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        for name, values in getattr(node, "workeroutput", {}).get("vkrender_seen", {}).items():
            self._seen[name].update(values)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if self.update:
            self._seen["collected" if report.passed else "uncollected"].add(report.nodeid)

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        """This comes before any test is deselected."""
        if not self.update:
            return
        if (file := item.path) not in self._may_compare:
            self._may_compare[file] = file.is_file() and bool(_MAY_COMPARE.search(file.read_bytes()))
        if self._may_compare[file] or "_vkrender_checker" in getattr(item, "fixturenames", ()):
            self._seen["image_tests"].add(item.nodeid)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self) -> Generator[None, Any]:
        outcome = yield
        if self.unreported and outcome.excinfo is None:
            outcome.get_result().vkrender_records = self.unreported.copy()
            self.unreported.clear()

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        # A test that passes has expected whichever of its comparisons failed.
        for record in getattr(report, "vkrender_records", ()):
            if report.failed or record["status"] != "failed":
                self._records.append((report.nodeid, record))
            else:
                self._records.append((report.nodeid, record | {"status": "expected to fail"}))
        if self.update and (report.when == "call" or not report.passed):
            self._outcomes.setdefault(report.nodeid, set()).add(report.outcome)

    def pytest_sessionfinish(self) -> None:
        if comparison := sys.modules.get("vkrender.testing.image_comparison"):
            self._seen["used"] |= comparison.compared_paths
        if self._worker:
            output = getattr(self._config, "workeroutput", {})
            output["vkrender_seen"] = {name: sorted(values) for name, values in self._seen.items()}
        elif self._records:
            self._lines = self._summarise()

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._lines:
            terminalreporter.section("vkrender")
            for line in self._lines:
                terminalreporter.line(line, yellow=line.startswith("warning:"))

    def pytest_unconfigure(self) -> None:
        if self.claims and not self._worker:
            shutil.rmtree(self.claims, ignore_errors=True)

    def _summarise(self) -> list[str]:
        from vkrender import FileError
        from vkrender.testing import html_report, summary

        root, page = self._config.rootpath, self.failures / "vkrender-report.html"
        pairs = sorted(self._records, key=lambda pair: pair[0])
        if self.update:
            records = [record for _, record in pairs]
            used = self._seen["used"] | {record["path"] for record in records}
            lines = summary.update_lines(records, used, self._find_gap, root)
        else:
            lines = summary.sharing_lines(pairs, root)
        if failures := [(test, record) for test, record in pairs if record["status"] == "failed"]:
            try:
                html_report.save(page, failures, root)
            except FileError as error:
                return [*lines, str(error)]
            return [*lines, f"report of the failed images: {page.as_uri()}"]
        with suppress(OSError):
            page.unlink()
        return lines

    def _find_gap(self) -> str:
        """Return why a test that needs a stored image may not have reached it, or "" if every one did."""
        if any("::" in str(each) for each in self._config.args) or self._config.getoption("lf", False):
            return "only some tests were chosen"
        unfinished = [test for test in self._seen["image_tests"] if self._outcomes.get(test) != {"passed"}]
        if unfinished:
            return f"{min(unfinished)} did not run to its end"
        collected = self._seen["collected"]
        missed = self._seen["uncollected"] | (set(_test_files(self._config, collected)) - collected)
        return f"{min(missed)} was not collected" if missed else ""


def _test_files(config: pytest.Config, collected: set[str]) -> Iterator[str]:
    """Yield the node id of each test file of the project, whether or not this run was given it."""
    root, patterns, skipped = config.rootpath, config.getini("python_files"), config.getini("norecursedirs")
    tops = [path for each in config.getini("testpaths") if each.strip("./") for path in _expanded(root, each)]
    # A run may be given files outside `testpaths`, whose neighbours share their images.
    beside = {(root / each).parent for each in collected if each.endswith(".py")}
    for top in {*tops, *beside} if tops else [root]:
        files = [top] if top.is_file() else []
        for folder, folders, names in os.walk(top):
            folders[:] = [name for name in folders if not _is_skipped(Path(folder, name), skipped)]
            files += [Path(folder, name) for name in names if name.endswith(".py")]
        for file in files:
            if any(map(file.match, patterns)):
                yield Path(os.path.relpath(file, root)).as_posix()


def _expanded(root: Path, pattern: str) -> list[Path]:
    return [root / pattern] if (root / pattern).exists() or Path(pattern).is_absolute() else list(root.glob(pattern))


def _is_skipped(folder: Path, patterns: list[str]) -> bool:
    is_environment = any(os.path.lexists(folder / mark) for mark in ("pyvenv.cfg", "conda-meta"))
    return is_environment or any(map(folder.match, patterns))
