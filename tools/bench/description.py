"""What a scene is made of, in NumPy only, so that every renderer is given the same.

Space is right-handed with +Y up, and front faces are counter-clockwise. Nodes are children of the root and carry
only a translation. Colours are linear, and there is no ambient light.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Vector = tuple[float, ...]
CameraPath = Callable[[int], tuple[Vector, Vector]]
"""Returns a frame's eye and target."""

FOV_Y_DEGREES = 40.0
NEAR, FAR = 0.5, 300.0
BACKGROUND = (0.0, 0.0, 0.0)
SPECULAR, SHININESS = 0.3, 32.0
ROUGHNESS = 0.5  # for peers that have only PBR: about the same highlight
SUN: Vector = tuple((np.array([-0.35, -0.6, -0.72]) / np.linalg.norm([0.35, 0.6, 0.72])).tolist())
"""The direction in which sunlight travels. Its factor on the diffuse colour is 1."""


@dataclass
class Mesh:
    positions: Array
    normals: Array
    indices: Array  # a row for each triangle
    uvs: Array | None = None

    def __post_init__(self) -> None:
        self.positions = np.ascontiguousarray(self.positions, np.float32)
        self.normals = np.ascontiguousarray(self.normals, np.float32)
        self.indices = np.ascontiguousarray(self.indices, np.uint32)
        if self.uvs is not None:
            self.uvs = np.ascontiguousarray(self.uvs, np.float32)


@dataclass
class Material:
    color: Vector
    texture: Array | None = None  # H×W×4 uint8; repeated, trilinear, no anisotropy


@dataclass
class PointLight:
    """Falls off with the inverse square. `power` is the factor on the diffuse colour at a distance of 1."""

    position: Vector
    color: Vector
    power: float


@dataclass
class Workload:
    size: tuple[int, int]
    meshes: list[Mesh]
    materials: list[Material]
    node_mesh: Array  # for each node, an index into `meshes`
    node_material: Array
    positions: Array  # N×3 float32
    camera: CameraPath
    sun: Vector | None = SUN
    point_lights: list[PointLight] = field(default_factory=list)
    motion: Callable[[int], Array] | None = None  # gives a frame's `positions`
    instanced: bool = False  # whether to use the renderer's explicit instancing

    def nodes(self) -> Iterator[tuple[int, int, list[float]]]:
        """The mesh index, material index and position of every node."""
        return zip(self.node_mesh.tolist(), self.node_material.tolist(), self.positions.tolist(), strict=True)

    def pairs(self) -> list[tuple[int, int]]:
        """The distinct pairs of mesh index and material index."""
        return sorted(set(zip(self.node_mesh.tolist(), self.node_material.tolist(), strict=True)))

    def groups(self) -> list[tuple[int, int, Array]]:
        """Each distinct pair, with the indices of its nodes."""
        return [
            (mesh, material, np.flatnonzero((self.node_mesh == mesh) & (self.node_material == material)))
            for mesh, material in self.pairs()
        ]


@dataclass
class ModelScene:
    """A glTF file with its own materials, under an environment and a sun, with ACES tone mapping."""

    path: Path
    environment: Path
    camera: CameraPath
    near: float
    far: float
    samples: int
    shadows: bool
    size: tuple[int, int] = (1280, 720)
    fov_y_degrees: float = 50.0
    sun: Vector = (-0.25, -1.0, -0.2)


def pose(eye: Vector, target: Vector) -> Array:
    """The camera-to-world matrix of an upright camera that looks down its own −Z."""
    z = np.subtract(eye, target, dtype=float)
    z /= np.linalg.norm(z)
    x = np.array([z[2], 0.0, -z[0]]) / np.hypot(z[0], z[2])
    y = (z[1] * x[2], z[2] * x[0] - z[0] * x[2], -z[1] * x[0])
    matrix = np.eye(4)
    matrix[:3, 0], matrix[:3, 1], matrix[:3, 2], matrix[:3, 3] = x, y, z, eye
    return matrix
