"""Builds a scene from the frames and the meshes in them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from vkrender.common.floats import LARGEST_FLOAT
from vkrender.formats import limits
from vkrender.formats.directx import meshes, skins
from vkrender.formats.directx.materials import Materials
from vkrender.formats.directx.objects import DataObject, Document
from vkrender.formats.directx.values import Values
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.scene.skinning import Skin

Members = dict[DataObject, list[DataObject]]
"""The meshes and frames in each frame."""


class SceneBuilder:
    """Makes a node for each frame. It holds the frame's mesh if there is one, or has a child for each of several."""

    def __init__(self, document: Document) -> None:
        self.scene = Scene()
        self.nodes: dict[DataObject, list[Node]] = {}
        """The nodes of each frame and mesh. There are several where references repeat it."""
        self._materials = Materials()
        self._shapes: dict[DataObject, meshes.Shape | None] = {}
        members = {item: list(_members(item)) for item in document.objects if item.kind == "frame"}
        tops = _tops(document, members)
        if not tops:
            raise document.error(0, "the file holds no mesh and no frame")
        stack: list[tuple[DataObject, Node | None]] = [(item, None) for item in reversed(tops)]
        while stack:
            item, parent = stack.pop()
            node, below = self._add(item, members.get(item, []), parent)
            stack += [(member, node) for member in reversed(below)]
        with np.errstate(all="ignore"):
            if not (np.abs(self.scene.nodes.world_matrix) <= LARGEST_FLOAT).all():
                raise tops[0].error("the frames' matrices multiply to more than a 32-bit float holds")
        for item, shape in self._shapes.items():
            if shape and shape.bones:
                self._bind(item, shape.bones)

    def _add(self, item: DataObject, members: list[DataObject], parent: Node | None) -> tuple[Node, list[DataObject]]:
        """Add a node, and return it with the members that need nodes of their own."""
        held = [member for member in (item, *members) if member.kind == "mesh"]
        held = held if len(held) == 1 else []
        shape = self._shape(held[0]) if held else None
        matrix = None
        if transform := item.part("frametransformmatrix"):
            values = Values(transform)
            matrix = values.matrix()
            values.finish()
        name = next((source.name for source in (item, *held) if source.name), None)
        content = (shape.mesh, shape.materials) if shape else ()
        node = self.scene.add(*content, matrix=matrix, parent=parent, name=name)
        for source in {item, *held}:
            self.nodes.setdefault(source, []).append(node)
        return node, [member for member in members if member not in held]

    def _shape(self, item: DataObject) -> meshes.Shape | None:
        if item not in self._shapes:
            self._shapes[item] = meshes.read(item, self._materials)
        return self._shapes[item]

    def _bind(self, item: DataObject, bones: list[skins.Bone]) -> None:
        """Attach a skin.

        If a bone's frame has several nodes, the first is its joint. If it has none, the bone moves with the mesh.
        """
        inverse_binds = np.array([bone.inverse_bind for bone in bones])
        item.document.resources.geometry.spend(len(self.nodes[item]) * inverse_binds.nbytes, item.where)
        placed = {bone.frame for bone in bones if bone.frame is not item and bone.frame in self.nodes}
        for node in self.nodes[item]:
            node.skin = Skin(
                [self.nodes[bone.frame][0] if bone.frame in placed else node for bone in bones], inverse_binds
            )


def _members(frame: DataObject) -> Iterator[DataObject]:
    for child in frame.children:
        # A frame often has the name of the mesh or the matrix that it refers to.
        member = child.resolved("mesh", "frametransformmatrix", "frame")
        if member and member.kind != "frametransformmatrix":
            yield member


def _tops(document: Document, members: Members) -> list[DataObject]:
    """Return the top-level objects to draw, which are those that no frame refers to."""
    sizes = _sizes(members)
    placed = {member for below in members.values() for member in below}
    tops = [item for item in dict.fromkeys(document.top.parts("mesh", "frame")) if item not in placed]
    for item in tops:
        document.resources.nodes.spend(sizes.get(item, 1), item.where)
    return tops


def _sizes(members: Members) -> dict[DataObject, int]:
    """Return how many nodes each frame's subtree makes. A few references can make very many, or form a cycle."""
    sizes: dict[DataObject, int] = {}
    entered: set[DataObject] = set()
    stack = [(frame, True) for frame in members]
    while stack:
        frame, entering = stack.pop()
        if not entering:
            sizes[frame] = 1 + sum(sizes.get(member, 1) for member in members[frame])
            if sizes[frame] > limits.MAX_NODES:
                raise frame.error(f"{frame.label} makes {sizes[frame]:,} nodes, over the limit of {limits.MAX_NODES:,}")
        elif frame not in entered:
            entered.add(frame)
            stack += [(frame, False), *((member, True) for member in members[frame] if member in members)]
        elif frame not in sizes:
            raise frame.error(f"{frame.label} is its own descendant: the frames form a cycle")
    return sizes
