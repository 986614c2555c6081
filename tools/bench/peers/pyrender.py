"""pyrender on EGL."""

import os
from typing import Any

os.environ.setdefault("PYOPENGL_PLATFORM", "egl")

import numpy as np
import pyrender
from OpenGL import GL

from ..description import (
    BACKGROUND,
    FAR,
    FOV_Y_DEGREES,
    NEAR,
    ROUGHNESS,
    Array,
    Material,
    Vector,
    Workload,
    pose,
)

SHADING = "PBR metallic-roughness (its only model); built-in 4x MSAA patched off; always reads depth back too"

# pyrender has no switch for its 4x MSAA. Asking for 0 samples gives a plain buffer.
pyrender.renderer.glRenderbufferStorageMultisample = lambda target, samples, *rest: GL.glRenderbufferStorageMultisample(
    target, 0, *rest
)


def _material(material: Material) -> Any:
    texture = None
    if material.texture is not None:
        sampler = pyrender.Sampler(magFilter=GL.GL_LINEAR, minFilter=GL.GL_LINEAR_MIPMAP_LINEAR)
        texture = pyrender.Texture(source=material.texture, source_channels="RGBA", sampler=sampler)
    return pyrender.MetallicRoughnessMaterial(
        baseColorFactor=(*material.color, 1.0), baseColorTexture=texture, metallicFactor=0.0, roughnessFactor=ROUGHNESS
    )


class Peer:
    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.renderer = pyrender.OffscreenRenderer(*workload.size)
        self.scene = pyrender.Scene(bg_color=(*BACKGROUND, 1.0), ambient_light=(0.0, 0.0, 0.0))
        self.materials = [_material(material) for material in workload.materials]
        self.poses = np.tile(np.eye(4), (len(workload.positions), 1, 1))
        self.poses[:, :3, 3] = workload.positions
        if workload.instanced:
            self.groups = workload.groups()
            self.nodes = [
                self.scene.add(self._mesh(mesh, material, self.poses[rows])) for mesh, material, rows in self.groups
            ]
        else:
            meshes = {pair: self._mesh(*pair) for pair in workload.pairs()}  # a mesh owns its material
            self.nodes = [
                self.scene.add(meshes[mesh, material], pose=matrix)
                for (mesh, material, _), matrix in zip(workload.nodes(), self.poses, strict=True)
            ]
        if workload.sun:
            self.scene.add(pyrender.DirectionalLight(intensity=np.pi), pose=pose((0, 0, 0), workload.sun))
        for light in workload.point_lights:
            self.scene.add_node(
                pyrender.Node(
                    translation=light.position,
                    light=pyrender.PointLight(color=light.color, intensity=np.pi * light.power),
                )
            )
        self.camera = self.scene.add(pyrender.PerspectiveCamera(np.radians(FOV_Y_DEGREES), NEAR, FAR))

    def _mesh(self, index: int, material: int, poses: Array | None = None) -> Any:
        mesh = self.workload.meshes[index]
        return pyrender.Mesh(
            [
                pyrender.Primitive(
                    mesh.positions,
                    mesh.normals,
                    texcoord_0=mesh.uvs,
                    indices=mesh.indices,
                    material=self.materials[material],
                    poses=poses,
                )
            ]
        )

    def move(self, positions: Array) -> None:
        self.poses[:, :3, 3] = positions
        if self.workload.instanced:  # poses are uploaded only once, so the mesh has to be replaced
            for node in self.nodes:
                self.scene.remove_node(node)
            self.nodes = [
                self.scene.add(self._mesh(mesh, material, self.poses[rows])) for mesh, material, rows in self.groups
            ]
        else:
            for node, matrix in zip(self.nodes, self.poses, strict=True):
                self.scene.set_pose(node, matrix)

    def frame(self, eye: Vector, target: Vector) -> Array:
        self.scene.set_pose(self.camera, pose(eye, target))
        image: Array = self.renderer.render(self.scene, pyrender.RenderFlags.RGBA)[0]
        return image
