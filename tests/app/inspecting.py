"""Reads the inspector as a user does, and uses it with real input in a window or a browser.

Run as a program, it is `vkrender`, and keeps a JSON file up to date with what the panels show, and where.
"""

import functools
import json
import os
import sys
from pathlib import Path

import pytest

import vkrender as vr
from vkrender.app.viewer.viewer import Viewer
from vkrender.cli import main

_LABELLED = ("button", "checkbox", "begin_tab_item", "input_text_with_hint", "slider_float", "combo", "begin_combo")
_TEXTS = ("text", "text_disabled", "text_wrapped")


def spy_on_panels(patch, report):
    """Call `report(viewer, shown)` after each frame's panels. `shown` has each label or text with its rectangle."""
    from slimgui import imgui

    shown = []

    def recording(function, label_at=0):
        @functools.wraps(function)
        def call(*arguments, **keywords):
            result = function(*arguments, **keywords)
            if imgui.is_item_visible():
                shown.append((arguments[label_at], *imgui.get_item_rect_min(), *imgui.get_item_rect_max()))
            return result

        return call

    for name in (*_LABELLED, *_TEXTS):
        patch.setattr(imgui, name, recording(getattr(imgui, name)))
    patch.setattr(imgui, "tree_node", recording(imgui.tree_node, 1))
    gui = Viewer.gui
    patch.setattr(Viewer, "gui", lambda self, imgui: (shown.clear(), gui(self, imgui), report(self, list(shown))))


class Panels:
    """What a frame's panels show, in logical pixels."""

    def __init__(self, shown):
        self.shown, self.texts = shown, [each[0] for each in shown]

    def place(self, text, across=0.5, index=0):
        _, left, top, right, bottom = [each for each in self.shown if each[0] == text][index]
        return round(left + across * (right - left)), round((top + bottom) / 2)

    def fact(self, name):
        return self.texts[self.texts.index(name) + 1] if name in self.texts else None


def _report_to(path):
    def report(viewer, shown):
        state = viewer.state
        facts = {
            "shown": shown,
            "size": state.size,
            "camera": viewer.camera.matrix.tolist(),
            "is_loaded": viewer._load is None,
            "clip": state.playback.clip,
            "seconds": state.playback.seconds,
            "is_playing": state.playback.is_playing,
        }
        (temporary := path.with_suffix(".new")).write_text(json.dumps(facts))
        temporary.replace(path)

    return report


def camera_of(facts):
    return vr.Scene().add(vr.PerspectiveCamera(vr.studio.options.DEFAULT_FOV), matrix=facts["camera"])


if __name__ == "__main__":
    spy_on_panels(pytest.MonkeyPatch(), _report_to(Path(os.environ["PANELS_REPORT"])))
    sys.exit(main(sys.argv[1:]))
