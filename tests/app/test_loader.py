"""macOS is imitated with the real loader, under its name and in its folders there. The usual name opens nothing."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import vkrender as vr
from tests.app.driving import PATIENCE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it hides the loader from Linux's dynamic linker")

ON_MACOS = """
import pathlib, re, sys, types
import vkrender as vr
from vkrender.gpu import loader
loader.sys, loader._ROOT = types.SimpleNamespace(platform="darwin"), pathlib.Path.cwd()
try:
    vr.devices()
except vr.DeviceError as error:
    sys.exit(str(error))
"""
WHICH = """
print(*set(re.findall(r"/\\S*/libvulkan\\.\\S*", pathlib.Path("/proc/self/maps").read_text())))
"""
WINDOW = """
from tests.app.driving import Desktop, flat_scene, until
with vr.Window(20, 20) as window:
    until(lambda: Desktop().grab(window.size)[10, 10].tolist() == [51, 102, 153], lambda: window.draw(*flat_scene()))
"""


@pytest.fixture(scope="module")
def loader():
    vr.devices()
    code = Path(re.search(r"/\S*/libvulkan\.so\S*", Path("/proc/self/maps").read_text())[0]).read_bytes()
    return code.replace(
        b"libvulkan.so.1\0", b"libvulkan.xx.1\0"
    )  # or GLFW would find it by its SONAME, once it is open


@pytest.fixture
def run(tmp_path, pytestconfig):
    def run(files, program="", **variables):
        for name, content in {"hiding/libvulkan.so.1": b"", **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content)
        folders = {"VULKAN_SDK": "", "HOMEBREW_PREFIX": ""} | {key: str(tmp_path / v) for key, v in variables.items()}
        for name, first in (("LD_LIBRARY_PATH", tmp_path / "hiding"), ("PYTHONPATH", pytestconfig.rootpath)):
            folders[name] = os.pathsep.join(filter(None, [str(first), os.environ.get(name)]))
        command = [sys.executable, "-c", ON_MACOS + program + WHICH]
        options = {"cwd": tmp_path, "env": os.environ | folders, "timeout": 2 * PATIENCE}
        return subprocess.run(command, capture_output=True, text=True, **options)

    return run


@pytest.mark.parametrize(
    ("path", "variables"),
    [
        ("sdk/macOS/lib/libvulkan.1.dylib", {"VULKAN_SDK": "sdk/macOS"}),
        ("sdk/macOS/lib/libvulkan.dylib", {"VULKAN_SDK": "sdk"}),
        ("usr/local/lib/libvulkan.1.dylib", {"VULKAN_SDK": "removed"}),
        ("opt/homebrew/lib/libvulkan.1.dylib", {}),
        ("brew/lib/libvulkan.1.dylib", {"HOMEBREW_PREFIX": "brew"}),
        ("opt/local/lib/libvulkan.dylib", {}),
    ],
)
def test_the_loader_is_found_where_each_installer_puts_it(run, loader, tmp_path, path, variables):
    result = run({path: loader}, **variables)
    assert result.stdout.split() == [str(tmp_path / path)], result.stderr


def test_the_sdk_that_was_chosen_comes_first(run, loader, tmp_path):
    files = {f"{prefix}/lib/libvulkan.1.dylib": loader for prefix in ("sdk", "usr/local", "opt/homebrew")}
    assert run(files, VULKAN_SDK="sdk").stdout.split() == [str(tmp_path / "sdk/lib/libvulkan.1.dylib")]


def test_a_window_draws_through_it_past_one_that_cannot_be_opened(run, loader, tmp_path, desktop):
    path = "opt/homebrew/lib/libvulkan.1.dylib"
    result = run({"usr/local/lib/libvulkan.1.dylib": b"for another processor", path: loader}, WINDOW)
    assert result.stdout.split() == [str(tmp_path / path)], result.stderr


def test_with_none_that_opens_the_error_gives_the_reason_and_what_to_install(run):
    said = run({"usr/local/lib/libvulkan.dylib": b"for another processor"}).stderr
    assert re.fullmatch(
        r"No Vulkan loader found\. .*usr/local/lib/libvulkan\.dylib.*brew install vulkan-loader.*\n", said
    )
    assert "DYLD" not in said
