"""Drives real windows from outside, as a user would."""

import ctypes
import ctypes.util
import subprocess
import time

import numpy as np
from PIL import ImageGrab

import vkrender as vr

PATIENCE = 30


class Desktop:
    """The X server that DISPLAY names."""

    def do(self, *words):
        command = ["xdotool", *" ".join(map(str, words)).split()]
        return subprocess.run(command, check=True, capture_output=True, text=True, timeout=PATIENCE).stdout.strip()

    def window(self):
        return int(self.do("search --sync --onlyvisible --name vkrender"))

    def grab(self, size):
        return np.asarray(ImageGrab.grab((0, 0, *size)).convert("RGB"))

    def shows(self, image):
        return np.abs(self.grab(image.shape[1::-1]).astype(int) - image[..., :3]).max() <= 1

    def set_minimized(self, is_minimized):
        """Act as a window manager would. ICCCM's WM_STATE is 3 for an icon, and 1 otherwise."""
        xlib, long = ctypes.CDLL(ctypes.util.find_library("X11")), ctypes.c_ulong
        xlib.XOpenDisplay.restype, xlib.XInternAtom.restype = ctypes.c_void_p, long
        display = ctypes.c_void_p(xlib.XOpenDisplay(None))
        atom, state = long(xlib.XInternAtom(display, b"WM_STATE", 0)), (long * 2)(3 if is_minimized else 1, 0)
        xlib.XChangeProperty(display, long(self.window()), atom, atom, 32, 0, state, 2)
        xlib.XCloseDisplay(display)


def until(condition, step):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        step()


def drive(app, steps, **options):
    """Run `app` in a window. The generator `steps` yields conditions, and resumes in the frame when each is true."""
    update, state = app.update, {"condition": lambda: True, "deadline": None}

    def update_and_step(dt):
        update(dt)
        if state["condition"]():
            state.update(condition=next(steps, None), deadline=time.monotonic() + PATIENCE)
            if state["condition"] is None:
                app.quit()
        assert time.monotonic() < state["deadline"], f"the wait at line {steps.gi_frame.f_lineno} never ended"

    app.update = update_and_step
    app.run(**options)
    assert state["condition"] is None, "the app ended early"


def flat_scene(color="#336699"):
    """A square of `color` in the middle of the image, on black."""
    scene = vr.Scene()
    scene.add(vr.shapes.plane(), vr.UnlitMaterial(color=color))
    return scene, scene.add(vr.OrthographicCamera(2), position=(0, 0, 1))
