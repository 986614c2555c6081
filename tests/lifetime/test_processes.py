"""Spawned processes have renderers of their own, and forked ones are refused their parent's."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import pytest

import vkrender as vr
from tests.helpers import centre
from tests.lifetime.programs import DRAW, centre_in_new_renderer, cleanly

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")

FORK = """
import signal

def fork(*calls):
    if os.fork() == 0:
        signal.alarm(60)
        for call in calls:
            try:
                call()
                print("done")
            except vr.DeviceError as error:
                print(error)
        sys.exit()  # with all that a process does at exit
    assert os.wait()[1] == 0

def fork_amid(function, work, *calls, may_wait=False):
    '''Fork while another thread's `work` stands at a call of `function`. With `may_wait` the fork sets it going.'''
    has_arrived, may_go = threading.Event(), threading.Event()

    def pause(frame, event, _):
        if event == "call" and function in f"{frame.f_globals['__name__']}.{frame.f_code.co_name}":
            has_arrived.set()
            may_go.wait()

    thread = threading.Thread(target=lambda: (sys.setprofile(pause), work()), daemon=True)
    thread.start()
    assert has_arrived.wait(60)
    if may_wait:
        os.register_at_fork(before=may_go.set)
    fork(*calls)
    may_go.set()
    thread.join()

def draw():
    assert renderer.render(scene, camera).color[0, 0, 0] == 255

USES = draw, lambda: renderer.render_views(scene, camera, [camera.matrix]), lambda: renderer.resize(5, 5)
"""


def test_each_spawned_process_has_its_own_renderer(red):
    with vr.Renderer(8, 8) as renderer, ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        renderer.render(*red)
        assert list(pool.map(centre_in_new_renderer, [red] * 2)) == [[255, 0, 0, 255]] * 2
        assert centre(renderer.render(*red))[0] == 255


@needs_fork
def test_use_after_fork_raises_even_amid_a_frame_and_the_parent_carries_on():
    code = """
fork(*USES, renderer.close)
fork_amid(".submit", draw, *USES, renderer.close)
draw()
"""
    said = cleanly(DRAW + FORK + code).splitlines()
    assert ["after fork" in line for line in said] == [True, True, True, False] * 2


@needs_fork
def test_a_window_raises_after_fork_and_outlives_the_child(desktop):
    code = """
window = vr.Window(20, 20)
window.draw(scene, camera)
fork(lambda: window.draw(scene, camera), lambda: window.use_device(None), window.close)
window.draw(scene, camera)
assert window.screenshot().color[0, 0, 0] == 255
"""
    assert ["fork" in line for line in cleanly(DRAW + FORK + code).splitlines()] == [True, True, False]


@needs_fork
def test_a_forked_child_can_make_its_own_renderer_whatever_lock_a_thread_held():
    code = """
def draw_anew():
    with vr.Renderer(4, 4) as own:
        assert own.render(scene, camera).color[0, 0, 0] == 255
    print("drawn", flush=True)

fork_amid("scene.editable._announce", lambda: setattr(camera.content, "near", 0.2), draw_anew, may_wait=True)
fork_amid("scene.world_transforms._update_one", lambda: (camera.translate((0, 0, 0)), draw()), draw_anew, may_wait=True)
fork_amid("gpu.instance.<genexpr>", vr.devices, draw_anew, may_wait=True)
"""
    assert cleanly(DRAW + FORK + code).splitlines() == ["drawn", "done"] * 3


@needs_fork
def test_a_forked_child_keeps_its_exit_code_and_its_output():
    code = """
import ctypes, signal
if os.fork() == 0:
    signal.alarm(60)
    ctypes.CDLL(None).puts(b"from C")
    sys.exit(7)
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert cleanly(DRAW + code).splitlines() == ["from C", "7"]
