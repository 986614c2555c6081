"""Builds a scene from glTF's nodes."""

from typing import Any

import numpy as np

from vkrender.common.floats import LARGEST_FLOAT
from vkrender.formats.gltf import cameras, lights, morphs
from vkrender.formats.gltf.accessors import Accessors
from vkrender.formats.gltf.entries import Entry
from vkrender.formats.gltf.hierarchy import Hierarchy
from vkrender.formats.gltf.meshes import Meshes, Primitive
from vkrender.formats.gltf.skins import Skins
from vkrender.scene.cameras import Camera
from vkrender.scene.lights import Light
from vkrender.scene.node import Node
from vkrender.scene.nodes import Nodes
from vkrender.scene.scene import Scene
from vkrender.spatial import quaternion

_IDENTITY = tuple(np.eye(4).ravel().tolist())
_INSTANCE_ATTRIBUTES = {"TRANSLATION": "VEC3", "ROTATION": "VEC4", "SCALE": "VEC3"}
_BYTES_PER_MORPHING_NODE = 512


class SceneBuilder:
    """Makes the nodes. A node holds its only primitive, camera or light, or has a child for each of several.

    A skinned mesh must ignore its node's transform, even a mirror or a scale of zero. So the transform is dropped, or,
    if something else needs it, the mesh gets a sibling node of its own.
    """

    def __init__(self, meshes: Meshes, accessors: Accessors) -> None:
        self.scene = Scene()
        self.nodes: dict[Entry, Node] = {}
        self.movable: dict[Entry, list[Node]] = {}
        """The nodes that have each glTF node's transform: none if it was dropped, and one under each parent."""
        self.morphing: dict[Entry, list[Node]] = {}
        """For each glTF node, the nodes that hold its primitives with morph targets."""
        self._skinned: list[tuple[Entry, Node]] = []
        self._meshes, self._accessors = meshes, accessors
        self._cameras: dict[Entry, Camera | None] = {}
        self._lights: dict[Entry, Light | None] = {}
        self._light_table: Entry | None = None

    def build(self, tree: Hierarchy, document: Entry) -> None:
        top = self._add_origin(document)
        for entry, parent in tree.shown:
            self._add(entry, self.nodes[parent] if parent else top, is_joint=entry in tree.joints)
        for entry, parent in tree.outside:
            above = self.nodes[parent] if parent else top
            self.nodes[entry] = self.scene.add(parent=above, name=entry.name, **_transform(entry))
            self.movable.setdefault(entry, []).append(self.nodes[entry])
        skins = Skins(self._accessors, self.nodes)
        for entry, holder in self._skinned:
            skins.bind(entry, holder)

    def _add_origin(self, document: Entry) -> Node | None:
        """Add a node at the centre of a Cesium tile. That is given with Z up, whereas the tile itself has Y up."""
        if (extension := document.extension("CESIUM_RTC")) is None:
            return None
        x, y, z = extension.numbers("center", (0, 0, 0))
        return self.scene.add(position=(x, z, -y))

    def _add(self, entry: Entry, above: Node | None, is_joint: bool) -> None:
        mesh = entry.optional_link("mesh", "meshes")
        primitives = self._meshes.primitives(mesh) if mesh else []
        instancing = entry.extension("EXT_mesh_gpu_instancing")
        if instancing and not any(name in instancing.child("attributes") for name in _INSTANCE_ATTRIBUTES):
            instancing = None
        held = [] if instancing else primitives
        skinned = [item for item in held if item.mesh.joints is not None] if "skin" in entry else []
        if "skin" in entry and len(skinned) < len(primitives):
            cause = "instances" if instancing else "primitives with no JOINTS_0 and WEIGHTS_0"
            entry.warn(f"its skin is left out for {cause}")
        contents: list[tuple[Any, ...]] = [item for item in held if not skinned or item.mesh.joints is None]
        contents += [(content,) for content in (self._camera(entry), self._light(entry)) if content is not None]

        transform = _transform(entry)
        holders: list[Node] = []
        if not skinned or contents or is_joint or entry.length("children"):
            self.nodes[entry], holders = self._hold(entry, contents, above, transform)
            self.movable.setdefault(entry, []).append(self.nodes[entry])
        if skinned:
            node, skinned_holders = self._hold(entry, [*skinned], above, {})
            self.nodes.setdefault(entry, node)
            self._skinned += [(entry, holder) for holder in skinned_holders]
            holders += skinned_holders
        morphing = [holder for holder in holders if getattr(holder.content, "morphs", ())]
        if instancing and primitives:
            for primitive, batch in self._add_instances(instancing.child("attributes"), primitives, self.nodes[entry]):
                morphing += batch if primitive.mesh.morphs else ()
        if morphing:
            self._set_weights(entry, morphing)

    def _hold(
        self, entry: Entry, contents: list[tuple[Any, ...]], above: Node | None, transform: dict[str, Any]
    ) -> tuple[Node, list[Node]]:
        """Add a node, and return it with the node that holds each of its contents."""
        own = contents[0] if len(contents) == 1 else ()
        node = self.scene.add(*own, parent=above, name=entry.name, **transform)
        if own:
            return node, [node]
        entry.resources.nodes.spend(len(contents), entry.where)
        return node, [self.scene.add(*content, parent=node) for content in contents]

    def _set_weights(self, entry: Entry, holders: list[Node]) -> None:
        weights = morphs.default_weights(entry, len(holders[0].content.morphs))
        entry.resources.geometry.spend(len(holders) * (_BYTES_PER_MORPHING_NODE + 8 * len(weights)), entry.where)
        self.morphing.setdefault(entry, []).extend(holders)
        for holder in holders if any(weights) else ():
            holder.morph_weights = weights

    def check_range(self, document: Entry) -> None:
        """Check the world transforms. Local ones that are each in range can multiply to more than a device holds."""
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

    def _add_instances(
        self, attributes: Entry, primitives: list[Primitive], parent: Node
    ) -> list[tuple[Primitive, Nodes]]:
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
        options: dict[str, Any] = {"rotations": rotations, "scales": values.get("SCALE"), "parent": parent}
        return [(item, self.scene.add_many(*item, positions, **options)) for item in primitives if count]


def _transform(node: Entry) -> dict[str, Any]:
    """Return the arguments of `Scene.add` that place a node."""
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
