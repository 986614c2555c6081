"""threepp's OpenGL renderer on EGL (its Vulkan renderer does not start on lavapipe 22.3)."""

from typing import Any

import numpy as np
import threepp as tp

from ..description import (
    BACKGROUND,
    FAR,
    FOV_Y_DEGREES,
    NEAR,
    SHININESS,
    SPECULAR,
    Array,
    Material,
    Mesh,
    Vector,
    Workload,
)

SHADING = "Blinn-Phong (MeshPhongMaterial), GLRenderer; reads back RGB; instances are set one call each"


def _geometry(mesh: Mesh) -> Any:
    result = tp.BufferGeometry()
    result.set_attribute("position", mesh.positions)
    result.set_attribute("normal", mesh.normals)
    if mesh.uvs is not None:
        result.set_attribute("uv", mesh.uvs)
    result.set_index(mesh.indices)
    return result


def _material(material: Material) -> Any:
    result = tp.MeshPhongMaterial()
    result.color, result.shininess = tp.Color(*material.color), SHININESS
    result.specular = tp.Color(*(SPECULAR / 4,) * 3)  # its highlight is energy-normalised
    if material.texture is not None:
        texture = tp.data_texture(material.texture)
        texture.wrap_s = texture.wrap_t = tp.TextureWrapping.Repeat
        texture.min_filter, texture.mag_filter = tp.Filter.LinearMipmapLinear, tp.Filter.Linear
        texture.generate_mipmaps = True
        result.map = texture
    return result


class Peer:
    def __init__(self, workload: Workload) -> None:
        self.context = tp.EglContext(*workload.size, require_hardware=False)
        self.renderer = tp.GLRenderer(self.context, *workload.size)
        self.renderer.set_clear_color(tp.Color(*BACKGROUND))
        self.scene = tp.Scene()
        meshes, materials = (
            [_geometry(mesh) for mesh in workload.meshes],
            [_material(material) for material in workload.materials],
        )
        self.places: list[Any] = []
        self.batches: list[tuple[Any, Array]] = []
        if workload.instanced:
            for mesh, material, rows in workload.groups():
                batch = tp.InstancedMesh(meshes[mesh], materials[material], len(rows))
                batch.frustum_culled = False
                self.scene.add(batch)
                self.batches.append((batch, rows))
        else:
            for mesh, material, position in workload.nodes():
                node = tp.Mesh(meshes[mesh], materials[material])
                node.position.set(*position)
                node.update_matrix()
                node.matrix_auto_update = workload.motion is not None
                self.scene.add(node)
                if workload.motion:
                    self.places.append(node.position)
        if workload.sun:
            sun = tp.DirectionalLight(tp.Color(1.0, 1.0, 1.0), np.pi)
            sun.position.set(*(-c for c in workload.sun))
            self.scene.add(sun)
        for light in workload.point_lights:
            point = tp.PointLight(tp.Color(*light.color), np.pi * light.power, 0.0, 2.0)
            point.position.set(*light.position)
            self.scene.add(point)
        self.camera = tp.PerspectiveCamera(FOV_Y_DEGREES, workload.size[0] / workload.size[1], NEAR, FAR)

    def move(self, positions: Array) -> None:
        if self.places:
            for place, (x, y, z) in zip(self.places, positions.tolist(), strict=True):
                place.set(x, y, z)
        matrix = tp.Matrix4()
        for batch, rows in self.batches:
            for i, (x, y, z) in enumerate(positions[rows].tolist()):
                matrix.set_position(x, y, z)
                batch.set_matrix_at(i, matrix)
            batch.instance_matrix_needs_update()

    def frame(self, eye: Vector, target: Vector) -> Array:
        self.camera.position.set(*eye)
        self.camera.look_at(*target)
        self.renderer.render(self.scene, self.camera)
        image: Array = self.renderer.read_pixels()
        return image
