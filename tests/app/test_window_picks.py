import pytest

import vkrender as vr
from tests.app.driving import until
from tests.drivers import record_calls
from tests.helpers import flat_scene


def test_a_window_picks_at_its_present_size_on_its_present_device(desktop):
    scene, camera = flat_scene()
    plane = scene.add(vr.shapes.plane())
    with vr.Window(120, 80) as window:
        hit = window.pick(scene, camera, 69, 30)
        assert hit.node is plane
        assert hit.point == pytest.approx((9.5 / 40, 9.5 / 40, 0), abs=1e-5)
        assert window.pick(scene, camera, 120, 30) is None
        window.size = (240, 160)
        until(lambda: window.size == (240, 160), lambda: window.draw(scene, camera))
        window.use_device(window.device)
        assert window.pick(scene, camera, 120, 70).point == pytest.approx((0.5 / 80, 9.5 / 80, 0), abs=1e-5)
    with pytest.raises(ValueError, match="this window is closed"):
        window.pick(scene, camera, 0, 0)


def test_a_window_that_picks_in_every_frame_goes_on_using_its_bundles(desktop, monkeypatch):
    scene, camera = flat_scene()
    plane = scene.add(vr.shapes.plane())
    with vr.Window(120, 80) as window:

        def run(frames):
            for _ in range(frames):
                assert window.draw(scene, camera)
                assert window.pick(scene, camera, 60, 40).node is plane

        run(40)
        bundles, buffers = (record_calls(monkeypatch, name) for name in ("CmdExecuteCommands", "CreateBuffer"))
        run(10)
        assert (len(bundles), buffers) == (10, [])
