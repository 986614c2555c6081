"""pygfx on wgpu (Vulkan), offscreen canvas."""

from typing import Any

import numpy as np
import pygfx as gfx
from rendercanvas.offscreen import RenderCanvas

from ..description import (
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

SHADING = "Blinn-Phong (MeshPhongMaterial); default 2x supersampling and DDAA off; its final copy pass remains"


def _srgb(color: Vector) -> Vector:
    return tuple(c ** (1 / 2.2) for c in color)


def _geometry(mesh: Mesh) -> Any:
    uvs = {} if mesh.uvs is None else {"texcoords": mesh.uvs}
    return gfx.Geometry(positions=mesh.positions, normals=mesh.normals, indices=mesh.indices, **uvs)


def _material(material: Material) -> Any:
    result = gfx.MeshPhongMaterial(
        color=_srgb(material.color), specular=(SPECULAR,) * 3, shininess=SHININESS, side="front", alpha_mode="solid"
    )
    if material.texture is not None:
        result.map = gfx.TextureMap(
            gfx.Texture(material.texture, dim=2, generate_mipmaps=True), filter="linear", wrap="repeat"
        )
    return result


class Peer:
    def __init__(self, workload: Workload) -> None:
        self.canvas = RenderCanvas(size=workload.size, pixel_ratio=1)
        renderer = gfx.WgpuRenderer(
            self.canvas, pixel_ratio=1, pixel_filter="nearest", ppaa="none", sort_objects=False, enable_events=False
        )
        scene = gfx.Scene()
        meshes, materials = (
            [_geometry(mesh) for mesh in workload.meshes],
            [_material(material) for material in workload.materials],
        )
        self.nodes: list[Any] = []
        self.batches: list[tuple[Any, Array]] = []
        if workload.instanced:
            self.batches = [
                (gfx.InstancedMesh(meshes[mesh], materials[material], len(rows)), rows)
                for mesh, material, rows in workload.groups()
            ]
            scene.add(*(batch for batch, _ in self.batches))
        else:
            for mesh, material, position in workload.nodes():
                self.nodes.append(gfx.Mesh(meshes[mesh], materials[material]))
                self.nodes[-1].local.position = position
            scene.add(*self.nodes)
        if workload.sun:
            sun = gfx.DirectionalLight(intensity=np.pi)
            sun.local.position = -np.array(workload.sun)
            scene.add(sun)
        for light in workload.point_lights:
            point = gfx.PointLight(_srgb(light.color), np.pi * light.power, decay=2)
            point.local.position = light.position
            scene.add(point)
        self.camera = gfx.PerspectiveCamera(depth_range=(NEAR, FAR))
        # pygfx's fov spans the mean of width and height, not the height.
        aspect = self.camera.aspect = workload.size[0] / workload.size[1]
        self.camera.fov = np.degrees(2 * np.arctan(np.tan(np.radians(FOV_Y_DEGREES / 2)) * (1 + aspect) / 2))
        self.canvas.request_draw(lambda: renderer.render(scene, self.camera))  # clears to black

    def move(self, positions: Array) -> None:
        for node, position in zip(self.nodes, positions, strict=False):  # no nodes when instanced
            node.local.position = position
        for batch, rows in self.batches:
            batch.instance_buffer.data["matrix"][:, 3, :3] = positions[rows]
            batch.instance_buffer.update_full()

    def frame(self, eye: Vector, target: Vector) -> Array:
        self.camera.local.position = eye
        self.camera.look_at(target)
        return np.asarray(self.canvas.draw())
