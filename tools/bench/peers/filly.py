"""filly (Filament's OpenGL backend) on EGL. The scene is loaded from an in-memory GLB."""

import filly
import numpy as np

from ..description import (
    BACKGROUND,
    FAR,
    FOV_Y_DEGREES,
    NEAR,
    Array,
    ModelScene,
    Vector,
    Workload,
)
from . import glb

SHADING = "Filament PBR (its only lit model); output_path 'direct', so no encode pass"
UNSUPPORTED = {"moving_instanced": "no instancing API"}


class _Offscreen:
    """An empty scene, its camera, and the image that it is drawn into."""

    def __init__(self, size: tuple[int, int], fov_y_degrees: float, near: float, far: float) -> None:
        self.renderer = filly.Renderer()
        self.target = self.renderer.create_render_target(width=size[0], height=size[1])
        self.scene = self.renderer.create_scene()
        self.camera = self.scene.camera = self.renderer.create_camera()
        self.camera.set_perspective(fov_y_deg=fov_y_degrees, near=near, far=far)
        self.white = 1.2 * 2**self.camera.exposure  # the luminance that is exposed to 1

    def frame(self, eye: Vector, target: Vector) -> Array:
        self.camera.position = eye
        self.camera.look_at(target)
        self.renderer.render(self.scene, self.target)
        image: Array = self.target.read()
        return image


class Peer(_Offscreen):
    def __init__(self, workload: Workload) -> None:
        filly.set_log_level("warning")
        super().__init__(workload.size, FOV_Y_DEGREES, NEAR, FAR)
        self.scene.output_path = "direct"
        self.scene.background = (*BACKGROUND, 1.0)
        self.model = self.scene.load(glb.encode(workload))
        self.nodes = [self.model.node(i) for i in range(len(workload.positions))] if workload.motion else []
        unit = np.pi * self.white  # lux that expose a white surface to 1
        if workload.sun:
            self.scene.add_directional_light(direction=workload.sun, intensity=unit)
        for light in workload.point_lights:
            self.scene.add_point_light(
                position=light.position, color=light.color, intensity=unit * light.power, range=100.0
            )

    def move(self, positions: Array) -> None:
        for node, position in zip(self.nodes, positions.tolist(), strict=True):
            node.position = position


class Viewer(_Offscreen):
    def __init__(self, model: ModelScene) -> None:
        filly.set_log_level("error")
        super().__init__(model.size, model.fov_y_degrees, model.near, model.far)
        scene = self.scene
        self.model = scene.load(str(model.path))
        scene.environment = self.renderer.load_environment(str(model.environment))
        scene.environment_intensity = self.white
        sun = scene.add_directional_light(direction=model.sun, intensity=np.pi * self.white)
        sun.casts_shadows = scene.shadows = model.shadows
        scene.msaa, scene.antialiasing, scene.tone_mapping = model.samples, "none", "aces"

    def close(self) -> None:
        self.renderer.close()
