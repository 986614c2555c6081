"""Runs the viewer with scripted input."""

import numpy as np

import vkrender as vr
from tests.formats.gltf_builder import Gltf
from vkrender.app.viewer.viewer import Viewer
from vkrender.studio.options import RenderOptions

SIZE, ROOM_FOR_MESSAGES = (240, 240), (480, 480)
RED, GREEN, BLUE = [255, 0, 0], [0, 255, 0], [0, 0, 255]
UNLIT = "KHR_materials_unlit"
SQUARE = np.float32([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, -1, 0), (1, 1, 0), (-1, 1, 0)])


class Session:
    """Each call runs one frame, and returns its image."""

    def __init__(self, subject, size=SIZE, **options):
        self.viewer, self.actions = Viewer(subject, RenderOptions(background="black", samples=1), **options), ()
        self.frames = self.viewer.simulate(1000, dt=0.25, script=self.script, size=size)

    def script(self, input, index):
        for action in self.actions:
            input.tap(action) if isinstance(action, str) else action(input)

    def __call__(self, *actions):
        self.actions = actions
        return next(self.frames).color[..., :3]

    def wait(self):
        """Run frames until files have been polled twice and notices have gone. Return the last image."""
        return [self() for _ in range(13)][-1]


def save_square(folder, color, name="model.glb"):
    gltf = Gltf(folder)
    factors = {"baseColorFactor": [value / 255 for value in color] + [1]}
    gltf.shape(POSITION=SQUARE, material=gltf.add("materials", pbrMetallicRoughness=factors, extensions={UNLIT: {}}))
    return gltf.save(name=name)


def unlit(*meshes):
    scene = vr.Scene()
    return scene, [scene.add(mesh, vr.UnlitMaterial(color=(1, 0, 0))) for mesh in meshes]


def surface(image):
    """Return the square's colour, sampled above the messages."""
    return image[len(image) // 4, len(image) // 2].tolist()


def has_error(image):
    """Return True if the dark red error panel is at the bottom left."""
    red, green, _ = image[-15, 15].tolist()
    return 90 < red < 140 and green < 40


def where(image, color):
    """Return the mean (x, y) of the pixels of this colour."""
    return np.argwhere((image == color).all(axis=2)).mean(axis=0)[::-1] + 0.5


def click(x, y):
    """Return an action for a `Session`."""
    return lambda input: (input.move_mouse(x, y), input.tap("mouse_left"))
