"""Things that a user does, step by step. A step can be repeated, and gives the arrays that it drew."""

import numpy as np

import vkrender as vr
from tests.app.driving import until
from tests.helpers import deep_scene, unlit
from tests.images.builders import noise


class Story:
    def __init__(self):
        self.scene, self.camera = deep_scene("#203040", (0, 0, 4))
        self.texture = vr.Texture(noise(4, 4, 3))
        self.box = self.scene.add(vr.shapes.box(), unlit(texture=self.texture), position=(-1, 0, 0), id=1)
        self.owner = None

    def edit(self):
        """Replaces a texture, and outgrows the first tables and the first transient buffer."""
        if self.box.id == 1:
            self.box.id, self.box.position = 2, (1, 0, 0)
            self.box.material.texture = vr.Texture(noise(260, 260, 3), filter="nearest")
            self.scene.add_many(vr.shapes.box(0.2), self.box.material, np.linspace((-2, -1, 0), (2, 1, 0), 300))

    def close(self):
        if self.owner is not None:
            self.owner.close()
        return []


class Offscreen(Story):
    steps = ("open", "draw", "draw_edited", "resize", "draw_views", "profile", "close")

    def open(self):
        self.owner = vr.Renderer(12, 8, samples=1)
        return []

    def replace(self):
        if self.owner is not None:
            size = self.owner.width, self.owner.height
            self.close()
            self.open()
            self.owner.resize(*size)

    def draw(self):
        return [self.owner.render(self.scene, self.camera).color]

    def draw_edited(self):
        self.edit()
        return self.draw()

    def resize(self):
        self.owner.resize(8, 12)
        return self.draw()

    def draw_views(self):
        poses = np.tile(self.camera.world_matrix, (3, 1, 1))
        poses[:, 0, 3] = -1, 0, 1
        return [self.owner.render_views(self.scene, self.camera, poses).color]

    def profile(self):
        with vr.Profiler():
            return self.draw()


class Rich(Offscreen):
    """Every pass: an environment, shadows, a morph, glass, translucent layers, measurements and the overlay."""

    steps = ("open", "draw", "draw_edited", "draw_views", "close")

    def __init__(self):
        super().__init__()
        scene = self.scene
        scene.background, scene.environment = (0, 0, 0, 0), self.texture
        scene.add(vr.shapes.plane(5), vr.PbrMaterial(metallic=0), position=(0, 0, -1))
        scene.add(vr.shapes.box(0.6), vr.PbrMaterial(transmission=1), position=(0, 1, 0))
        scene.add(vr.shapes.box(), unlit((1, 0, 0, 0.4), cull="none"), position=(0, -0.5, 1))
        wedge = vr.Mesh([(0, 0, 0), (1, 0, 0), (0, 1, 0)], morphs=[vr.Morph(positions=np.eye(3))])
        scene.add(wedge, unlit()).morph_weights = [0.5]
        scene.add(vr.SpotLight(intensity=9, shadows=True), parent=self.camera, position=(1, 1, 0))
        scene.overlay.add_sprite(self.texture, (0, 0), size=(2, 2))

    def open(self):
        self.owner = vr.Renderer(12, 8)
        return []

    def draw(self):
        frame = self.owner.render(self.scene, self.camera, ("color", "depth", "id"))
        return [frame.color, frame.depth, frame.id]


class Layered(Offscreen):
    steps = ("open", "draw", "draw_edited", "close")

    def __init__(self):
        super().__init__()
        self.scene.add(vr.shapes.box(), unlit((1, 0, 0, 0.4), cull="none"), position=(0, -0.5, 1))


class Onscreen(Story):
    steps = ("open", "draw", "draw_edited", "resize", "change_device", "close")

    def __init__(self, desktop):
        super().__init__()
        self._desktop = desktop

    def open(self):
        self.owner = vr.Window(12, 8, samples=1, vsync=False)
        return []

    def draw(self):
        for _ in range(3):  # more than are in flight
            self.owner.draw(self.scene, self.camera)
        image = self.owner.screenshot().color
        until(lambda: self._desktop.shows(image), lambda: self.owner.draw(self.scene, self.camera))
        return [image]

    def draw_edited(self):
        self.edit()
        return self.draw()

    def resize(self):
        self.owner.size = 8, 12
        until(lambda: self.owner.size == (8, 12), self.owner.poll)
        return self.draw()

    def replace(self):
        if self.owner is not None:
            self.owner.use_device(self.owner.device)

    def change_device(self):
        self.replace()
        return self.draw()
