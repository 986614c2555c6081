"""What the plugin says of a whole run. Each run is a process of its own."""

import base64
import inspect
import io
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.cli.samples import pixels
from tests.testing import scenes

pytest_plugins = ["pytester"]

HEAD = """
import numpy, os, pytest

def image(grey):
    return numpy.uint8([[(grey, grey, grey), (0, 0, 255)]])
"""


@pytest.fixture
def project(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_ADDOPTS", "-p no:hypothesispytest")  # It is slow to load.
    pytester.makeini("[pytest]")
    return pytester


@pytest.fixture(params=["one process", "xdist"])
def workers(request):
    if request.param == "one process":
        return []
    pytest.importorskip("xdist")
    return ["-n2", "--dist=loadfile"]


def case(name, grey, path=None, before="pass"):
    return (
        f"\ndef test_{name}(vkrender_assert_image):\n    {before}\n"
        f"    vkrender_assert_image(image({grey}), 'images/{path or name}.png')\n"
    )


def store(project, **greys):
    (project.path / "images").mkdir(exist_ok=True)
    for name, grey in greys.items():
        Image.fromarray(np.uint8([[(grey,) * 3, (0, 0, 255)]])).save(project.path / f"images/{name}.png")


def listed(result, label):
    return [line.split()[1].rstrip(":") for line in result.outlines if line.startswith(f"{label}: ")]


class Page(HTMLParser):
    """`sections` holds the images under each heading."""

    def __init__(self, project):
        super().__init__()
        self.sections, self.tags, self.links = {}, [], []
        self.feed((project.path / "vkrender-failures/vkrender-report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        attributes = dict(attributes)
        self.links += [attributes[name] for name in ("src", "href") if name in attributes]
        if tag == "img":
            with Image.open(io.BytesIO(base64.b64decode(attributes["src"].partition(",")[2]))) as image:
                self.sections[self.heading][attributes["alt"]] = np.asarray(image)

    def handle_data(self, data):
        if self.tags[-1:] == ["h2"]:
            self.heading, self.sections[data] = data, {}


def test_an_update_lists_what_it_did(project, workers):
    store(project, same=1, changed=2, left=3, direct=4)
    (project.path / "images/damaged.png").write_bytes(b"\x89PNG")
    blank = "def test_blank(vkrender_assert_image): vkrender_assert_image(image(0)[:, :1], 'images/blank.png')"
    direct = "def test_direct():\n    import vkrender.testing as t; t.assert_image(image(4), 'images/direct.png')"
    project.makepyfile(
        test_a=HEAD + case("same", 1) + case("changed", 99) + case("damaged", 5) + direct,
        test_b=HEAD + case("fresh", 5) + blank,
        test_other="import pytest\ndef test_with_no_images(): pytest.skip()",
    )
    result = project.runpytest_subprocess("--vkrender-update", *workers)
    result.assert_outcomes(passed=6, skipped=1)
    assert listed(result, "new") == ["images/blank.png", "images/fresh.png"]
    assert listed(result, "changed") == ["images/changed.png", "images/damaged.png"]
    assert listed(result, "warning") == ["images/blank.png"]
    assert listed(result, "unused") == ["images/left.png"]
    assert "2 new, 2 changed, 1 kept, 1 unused" in result.outlines
    assert (project.path / "images/left.png").exists()


@pytest.mark.parametrize(
    ("second", "arguments"),
    [
        (case("b", 2), ["-k", "test_a"]),
        (case("b", 2), ["test_a.py"]),
        (case("b", 2), ["test_a.py", "-o", "testpaths=images"]),
        (case("b", 2), ["--ignore=test_b.py"]),
        (case("b", 2) + case("c", 1, "a"), ["test_a.py", "test_b.py::test_c"]),
        (case("b", 2, before="pytest.skip()"), []),
        (case("b", 2, before="pytest.xfail()"), []),
        (case("b", 2, before="assert False"), []),
        (case("b", 2, before="raise KeyboardInterrupt"), []),
        ("pytest.importorskip('absent')" + case("b", 2), []),
        ("import absent" + case("b", 2), ["--continue-on-collection-errors"]),
        (case("b", 2) + case("c", 1, "a"), ["-n2", "-k", "not test_b or test_c"]),
    ],
)
def test_an_image_is_not_unused_because_its_test_did_not_reach_it(project, second, arguments):
    if "-n2" in arguments:
        pytest.importorskip("xdist")
    store(project, a=1, b=2)
    project.makepyfile(test_a=HEAD + case("a", 1), test_b=HEAD + second)
    result = project.runpytest_subprocess("--vkrender-update", *arguments)
    assert listed(result, "unused") == []
    result.stdout.fnmatch_lines(["1 more in the same folders may still be needed, because *"])


def test_two_tests_may_share_a_path_only_for_one_image(project, workers):
    project.makepyfile(
        test_a=HEAD + case("a", 10, "fought") + case("c", 50, "shared"),
        test_b=HEAD + case("b", 200, "../images/fought") + case("d", 51, "shared"),
    )
    for _ in ("with nothing stored", "with one of the two stored"):
        result = project.runpytest_subprocess("--vkrender-update", *workers)
        result.assert_outcomes(passed=3, failed=1)
        ((loser, _),) = Page(project).sections.items()
        winner, grey = ("test_a.py::test_a", 10) if "test_b" in loser else ("test_b.py::test_b", 200)
        result.stdout.fnmatch_lines([f"*Two different images are stored at one path, first by {winner}*"])
        assert pixels(project.path / "images/fought.png")[0, 0, 0] == grey
    result = project.runpytest_subprocess(*workers)
    result.stdout.fnmatch_lines([f"images/fought.png matches in {winner} but not in *"])


def test_one_page_holds_every_failure_until_they_are_mended(project, workers):
    name = "<b>&amp;</b></script>"
    store(project, a=1, b=2, c=3)
    project.makepyfile(
        test_a=HEAD
        + f"@pytest.mark.parametrize('_', [{name!r}])"
        + case("a", 101).replace("(vkrender_assert_image)", "(vkrender_assert_image, _)"),
        test_b=HEAD + case("b", 102) + case("absent", 9) + "@pytest.mark.xfail" + case("c", 103),
    )
    project.runpytest_subprocess(*workers).stdout.fnmatch_lines(["report of the failed images: file:*report.html"])
    page = Page(project)
    reds = {test: {kind: image[0, 0, 0] for kind, image in each.items()} for test, each in page.sections.items()}
    assert reds == {
        f"test_a.py::test_a[{name}]: a.png": {"expected": 1, "actual": 101, "difference": 255},
        "test_b.py::test_b: b.png": {"expected": 2, "actual": 102, "difference": 255},
        "test_b.py::test_absent: absent.png": {"actual": 9},
    }
    assert "b" not in page.tags
    assert all(link.startswith(("data:", "#")) for link in page.links)
    store(project, a=101, b=102, absent=9)
    project.runpytest_subprocess(*workers).assert_outcomes(passed=3, xfailed=1)
    assert not list(project.path.glob("vkrender-failures/*.html"))


SUITE = """
import os, pytest
from scenes import OUTPUTS, still_life

REGRESSIONS = {
    "bolt": lambda parts: setattr(parts["bolt"], "visible", False),
    "tint": lambda parts: setattr(parts["box"].material, "diffuse", (0.72, 0.1, 0.05)),
    "highlight": lambda parts: setattr(parts["ball"].material, "power", 30),
    "shadow": lambda parts: parts["sun"].look_at((2.3, -3, -1)),
    "label": lambda parts: setattr(parts["bolt"], "id", 5),
    "nothing": lambda parts: None,
}

@pytest.mark.parametrize("name", REGRESSIONS)
def test_scene(vkrender_renderer, vkrender_assert_frame, name):
    scene, camera, parts = still_life()
    if "BROKEN" in os.environ:
        REGRESSIONS[name](parts)
        camera.position = (0.002, 2, 3.5)
    vkrender_assert_frame(vkrender_renderer.render(scene, camera, outputs=OUTPUTS), f"images/{name}.png", shift=1)
"""


def test_five_small_regressions_each_fail_with_an_image_that_shows_where(project, monkeypatch):

    project.makepyfile(test_suite=SUITE, scenes=inspect.getsource(scenes))
    project.runpytest_subprocess("--vkrender-update").assert_outcomes(passed=6)
    monkeypatch.setenv("BROKEN", "1")
    project.runpytest_subprocess().assert_outcomes(passed=1, failed=5)

    # Each file that must fail has the place of its regression in the world, and that object's radius in pixels.
    bolt = ((0, 0.04, 1), 12)
    places = dict.fromkeys(["bolt.png", "bolt.depth.png", "bolt.normal.png", "bolt.id.png", "label.id.png"], bolt)
    places |= {"tint.png": ((0.8, 0.5, 0), 80), "highlight.png": ((-0.9, 0.6, 0), 55), "shadow.png": (None, None)}
    marks = {
        heading.rpartition(": ")[2]: (images["difference"][..., 0] == 255) & (images["difference"][..., 2] == 0)
        for heading, images in Page(project).sections.items()
    }
    assert marks.keys() == places.keys()
    _, camera, _ = scenes.still_life()
    # The tip of the ball's shadow moves from x = 0.17 to 0.28.
    x, y, _ = np.rint(vr.project((0.22, 0, -0.52), camera, 256, 256)).astype(int)
    assert marks.pop("shadow.png")[y, x]
    for name, mask in marks.items():
        (point, radius), rows_and_columns = places[name], np.argwhere(mask)
        assert len(rows_and_columns) >= 20, name
        distances = np.linalg.norm(rows_and_columns[:, ::-1] - vr.project(point, camera, 256, 256)[:2], axis=1)
        assert distances.max() < radius, name
