"""The meshes, textures and layouts that the scenes share. Nothing here is random."""

import math
from pathlib import Path

import numpy as np

import vkrender as vr
from tests.release.case import Case

INPUTS = Path(__file__).parents[1] / "9f6f221" / "inputs"
MEASUREMENTS = ("color", "depth", "normal", "id")
CELL = 32
PALETTE = np.array([(230, 60, 40), (50, 190, 70), (50, 90, 230), (240, 210, 50), (200, 70, 210), (60, 210, 220)], "u1")


def input_file(name):
    return INPUTS / name


class Grid:
    """A scene of cells, one metre and `CELL` pixels wide, that are filled in reading order."""

    def __init__(self, columns, rows, **settings):
        self.scene = vr.Scene(**{"background": "#283040", **settings})
        self.camera = self.scene.add(vr.PerspectiveCamera(2 * math.atan(rows / 12)), position=(0, 0, 6))
        self.size = columns * CELL, rows * CELL
        self._cells = ((x - (columns - 1) / 2, (rows - 1) / 2 - y, 0) for y in range(rows) for x in range(columns))

    def cell(self):
        return self.scene.add(position=next(self._cells))

    def add(self, mesh, material=None, **placement):
        return self.scene.add(mesh, material, parent=self.cell(), **placement)

    def case(self, **options):
        return Case(self.scene, self.camera, self.size, **options)


def add_camera(scene, position, target=(0, 0, 0)):
    return scene.add(vr.PerspectiveCamera(), position=position).look_at(target)


def add_sun(scene, direction=(-1, -1, -2), **settings):
    return scene.add(vr.DirectionalLight(**settings)).look_at(direction)


def turn(axis, angle):
    return vr.quaternion.from_axis_angle(axis, angle)


def ball(radius=0.45):
    return vr.shapes.sphere(radius, segments=14, rings=8)


def square(size=0.875, **arrays):
    """At the default size its edges lie between the pixels of a cell."""
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
    positions = np.c_[(corners - 0.5) * (size, -size), np.zeros(4)]
    return vr.Mesh(positions, [0, 1, 2, 2, 1, 3], **{"normals": [(0, 0, 1)] * 4, "uvs": corners, **arrays})


def add_floor(scene, material, size=6):
    return scene.add(vr.shapes.plane(size), material, rotation=turn((1, 0, 0), -math.pi / 2))


def coordinates(size=16):
    """The u and v of each texel's centre."""
    return np.meshgrid(*[(np.arange(size) + 0.5) / size] * 2)


def texture_of(*channels, **settings):
    pixels = np.round(np.stack(np.broadcast_arrays(*channels), -1) * 255).astype(np.uint8)
    return vr.Texture(pixels, **{"filter": "linear", **settings})


def quadrants(**settings):
    """Four colours, so that any flip or turn shows."""
    pixels = PALETTE[:4].reshape(2, 2, 3).repeat(4, 0).repeat(4, 1)
    return vr.Texture(pixels, **{"filter": "linear", **settings})


def ramps():
    """Each channel runs another way, so that reading the wrong one shows."""
    u, v = coordinates()
    return texture_of(u, v, 1 - u, 1 - v, wrap="clamp")


def disc():
    """Its alpha falls from the centre outwards."""
    u, v = coordinates()
    return texture_of(1, v, u, np.clip(1.2 - 2 * np.hypot(u - 0.5, v - 0.5), 0, 1), wrap="clamp")


def bumps():
    u, v = coordinates()
    x, y = 0.55 * np.sin(4 * np.pi * u), 0.55 * np.sin(2 * np.pi * v)
    return texture_of(x / 2 + 0.5, y / 2 + 0.5, np.sqrt(1 - x * x - y * y) / 2 + 0.5)


def cube_map():
    u, v = coordinates(8)
    shade = (0.3 + 0.5 * u + 0.2 * v)[..., None]
    return vr.Texture.cube([(color * shade).astype(np.uint8) for color in PALETTE], filter="linear")


def panorama():
    """A smooth sky in floats, with one broad lamp that is brighter than 1."""
    longitude, latitude = np.meshgrid((np.arange(32) + 0.5) * np.pi / 16, (np.arange(16) + 0.5) * np.pi / 16)
    x, y, z = np.cos(longitude) * np.sin(latitude), np.cos(latitude), np.sin(longitude) * np.sin(latitude)
    lamp = 2 * np.maximum(0.6 * y - 0.8 * z, 0) ** 4
    light = np.stack([0.4 + 0.35 * x + lamp, 0.4 + 0.3 * y + lamp, 0.45 + 0.4 * z + lamp], -1)
    return vr.Texture((np.round(light * 256) / 256).astype(np.float32), filter="linear")


def add_arm(scene, parent, material, influences=2):
    """A strip that three joints bend. Gives its node and the joints."""
    heights = np.linspace(-0.4, 0.4, 7).repeat(2)
    positions = np.c_[np.tile([0.14, -0.14], 7), heights, np.zeros(14)]
    indices = [corner + row for row in range(0, 12, 2) for corner in (0, 2, 1, 1, 2, 3)]
    upper = np.linspace(0, 1, 7).repeat(2)
    joints, weights = np.zeros((14, influences), int), np.zeros((14, influences))
    joints[:, -1], weights[:, 0], weights[:, -1] = np.where(upper > 0.7, 2, 1), 1 - upper, upper
    mesh = vr.Mesh(
        positions,
        indices,
        normals=[(0, 0, 1)] * 14,
        uvs=np.c_[np.tile([1, 0], 7), 1 - upper],
        joints=joints,
        weights=weights,
    )
    root = scene.add(parent=parent, position=(0, -0.4, 0))
    elbow = scene.add(parent=root, position=(0, 0.3, 0), name="elbow")
    wrist = scene.add(parent=elbow, position=(0, 0.3, 0))
    arm = scene.add(mesh, material, parent=parent)
    inverse_binds = np.tile(np.eye(4), (3, 1, 1))
    inverse_binds[:, 1, 3] = 0.4, 0.1, -0.2
    arm.skin = vr.Skin([root, elbow, wrist], inverse_binds)
    return arm, (root, elbow, wrist)


def morphing_square():
    wide = vr.Morph(positions=[(-0.2, 0, 0), (0, 0, 0), (0.2, 0, 0), (0, 0, 0)], name="wide")
    tall = vr.Morph(positions=[(0, 0, 0), (0, -0.2, 0)] * 2, normals=[(-1.5, 0, 0)] * 4, name="tall")
    return square(0.5, morphs=[wide, tall])
