"""The served page, in Chromium."""

import numpy as np

import vkrender as vr
from tests.app.browsing import serving
from tests.app.embedding.probe import COLORS, COPIED, NOISE, TITLE
from tests.conftest import ROOT


def showing(color):
    return lambda image: tuple(image[-1, -1]) == color


def test_the_page_passes_on_input_at_double_density(server, log, browser):
    tab = browser.open(server.url, (200, 160), scale=2)
    mouse, keyboard = tab.page.mouse, tab.page.keyboard
    assert tab.wait_for(showing(COLORS[0])).shape == (320, 400, 3)
    assert tab.page.title() == TITLE
    assert tab.page.locator("img").count() == 0

    tab.click(30, 40)
    tab.drag((100, 50), (150, 90), "right")
    click = log.wait("pressed", "mouse_left")
    assert (click["mouse"], click["size"], click["scale"]) == ([60, 80], [400, 320], 2)
    assert log.wait("pressed", "mouse_right")["mouse"] == [200, 100]
    assert log.wait("released", "mouse_right")["mouse"] == [300, 180]
    mouse.wheel(0, -200)
    assert log.wait("wheel")["wheel"] > 0

    # A French keyboard has A where a US one has Q.
    devtools = tab.page.context.new_cdp_session(tab.page)
    for kind in ("keyDown", "keyUp"):
        devtools.send("Input.dispatchKeyEvent", {"type": kind, "code": "KeyQ", "key": "a", "text": "a"})
    keyboard.type("[é")
    for key in ("Escape", "Tab", "KeyS", "KeyC"):
        keyboard.press(key)
    for name in ("q", "left_bracket", "escape", "tab"):
        log.wait("pressed", name)
    assert np.array_equal(tab.wait_for(lambda image: image.std(axis=(0, 1)).min() > 5)[:300, :300], NOISE)
    tab.until(lambda: tab.clipboard() == COPIED)
    keyboard.press("Control+v")
    tab.until(lambda: log.text() == "a[ésc" + COPIED)

    keyboard.down("w")
    log.wait("pressed", "w")
    assert not log.having("released", "w")
    keyboard.press("Shift+Tab")
    log.wait("released", "w")

    keyboard.up("w")
    tab.page.set_viewport_size({"width": 180, "height": 170})
    tab.wait_for(lambda image: image.shape == (340, 360, 3))
    tab.click(5, 5)
    keyboard.press("n")
    tab.wait_for(showing(COLORS[1]))
    tab.page.close()
    browser.open(server.url).wait_for(showing(COLORS[1]))


def test_the_served_viewer_shows_what_render_draws_and_orbits(browser):
    robot = ROOT / "examples" / "robot.glb"
    with serving("view", robot, "--size", "320x240") as server:
        tab = browser.open(server.url, (320, 240))
        expected = vr.render(robot, size=(320, 240)).color[..., :3]
        tab.wait_for(lambda image: np.array_equal(image, expected))
        tab.drag((160, 120), (220, 120))
        tab.wait_for(lambda image: (image != expected).any(axis=2).mean() > 0.03)
    tab.page.get_by_text("The app has ended.").wait_for()
