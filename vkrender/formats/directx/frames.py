"""Builds a scene from the frames and the meshes in them."""

from collections.abc import Iterable, Iterator

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.floats import LARGEST_FLOAT
from vkrender.formats import limits
from vkrender.formats.directx import meshes, skins
from vkrender.formats.directx.materials import Materials
from vkrender.formats.directx.objects import DataObject, Document
from vkrender.formats.directx.values import Values
from vkrender.scene.materials import Material
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.scene.skinning import Skin
from vkrender.spatial import affine

Members = dict[DataObject, list[DataObject]]
"""The meshes and frames in each frame."""


class SceneBuilder:
    """Makes a node for each frame. It holds the frame's mesh if there is one, or has a child for each of several."""

    def __init__(self, document: Document) -> None:
        self.scene = Scene()
        self.nodes: dict[DataObject, list[Node]] = {}
        """The nodes of each frame and mesh. There are several where references repeat it."""
        self._materials = Materials()
        self._backed: set[Material] = set()
        self._holders: list[tuple[Node, DataObject]] = []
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

    def add_meshes(self, flipping: set[Node]) -> None:
        """Give the nodes their meshes. `flipping` holds the nodes whose handedness an animation changes.

        Direct3D culls by the winding on the screen, whereas a mirrored node here keeps its front faces. So a mirrored
        mesh is rewound, and one that is mirrored only in part, or only at times, is drawn from both sides.
        """
        nodes = list(self.scene.nodes)
        signs = dict(zip(nodes, np.sign(affine.determinants(self.scene.nodes.world_matrix[:, :3, :3])), strict=True))
        flipping = set(flipping)
        for node in nodes if flipping else ():
            if node.parent in flipping:
                flipping.add(node)
        sources: dict[DataObject, meshes.Source | None] = {}
        shapes: dict[tuple[DataObject, bool], meshes.Shape] = {}
        for node, item in self._holders:
            if item not in sources:
                sources[item] = meshes.read(item, self._materials)
            if (source := sources[item]) is None:
                continue
            movers, votes = [node], np.array([signs[node]])
            if source.bones:
                joints, inverse_binds = self._joints(node, item, source.bones)
                votes = np.sign(affine.determinants(inverse_binds[:, :3, :3])) * [signs[joint] for joint in joints]
                votes *= np.bincount(source.vertices["joints"].ravel(), source.vertices["weights"].ravel(), len(joints))
                movers = [joint for joint, vote in zip(joints, votes, strict=True) if vote]
            if (key := (item, bool(votes.sum() < 0))) not in shapes:
                shapes[key] = meshes.build(source, key[1], item)
            mesh, materials, is_rewound, has_twins = shapes[key]
            self._backed.update(materials if has_twins else ())
            if is_rewound or votes.min() < 0 < votes.max() or not flipping.isdisjoint(movers):
                materials = [self._materials.two_sided(material) for material in materials]
            node.content, node.material = mesh, list(materials)
            if source.bones:
                node.skin = Skin(joints, inverse_binds)

    def show_backs_of_cut_outs(self, materials: Iterable[Material]) -> None:
        """Turn culling off for foliage and fences, as games did, unless their backs have faces of their own."""
        for material in materials:
            if material.alpha_mode == "mask" and material not in self._backed:
                material.cull = "none"

    def _add(self, item: DataObject, members: list[DataObject], parent: Node | None) -> tuple[Node, list[DataObject]]:
        """Add a node, and return it with the members that need nodes of their own."""
        held = [member for member in (item, *members) if member.kind == "mesh"]
        held = held if len(held) == 1 else []
        matrix = None
        if transform := item.part("frametransformmatrix"):
            values = Values(transform)
            matrix = values.matrix()
            values.finish()
        name = next((source.name for source in (item, *held) if source.name), None)
        node = self.scene.add(matrix=matrix, parent=parent, name=name)
        self._holders += [(node, mesh) for mesh in held]
        for source in {item, *held}:
            self.nodes.setdefault(source, []).append(node)
        return node, [member for member in members if member not in held]

    def _joints(self, node: Node, item: DataObject, bones: list[skins.Bone]) -> tuple[list[Node], Array]:
        """Return the joints and the inverse bind matrices of a node's skin.

        If a bone's frame has several nodes, the first is its joint. If it has none, the bone moves with the mesh.
        """
        inverse_binds = np.array([bone.inverse_bind for bone in bones])
        item.document.resources.geometry.spend(inverse_binds.nbytes, item.where)
        placed = {bone.frame for bone in bones if bone.frame is not item and bone.frame in self.nodes}
        return [self.nodes[bone.frame][0] if bone.frame in placed else node for bone in bones], inverse_binds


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
