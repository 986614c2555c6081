"""Builds a scene from glTF's nodes."""

from __future__ import annotations

from typing import Any

import numpy as np

from vkrender.formats.gltf import cameras, lights
from vkrender.formats.gltf.accessors import Accessors
from vkrender.formats.gltf.entries import LARGEST_FLOAT, Entry
from vkrender.formats.gltf.meshes import Meshes, Primitive
from vkrender.scene.cameras import Camera
from vkrender.scene.lights import Light
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.spatial import quaternion

_IDENTITY = tuple(np.eye(4).ravel().tolist())
_INSTANCE_ATTRIBUTES = {"TRANSLATION": "VEC3", "ROTATION": "VEC4", "SCALE": "VEC3"}


class SceneBuilder:
    """A node holds its only primitive, camera or light itself. With more than one, each gets a child."""

    def __init__(self, meshes: Meshes, accessors: Accessors) -> None:
        self.scene = Scene()
        self.nodes: dict[int, Node] = {}
        """The node that was made for each glTF node index."""
        self.drawn: dict[int, list[tuple[Node, Primitive]]] = {}
        """For each glTF node index, the nodes that hold its primitives. Instances are not among them."""
        self._meshes, self._accessors = meshes, accessors
        self._cameras: dict[Entry, Camera | None] = {}
        self._lights: dict[Entry, Light | None] = {}
        self._light_table: Entry | None = None

    def add(self, entry: Entry, parent: Entry | None) -> None:
        mesh = entry.optional_link("mesh", "meshes")
        primitives = self._meshes.primitives(mesh) if mesh else []
        instancing = entry.extension("EXT_mesh_gpu_instancing")
        if instancing and not any(name in instancing.child("attributes") for name in _INSTANCE_ATTRIBUTES):
            instancing = None
        held = [] if instancing else primitives
        contents: list[tuple[Any, ...]] = [(primitive.mesh, primitive.material) for primitive in held]
        contents += [(content,) for content in (self._camera(entry), self._light(entry)) if content is not None]

        above = None if parent is None else self.nodes[parent.index]
        own = contents[0] if len(contents) == 1 else ()
        node = self.nodes[entry.index] = self.scene.add(*own, parent=above, name=entry.name, **_transform(entry))
        holders = [node]
        if not own:
            entry.resources.nodes.spend(len(contents), entry.where)
            holders = [self.scene.add(*content, parent=node) for content in contents]
        if held:
            self.drawn[entry.index] = list(zip(holders, held, strict=False))
        if instancing and primitives:
            self._add_instances(instancing.child("attributes"), primitives, node)

    def check_range(self, document: Entry) -> None:
        """Transforms that are each in range can still multiply to more than a device holds."""
        with np.errstate(all="ignore"):
            if not (np.abs(self.scene.nodes.world_matrix) <= LARGEST_FLOAT).all():
                raise document.error("the nodes' transforms multiply to more than a 32-bit float holds")

    def _camera(self, node: Entry) -> Camera | None:
        if (entry := node.optional_link("camera", "cameras")) is None:
            return None
        if entry not in self._cameras:
            self._cameras[entry] = cameras.read(entry)
        return self._cameras[entry]

    def _light(self, node: Entry) -> Light | None:
        if (use := node.extension(lights.EXTENSION)) is None:
            return None
        if self._light_table is None:
            self._light_table = node.document.child("extensions").child(lights.EXTENSION)
        entry = use.link("light", "lights", self._light_table)
        if entry not in self._lights:
            self._lights[entry] = lights.read(entry)
        return self._lights[entry]

    def _add_instances(self, attributes: Entry, primitives: list[Primitive], parent: Node) -> None:
        accessors = {name: attributes.link(name, "accessors") for name in _INSTANCE_ATTRIBUTES if name in attributes}
        counts = {accessor.integer("count") for accessor in accessors.values()}
        if len(counts) > 1:
            raise attributes.error(f"the attributes must have one count, not {sorted(counts)}")
        count = counts.pop()
        attributes.resources.nodes.spend(count * len(primitives), attributes.where)
        values = {name: self._accessors.floats(entry, _INSTANCE_ATTRIBUTES[name]) for name, entry in accessors.items()}
        positions, rotations = values.get("TRANSLATION", np.zeros((count, 3))), values.get("ROTATION")
        if rotations is not None:
            rotations = np.where(rotations.any(axis=1, keepdims=True), rotations, quaternion.IDENTITY)
        for primitive in primitives if count else ():
            self.scene.add_many(
                primitive.mesh,
                primitive.material,
                positions,
                rotations=rotations,
                scales=values.get("SCALE"),
                parent=parent,
            )


def _transform(node: Entry) -> dict[str, Any]:
    """The arguments of `Scene.add` that place a node."""
    if (values := node.numbers("matrix", _IDENTITY)) != _IDENTITY:
        matrix = np.array(values).reshape(4, 4).T
        if np.abs(matrix[3] - (0, 0, 0, 1)).max() > 1e-3:
            raise node.error(f"matrix must be affine and in column order, but its last row is {matrix[3].tolist()}")
        matrix[3] = 0, 0, 0, 1
        return {"matrix": matrix}
    parts = {}
    if "translation" in node:
        parts["position"] = node.numbers("translation", (0, 0, 0))
    # Some exporters write a quaternion of zeros for no rotation.
    if "rotation" in node and any(rotation := node.numbers("rotation", quaternion.IDENTITY)):
        parts["rotation"] = rotation
    if "scale" in node:
        parts["scale"] = node.numbers("scale", (1, 1, 1))
    return parts
