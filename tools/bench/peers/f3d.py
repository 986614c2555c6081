"""F3D (a viewer on VTK) on EGL. The scene is loaded from an in-memory GLB."""

import f3d
import numpy as np

from ..description import (
    BACKGROUND,
    FOV_Y_DEGREES,
    Array,
    Vector,
    Workload,
)
from . import glb

SHADING = "VTK's PBR (what it uses for glTF); point lights do not fall off with distance"
UNSUPPORTED = {"moving": "no way to move a loaded node", "moving_instanced": "no instancing API"}


class Peer:
    def __init__(self, workload: Workload) -> None:
        f3d.Log.set_verbose_level(f3d.Log.WARN)
        self.engine = f3d.Engine.create_egl()
        self.engine.options.update({"render.background.color": list(BACKGROUND), "render.backface_type": "hidden"})
        self.window = self.engine.window
        self.window.size = workload.size
        scene = self.engine.scene
        scene.add(glb.encode(workload, point_lights=True))  # add_light()'s positional lights are narrow spots
        if workload.point_lights:  # they do not fall off with distance, so dim them instead
            self.engine.options["render.light.intensity"] = 0.012
        if workload.sun:
            scene.remove_all_lights()
            scene.add_light(f3d.LightState(direction=workload.sun, intensity=np.pi))
        self.camera = self.window.camera

    def frame(self, eye: Vector, target: Vector) -> Array:
        self.camera.state = f3d.CameraState(eye, target, (0.0, 1.0, 0.0), FOV_Y_DEGREES)
        image = self.window.render_to_image()
        return np.frombuffer(image.content, np.uint8).reshape(image.height, image.width, -1)[::-1]
