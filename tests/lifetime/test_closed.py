"""Every public member of what was closed or removed either says so, or is listed here as harmless."""

import inspect

import numpy as np
import pytest

import vkrender as vr
from tests.helpers import unlit


def uses(subject, arguments):
    """Each way to use each member: its name, with "=" for an assignment, and a call that does so."""
    for name, member in inspect.getmembers(type(subject)):
        if name.startswith("_") or (isinstance(member, property) and member.fget is member.fset):
            continue  # the second kind only points to the content's or the material's attribute
        if isinstance(member, property):
            yield name, lambda name=name: getattr(subject, name)
            if member.fset:
                yield f"{name}=", lambda name=name: setattr(subject, name, arguments[name])
        else:
            parameters = inspect.signature(getattr(subject, name)).parameters.values()
            given = [arguments[each.name] for each in parameters if each.default is each.empty]
            yield name, lambda name=name, given=given: getattr(subject, name)(*given)


def unrefused(subject, cause, arguments):
    """What each use gives, but for those that raise a `ValueError` that names `cause`."""
    results = {}
    for name, use in uses(subject, arguments):
        try:
            results[name] = use()
        except Exception as error:
            if not (isinstance(error, ValueError) and cause in str(error)):
                results[name] = error
    return results


def test_a_closed_renderer_only_describes_itself(red):
    with vr.Renderer(8, 6) as renderer:
        frame, device = renderer.render(*red), renderer.device
    arguments = {"scene": red[0], "camera": red[1], "poses": [np.eye(4)], "width": 4, "height": 4, "x": 1, "y": 1}
    harmless = {"width": 8, "height": 6, "samples": 4, "device": device, "close": None}
    assert unrefused(renderer, "closed", arguments) == harmless
    assert "8×6" in repr(renderer)
    assert frame.color[3, 4].tolist() == [255, 0, 0, 255]


def test_a_closed_window_only_describes_itself(red, desktop):
    with vr.Window(30, 20, title="gone") as window:
        window.draw(*red)
        harmless = {name: getattr(window, name) for name in ("device", "input", "scale")}
    arguments = {"scene": red[0], "camera": red[1], "device": None, "x": 1, "y": 1}
    arguments |= {"size": (9, 9), "title": "new", "vsync": True, "fullscreen": True}
    harmless |= {"is_open": False, "size": (30, 20), "title": "gone", "fullscreen": False, "close": None}
    assert unrefused(window, "closed", arguments) == harmless | {"vsync": True, "vsync=": None}
    assert "30×20" in repr(window)


@pytest.fixture
def for_nodes():
    values = dict.fromkeys(["position", "scale", "offset", "axis", "target"], (1, 2, 3))
    values |= {"rotation": (0, 0, 0, 1), "matrix": np.eye(4), "visible": False, "name": "new", "id": 3, "angle": 1}
    values |= {"content": vr.shapes.box(), "material": unlit(), "billboard": "screen", "color": "red"}
    return values | {"skin": None, "morph_weights": [1], "clips": [], "seconds": 0, "parent": None}


@pytest.mark.parametrize("is_batch", [False, True])
def test_removed_nodes_refuse_everything_and_leave_their_successors_alone(red, for_nodes, is_batch):
    scene, mesh = red[0], vr.shapes.box()
    nodes = scene.add_many(mesh, None, np.zeros((2, 3)))
    removed = nodes if is_batch else nodes[0]
    scene.remove(nodes[0])
    successor = scene.add(mesh)
    assert unrefused(removed, "removed", for_nodes) == {}
    assert np.array_equal(successor.matrix, np.eye(4))
    assert (successor.visible, successor.name, successor.id, successor.material) == (True, None, 0, None)


def test_a_removed_node_is_refused_as_an_argument(red, draw):
    scene, camera = red
    batch, square = vr.Nodes([camera]), scene.nodes[-1]
    scene.remove(camera)
    for use in (
        lambda: draw(scene, camera),
        lambda: scene.remove(camera),
        lambda: scene.remove(batch),
        lambda: scene.add(parent=camera),
        lambda: square.attach(camera),
        lambda: vr.Nodes([camera]),
        lambda: vr.Nodes([square, camera]),
        lambda: vr.Skin([camera]),
        lambda: vr.Skin(batch),
        lambda: vr.Track(camera, "position", [0], [(0, 0, 0)]),
        lambda: list(batch),
        lambda: batch[0],
    ):
        with pytest.raises(ValueError, match="removed"):
            use()
    assert list(scene.nodes) == [square]
