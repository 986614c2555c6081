"""filly (Filament's OpenGL backend) on EGL. The scene is loaded from an in-memory GLB."""

from __future__ import annotations

import filly
import numpy as np

from ..description import (
    BACKGROUND,
    FAR,
    FOV_Y_DEGREES,
    NEAR,
    Array,
    Vector,
    Workload,
)
from . import glb

SHADING = "Filament PBR (its only lit model); output_path 'direct', so no encode pass"
UNSUPPORTED = {"moving_instanced": "no instancing API"}


class Peer:
    def __init__(self, workload: Workload) -> None:
        filly.set_log_level("warning")
        self.renderer = filly.Renderer()
        self.target = self.renderer.create_render_target(width=workload.size[0], height=workload.size[1])
        self.scene = self.renderer.create_scene()
        self.scene.output_path = "direct"
        self.scene.background = (*BACKGROUND, 1.0)
        self.model = self.scene.load(glb.encode(workload))
        self.nodes = [self.model.node(i) for i in range(len(workload.positions))] if workload.motion else []
        self.camera = self.scene.camera = self.renderer.create_camera()
        self.camera.set_perspective(fov_y_deg=FOV_Y_DEGREES, near=NEAR, far=FAR)
        unit = np.pi * 1.2 * 2**self.camera.exposure  # lux that expose a white surface to 1
        if workload.sun:
            self.scene.add_directional_light(direction=workload.sun, intensity=unit)
        for light in workload.point_lights:
            self.scene.add_point_light(
                position=light.position, color=light.color, intensity=unit * light.power, range=100.0
            )

    def move(self, positions: Array) -> None:
        for node, position in zip(self.nodes, positions.tolist(), strict=True):
            node.position = position

    def frame(self, eye: Vector, target: Vector) -> Array:
        self.camera.position = eye
        self.camera.look_at(target)
        self.renderer.render(self.scene, self.target)
        image: Array = self.target.read()
        return image
