"""The widget, in a real JupyterLab in Chromium."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pytest

import vkrender as vr
from tests.app.browsing import PATIENCE
from vkrender.app import embedding

CELLS = (
    "import vkrender as vr\nwidget = vr.view(vr.shapes.box(), size=(320, 240))\nwidget",
    "print('next cell', 6 * 7)",
    "try:\n    vr.view(vr.shapes.box(), frames=1)\nexcept vr.DeviceError:\n    print('wanted', 'a window')",
    "widget.close()",
)


@pytest.fixture
def lab(tmp_path):
    """The URL of a notebook that holds `CELLS`."""
    pytest.importorskip("jupyterlab")
    cells = [
        {"cell_type": "code", "source": each, "metadata": {}, "outputs": [], "execution_count": None} for each in CELLS
    ]
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 4}
    (tmp_path / "view.ipynb").write_text(json.dumps(notebook))
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"),
        *("--expose-app-in-browser", "--ServerApp.jpserver_extensions=jupyter_lsp=False"),
        # These three would reach the internet.
        *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as process:
        try:
            deadline, info = time.monotonic() + PATIENCE, tmp_path / f"JUPYTER_RUNTIME_DIR/jpserver-{process.pid}.json"
            while not (info.exists() and info.read_text().endswith("}")):
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.1)
            yield "{url}lab/tree/view.ipynb?token={token}".format(**json.loads(info.read_text()))
        finally:
            process.terminate()


def test_the_widget_is_interactive_and_does_not_block(lab, browser):
    tab = browser.open(lab, (1000, 800))
    page, cells = tab.page, tab.page.locator(".jp-Cell")

    def run(index):
        cells.nth(index).locator(".cm-content").click()
        page.keyboard.press("Control+Enter")

    page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'")
    run(0)
    expected = vr.render(vr.shapes.box(), size=(320, 240)).color[..., :3]
    assert np.array_equal(tab.sharp_image(), expected)
    run(1)
    page.get_by_text("next cell 42").wait_for()
    run(2)
    page.get_by_text("wanted a window").wait_for()

    tab.drag((160, 120), (200, 130))
    tab.wait_for(lambda image: (image != expected).any(axis=2).mean() > 0.03)
    for key in ("Escape", "x", "a", "f"):  # JupyterLab would cut the cell and add one. F fits the view.
        page.keyboard.press(key)
    before = tab.frames
    page.mouse.wheel(0, 500)
    tab.until(lambda: tab.frames > before)
    assert cells.count() == len(CELLS)
    run(3)
    tab.canvas.wait_for(state="detached")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(embedding, "is_in_notebook", lambda: True)
    monkeypatch.setitem(sys.modules, "anywidget", None)
    with pytest.raises(vr.Error, match=r'needs anywidget. Run: pip install "vkrender\[viewer\]"'):
        vr.view()
