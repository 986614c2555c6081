"""A Direct3D classic, in its own terms: left-handed, with row vectors, clockwise faces and gamma colours."""

import numpy as np

import vkrender as vr
from vkrender import d3d
from vkrender.demos.captions import Captions
from vkrender.demos.procedural import stars

TURN_RATE = 1.5  # radians a second


def ship_mesh() -> vr.Mesh:
    """Seven points make 16 vertices, because the top, the bottom and the rear each have their own normals."""
    nose, right, left = (0, 0, 0.5), (0.5, 0, -0.5), (-0.5, 0, -0.5)
    top_right, top_left = (0.15, 0.15, -0.35), (-0.15, 0.15, -0.35)
    low_right, low_left = (0.15, -0.15, -0.35), (-0.15, -0.15, -0.35)
    top, bottom = [nose, right, top_right, top_left, left], [nose, right, low_right, low_left, left]
    rear = [right, top_right, top_left, left, low_left, low_right]
    normals = np.array(
        [(x, y, 0) for y in (1, -1) for x in (0, 0.2, 0.1, -0.1, -0.2)]
        + [(x, 0, -1) for x in (-0.4, -0.2, 0.2, 0.4, 0.2, -0.2)]
    )
    fans = [(0, 1, 2), (0, 2, 3), (0, 3, 4), (5, 7, 6), (5, 8, 7), (5, 9, 8)]
    triangles = [*fans, (10, 15, 11), (11, 15, 14), (11, 14, 12), (12, 14, 13)]
    return d3d.mesh([*top, *bottom, *rear], triangles, normals=normals / np.linalg.norm(normals, axis=1)[:, None])


class Ships(vr.App):
    title = "vkrender: ships"
    help_lines = (
        "W, S, A, D\tTurn the yellow ship",
        "I, K, J, L\tTurn the red ship",
        "Arrows\tPitch and yaw the camera",
        "X, C\tRoll the camera",
        "E, Q\tFly forward and back",
    )

    def setup(self) -> None:
        self.scene = vr.Scene(background=d3d.color(0xFF080C1C), ambient=(11 / 255,) * 3, color_space="gamma")
        for brightness, direction in ((1, (0.5, -1, 0.3)), (0.5, (0.5, 1, 1))):
            self.scene.add(vr.DirectionalLight(intensity=brightness)).look_at(d3d.vector(direction))

        mesh = ship_mesh()
        self.yellow, self.red = (
            self.scene.add(
                mesh, vr.PhongMaterial(diffuse=color, shading="vertex"), matrix=d3d.matrix(d3d.translation(x, 0, 0))
            )
            for color, x in (((1, 0.92, 0), -1), ((1, 0, 0.27), 1))
        )
        self.scene.add(stars(), vr.UnlitMaterial(point_size=2))

        view = d3d.look_at_lh(eye=(0, 2.3, -2.5), at=(0, 0, -0.2), up=(0, 1, 0))
        self.camera = d3d.add_camera(self.scene, view, d3d.perspective_fov_lh(np.pi / 4, 4 / 3, 0.1, 1000))
        self.controls = vr.FlyControls(self.camera, keys={"forward": ("q", "e"), "right": None, "up": None})
        self.captions = Captions(self, "The arrows, X and C fly the camera")
        self.captions.label("W  S  A  D", d3d.vector((-1, 0, -0.95)))
        self.captions.label("I  K  J  L", d3d.vector((1, 0, -0.95)))

    def update(self, dt: float) -> None:
        for ship, (down, up, left, right) in ((self.yellow, "wsad"), (self.red, "ikjl")):
            pitch, yaw = self.input.axis(up, down) * TURN_RATE * dt, self.input.axis(left, right) * TURN_RATE * dt
            # The matrix on the left is applied first, so these turns are about the ship's own axes.
            ship.matrix = d3d.matrix(d3d.rotation_x(pitch) @ d3d.rotation_y(yaw) @ d3d.row_matrix(ship.matrix))
        self.controls.update(self.input, dt)
        self.captions.update()
