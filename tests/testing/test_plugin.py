"""Each run is a process of its own, which finds the plugin by its entry point."""

import pytest

from tests.cli.samples import GREEN, RED, listing, pixels

pytest_plugins = ["pytester"]

BACKGROUND = """
import vkrender as vr

def test_background(vkrender_renderer, vkrender_assert_image):
    scene = vr.Scene({!r})
    vkrender_assert_image(vkrender_renderer.render(scene, scene.add(vr.PerspectiveCamera())), "images/a.png")
"""


@pytest.fixture
def project(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_ADDOPTS", "-p no:hypothesispytest")  # it is slow to load
    return pytester


def test_a_project_that_does_not_use_it_imports_nothing_and_gains_only_prefixed_names(project):
    project.makepyfile("""
        import sys

        def is_fixture(value):
            return "fixture" in repr(value)[:20] or hasattr(value, "_pytestfixturefunction")  # as before pytest 8.4

        def test_quiet(request):
            plugin = request.config.pluginmanager.get_plugin("vkrender")
            assert not {"numpy", "vkrender", "PIL", "vulkan"} & sys.modules.keys()
            assert not [name for name in request.fixturenames if "vkrender" in name]
            fixtures = [name for name, value in vars(plugin).items() if is_fixture(value)]
            assert fixtures and all(name.lstrip("_").startswith("vkrender_") for name in fixtures)
            options = [name for each in request.config._parser.getgroup("vkrender").options for name in each.names()]
            assert options and all(name.startswith("--vkrender-") for name in options)
    """)
    project.runpytest_subprocess("-W", "error").assert_outcomes(passed=1)
    assert not (project.path / "vkrender-failures").exists()


def test_an_image_is_missing_then_stored_then_matched_then_changed(project):
    stored = project.path / "sub/images/a.png"
    project.makepyfile(**{"sub/test_a": BACKGROUND.format("red")})
    result = project.runpytest_subprocess()
    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(["*no stored image*", "*vkrender-failures*a-actual.png", "*--vkrender-update*"])
    assert not stored.exists()

    project.runpytest_subprocess("--vkrender-update").assert_outcomes(passed=1)
    assert (pixels(stored).shape, tuple(pixels(stored)[0, 0])) == ((256, 256, 4), RED)
    project.runpytest_subprocess().assert_outcomes(passed=1)
    assert listing(project.path / "vkrender-failures") == []

    project.makepyfile(**{"sub/test_a": BACKGROUND.format("#00ff00")})
    project.runpytest_subprocess("--vkrender-failures=out").assert_outcomes(failed=1)
    evidence = {path.name: tuple(pixels(path)[0, 0]) for path in project.path.glob("out/*test_background*/*")}
    assert evidence == {"a-expected.png": RED, "a-actual.png": GREEN, "a-difference.png": (255, 255, 0, 255)}
    assert tuple(pixels(stored)[0, 0]) == RED


def test_tests_do_not_affect_each_others_renderer_or_failure_images(project):
    project.makepyfile("""
        import pytest
        import vkrender as vr

        @pytest.mark.parametrize("deed", ["resize", "close", "nothing"])
        def test_renderer(vkrender_renderer, deed):
            scene = vr.Scene()
            assert vkrender_renderer.render(scene, scene.add(vr.PerspectiveCamera())).color.shape == (256, 256, 4)
            if deed == "resize":
                vkrender_renderer.resize(8, 8)
            if deed == "close":
                vkrender_renderer.close()

        @pytest.mark.parametrize("name", ["../a", "..:a", "a" * 300])
        def test_names(vkrender_assert_image, name):
            import numpy
            vkrender_assert_image(numpy.zeros((1, 1, 3), "u1"), "a.png")
    """)
    project.runpytest_subprocess().assert_outcomes(passed=3, failed=3)
    assert len(list(project.path.glob("vkrender-failures/*/a-actual.png"))) == 3
