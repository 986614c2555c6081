"""The acceleration structure of a graph: a tree of its nodes' boxes, and a tree of triangles for each mesh.

They are kept here under weak keys, so no pickle, copy or fingerprint of a scene can meet them.
"""

from weakref import WeakKeyDictionary, WeakSet

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import deformation
from vkrender.scene.editable import Watcher
from vkrender.scene.graph import Graph
from vkrender.scene.mesh import Mesh
from vkrender.scene.morphing import morph_weights
from vkrender.spatial import affine
from vkrender.spatial.bvh import Bvh, morton_order
from vkrender.spatial.rays import Matrix, box_test
from vkrender.spatial.triangle_tree import TriangleTree

IDENTITY = ((1.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0))

_indexes: WeakKeyDictionary[Graph, NodeIndex] = WeakKeyDictionary()
_trees: WeakKeyDictionary[Mesh, tuple[int, TriangleTree]] = WeakKeyDictionary()


def index_of(graph: Graph) -> NodeIndex:
    """Return the graph's index, up to date."""
    graph.update_world()
    index = _indexes.pop(graph, None)  # An update that is interrupted then leaves no half-made index behind.
    if index is None or not index.fits(graph):
        index = NodeIndex(graph, is_first=index is None)
    index.follow_moves(graph)
    _indexes[graph] = index
    return index


def _tree_of(mesh: Mesh) -> TriangleTree:
    edits, tree = _trees.get(mesh, (-1, None))
    if tree is None or edits != mesh._edits:
        if tree is None or tree.positions is not mesh.positions or not np.array_equal(tree.triangles, mesh.primitives):
            tree = TriangleTree(mesh.positions, mesh.primitives)
        _trees[mesh] = mesh._edits, tree
    return tree


class NodeIndex:
    """It is rebuilt when nodes or meshes change, and refitted when nodes move. It keeps none of them alive.

    The first one builds every mesh's tree, so that no later cast on a still scene has to. After an edit, a tree is
    rebuilt only once a ray comes near it.
    """

    def __init__(self, graph: Graph, is_first: bool) -> None:
        self._structure, self._version = (graph.structure_version, graph.removals), -1
        self._watcher: Watcher[Mesh] = Watcher()
        slots = graph.renderables.slots
        self._watcher.watched = WeakSet(each.mesh for each in slots if each)  # type: ignore[assignment]
        self._bounds = np.zeros((len(slots), 2, 3))
        # The extra entries at the end are what NO_RENDERABLE indexes.
        has_faces, deforms = np.zeros((2, len(slots) + 1), bool)
        for slot, renderable in enumerate(slots):
            # A billboard's pose depends on a camera, which a ray does not have.
            if renderable and renderable.mesh.triangle_count and renderable.billboard is None:
                has_faces[slot], deforms[slot] = True, deformation.deforms(renderable)
                self._bounds[slot] = renderable.mesh.bounds
                if is_first:
                    _tree_of(renderable.mesh)
        self._rows = np.flatnonzero(has_faces[graph.renderable])
        self._low, self._high = np.zeros((2, 3, len(self._rows)))
        self._moves_until_sorting = 0
        self._is_deformed = deforms[graph.renderable]
        self._deformed = {row: _Deformed(graph, row) for row in np.flatnonzero(self._is_deformed).tolist()}
        self._is_followed = has_faces[graph.renderable]
        for each in self._deformed.values():
            self._is_followed[each.joints] = True
        self.follow_moves(graph, poses_now=is_first)

    def fits(self, graph: Graph) -> bool:
        return self._structure == (graph.structure_version, graph.removals) and not self._watcher.edited

    def follow_moves(self, graph: Graph, poses_now: bool = False) -> None:
        if graph.version == self._version:
            return
        is_moved = (graph.stamp[: len(self._is_followed)] > self._version) & self._is_followed
        self._version = graph.version
        if not is_moved.any():
            return
        posed = [row for row, each in self._deformed.items() if is_moved[row] or is_moved[each.joints].any()]
        is_moved[posed] = True
        places = is_moved[self._rows].nonzero()[0]
        rows = self._rows[places]
        low, high = _world_boxes(graph.world.take(rows, axis=0), self._bounds.take(graph.renderable[rows], axis=0))
        for at in self._is_deformed[rows].nonzero()[0].tolist():
            low[at], high[at] = self._deformed[rows.item(at)].repose(graph, rows.item(at), poses_now)
        self._low[:, places], self._high[:, places] = low.T, high.T
        self._moves_until_sorting -= len(places)
        if self._moves_until_sorting < 0:  # Nodes that have left their neighbours make the boxes above them loose.
            order = morton_order(self._low + self._high)
            self._rows, self._low, self._high = self._rows[order], self._low[:, order], self._high[:, order]
            self._moves_until_sorting = len(order) // 8
        self._bvh = Bvh(self._low, self._high)

    def near(self, to_ray: Matrix) -> list[tuple[float, int]]:
        """Return the least depth and the row of each node whose box a ray meets, nearest first."""
        if not len(self._rows):
            return []
        places, entries = self._bvh.query(box_test(to_ray))
        return sorted(zip(entries.tolist(), self._rows.take(places).tolist(), strict=True))

    def geometry(self, graph: Graph, row: int) -> tuple[TriangleTree, Matrix, bool]:
        """Return a node's triangles, the matrix that takes them to the world, and whether the node is mirrored."""
        if (deformed := self._deformed.get(row)) is not None:
            return deformed.posed_tree(graph, row), IDENTITY, deformed.is_mirrored
        (a, b, c, _), (d, e, f, _), (g, h, i, _) = to_world = graph.world[row].tolist()
        is_mirrored = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g) < 0
        return _tree_of(graph.renderables[graph.renderable.item(row)].mesh), to_world, is_mirrored


