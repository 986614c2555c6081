"""vkrender, through its public interface."""

from collections.abc import Iterable

import numpy as np

import vkrender as vr

from ..description import (
    BACKGROUND,
    FAR,
    FOV_Y_DEGREES,
    NEAR,
    SHININESS,
    SPECULAR,
    Array,
    Material,
    ModelScene,
    Vector,
    Workload,
)

SHADING = "Blinn-Phong per pixel (PhongMaterial); one node an object; moving_instanced sets them through Nodes"


def _material(material: Material) -> vr.PhongMaterial:
    texture = None if material.texture is None else vr.Texture(material.texture)
    return vr.PhongMaterial(diffuse=material.color, specular=(SPECULAR,) * 3, power=SHININESS, texture=texture)


class Graph:
    """A workload's meshes and materials, and a scene that has no nodes yet."""

    def __init__(self, workload: Workload) -> None:
        self.scene = vr.Scene(background=(*BACKGROUND, 1.0))
        self.meshes = [vr.Mesh(m.positions, m.indices, normals=m.normals, uvs=m.uvs) for m in workload.meshes]
        self.materials = [_material(material) for material in workload.materials]
        self.nodes: list[vr.Node] = []

    def add(self, rows: Iterable[tuple[int, int, list[float]]]) -> None:
        scene, meshes, materials = self.scene, self.meshes, self.materials
        self.nodes += [scene.add(meshes[mesh], materials[material], position=place) for mesh, material, place in rows]


class Peer(Graph):
    def __init__(self, workload: Workload, samples: int = 1, transparency: str = "exact") -> None:
        self.renderer = vr.Renderer(*workload.size, samples=samples, transparency=transparency)
        super().__init__(workload)
        self.add(workload.nodes())
        self._batch = vr.Nodes(self.nodes) if workload.instanced else None
        self.lights = [self.scene.add(vr.DirectionalLight()).look_at(workload.sun)] if workload.sun else []
        self.lights += [
            self.scene.add(vr.PointLight(color=light.color, intensity=light.power), position=light.position)
            for light in workload.point_lights
        ]
        self.camera = self.scene.add(vr.PerspectiveCamera(fov_y=np.radians(FOV_Y_DEGREES), near=NEAR, far=FAR))

    def move(self, positions: Array) -> None:
        if self._batch is not None:
            self._batch.position = positions
        else:
            for node, position in zip(self.nodes, positions.tolist(), strict=True):
                node.position = position

    def render(self, eye: Vector, target: Vector) -> vr.Frame:
        self.camera.position = eye
        self.camera.look_at(target)
        return self.renderer.render(self.scene, self.camera)

    def frame(self, eye: Vector, target: Vector) -> Array:
        return self.render(eye, target).color


class Viewer:
    def __init__(self, model: ModelScene) -> None:
        self.scene = vr.Scene(environment=vr.Texture(model.environment), tone_mapping="aces")
        self.scene.add(vr.load(model.path))
        self.scene.add(vr.DirectionalLight(shadows=model.shadows)).look_at(model.sun)
        lens = vr.PerspectiveCamera(fov_y=np.radians(model.fov_y_degrees), near=model.near, far=model.far)
        self.camera = self.scene.add(lens)
        self.renderer = vr.Renderer(*model.size, samples=model.samples)

    def frame(self, eye: Vector, target: Vector) -> Array:
        self.camera.position = eye
        return self.renderer.render(self.scene, self.camera.look_at(target)).color

    def close(self) -> None:
        self.renderer.close()
