"""Tests of the surprising behaviour of GLFW and its binding."""

import ctypes
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import vkrender as vr
from tests.app.driving import PATIENCE, until
from vkrender.gpu.api import vk

INTERRUPTED = """
import signal
from vkrender.app.native_window import NativeWindow
signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
signal.signal(signal.SIGINT, signal.default_int_handler)
window = NativeWindow(20, 20, "vkrender")
try:
    signal.setitimer(signal.ITIMER_REAL, 0.4)
    while True:
        window.poll(10**6)
except KeyboardInterrupt:
    print("interrupted")
"""
FORKED = """
import os, warnings
from vkrender.app import display, native_window
from vkrender import DeviceError
warnings.simplefilter("ignore", DeprecationWarning)  # about forking with threads
window = native_window.NativeWindow(20, 20, "vkrender")
if not os.fork():
    window.close()  # as a window does at exit
    try:
        display.connect()
    except DeviceError as error:
        print(error, flush=True)
    os._exit(0)
os.wait()
window.resize(30, 40)
print(window.size)
"""


@pytest.fixture
def window(desktop):
    with vr.Window(20, 20) as window:
        for _ in range(3):  # until the events of its opening have passed
            window.poll(0.05)
        yield window


def run(program):
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=PATIENCE)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_ctrl_c_ends_a_long_wait(desktop):
    assert run(INTERRUPTED) == "interrupted\n"


def test_an_event_ends_a_long_wait(window, desktop):
    (timer := threading.Timer(0.4, desktop.do, ("windowsize", desktop.window(), 30, 40))).start()
    until(lambda: window.size != (20, 20), lambda: window.poll(10**6))
    timer.join()
    assert window.size == (30, 40)


def test_a_file_whose_name_is_not_utf8_can_be_dropped(window):
    import glfw

    # This returns the previous callback.
    drop = glfw._glfw.glfwSetDropCallback(window._native._handle, glfw._GLFWdropfun(0))
    drop(window._native._handle, 1, (ctypes.c_char_p * 1)(b"/models/caf\xe9.glb"))
    window.poll()
    assert window.input.dropped == (Path(os.fsdecode(b"/models/caf\xe9.glb")),)


def test_glfw_uses_the_loader_that_made_the_instance(desktop, monkeypatch):
    real, asked = vk.GetInstanceProcAddr, set()

    @vk.ffi.callback(vk.ffi.typeof(real))
    def look_up(instance, name):
        asked.add(vk.text(name))
        return real(instance, name)

    monkeypatch.setattr(vk, "GetInstanceProcAddr", look_up)
    with vr.Window(20, 20) as window:
        if not hasattr(window._native._glfw, "init_vulkan_loader"):
            pytest.skip("GLFW can be given a loader from 3.4")
    assert asked & {"vkCreateXcbSurfaceKHR", "vkCreateXlibSurfaceKHR"}


def test_a_forked_process_leaves_its_parents_window_alone(desktop):
    said = run(FORKED)
    assert "forked while a window was open" in said
    assert said.endswith("(30, 40)\n")


def test_a_working_folder_that_is_gone_is_named(desktop, tmp_path, monkeypatch):
    vr.Window(20, 20).close()  # so that nothing is left to import
    monkeypatch.chdir(tmp_path)
    tmp_path.rmdir()
    with pytest.raises(vr.DeviceError, match="the working folder cannot be entered"):
        vr.Window(20, 20)