class _Deformed:
    """A skinned or morphed node. After an edit, it is posed only once a ray meets a box that must hold it."""

    def __init__(self, graph: Graph, row: int) -> None:
        mesh, skin = graph.renderables[graph.renderable.item(row)].mesh, graph.skins.get(row)
        self.joints, self._inverse_binds = np.array([row]), np.eye(4)[None]
        if skin is not None:
            rows = skin._joint_rows(mesh)
            assert mesh.joints is not None
            assert mesh.weights is not None
            used = np.bincount(mesh.joints[mesh.weights > 0]).nonzero()[0]
            self.joints, self._inverse_binds = rows[used], skin._inverse_binds[used]
        self.is_mirrored = False
        offsets = [np.zeros((1, 3)) if morph.positions is None else morph.positions for morph in mesh.morphs]
        self._morph_bounds = np.array([(each.min(axis=0), each.max(axis=0)) for each in offsets]).reshape(-1, 2, 3)
        self._tree: TriangleTree | None = None

    def repose(self, graph: Graph, row: int, poses_now: bool) -> tuple[Array, Array]:
        """Forget the old pose, and return the corners of a world box around the new one."""
        self._tree = None
        mesh = graph.renderables[graph.renderable.item(row)].mesh
        matrices = graph.world[self.joints] @ self._inverse_binds
        # As in the renderer, most of the joints decide.
        self.is_mirrored = bool(np.sign(affine.determinants(matrices[:, :, :3])).sum() < 0)
        if poses_now:
            used = mesh._used(self.posed_tree(graph, row).positions)
            return used.min(axis=0), used.max(axis=0)
        # A vertex lies between the places where each joint alone would put it.
        offsets = np.sort(morph_weights(graph, row)[:, None, None] * self._morph_bounds, axis=1).sum(axis=0)
        low, high = _world_boxes(matrices, (mesh.bounds + offsets)[None])
        return low.min(axis=0), high.max(axis=0)

    def posed_tree(self, graph: Graph, row: int) -> TriangleTree:
        if self._tree is None:
            mesh = graph.renderables[graph.renderable.item(row)].mesh
            positions = np.zeros((len(mesh.positions), 3))
            positions[mesh._used(np.arange(len(positions)))] = deformation.world_positions(graph, row)
            self._tree = TriangleTree(positions, mesh.primitives, _tree_of(mesh))
        return self._tree


def _world_boxes(matrices: Array, bounds: Array) -> tuple[Array, Array]:
    """Return the corners of boxes around N×2×3 `bounds` that N×3×4 matrices have moved."""
    linear, low, high = matrices[:, :, :3], bounds[:, 0], bounds[:, 1]
    centres = np.einsum("...ij,...j->...i", linear, (low + high) / 2) + matrices[:, :, 3]
    halves = np.einsum("...ij,...j->...i", np.abs(linear), (high - low) / 2)
    return centres - halves, centres + halves
