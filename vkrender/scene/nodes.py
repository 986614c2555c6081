"""A handle to many rows of a scene's graph."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.common.colors import as_colors
from vkrender.scene import placement, tints
from vkrender.scene.graph import Graph
from vkrender.scene.handles import as_node, row_in
from vkrender.scene.materials import Material
from vkrender.scene.node import MAX_ID, Node, handle
from vkrender.scene.readonly_array import readonly_copy
from vkrender.scene.renderables import NO_RENDERABLE, with_billboard, with_materials
from vkrender.spatial import affine
from vkrender.spatial.vectors import unit


class Nodes(placement.Movable):
    """A batch of nodes of one scene, with `Node`'s properties as arrays of one row per node, and no Python loop.

    Assign or pass one value for all the nodes, or one each. An index gives a `Node`, and a slice, mask or list `Nodes`.
    """

    __slots__ = ("_checked_at", "_graph", "_indices", "_serials")
    _graph: Graph

    def __init__(self, nodes: Iterable[Node]) -> None:
        members = [as_node(node, "each of the nodes") for node in nodes]
        graph = members[0]._graph if members else Graph()
        self._hold(graph, np.array([row_in(graph, node, "one of the nodes") for node in members], np.intp))

    def _hold(self, graph: Graph, rows: Array) -> None:
        self._graph, self._indices, self._serials, self._checked_at = graph, rows, graph.serial[rows], graph.removals

    @classmethod
    def _of(cls, graph: Graph, rows: Array) -> Nodes:
        nodes = cls.__new__(cls)
        nodes._hold(graph, rows)
        return nodes

    @property
    def _rows(self) -> Array:
        if self._checked_at != self._graph.removals:
            if (self._graph.serial[self._indices] != self._serials).any():
                raise ValueError("one of these nodes was removed from its scene")
            self._checked_at = self._graph.removals
        return self._indices

    def __len__(self) -> int:
        return len(self._indices)

    def __iter__(self) -> Iterator[Node]:
        return iter([handle(self._graph, row) for row in self._rows.tolist()])

    @overload
    def __getitem__(self, index: int) -> Node: ...
    @overload
    def __getitem__(self, index: slice | Sequence[int] | Array) -> Nodes: ...
    def __getitem__(self, index: Any) -> Node | Nodes:
        rows = self._indices[index]
        if (self._graph.serial[rows] != self._serials[index]).any():
            raise ValueError("this node was removed from its scene")
        return Nodes._of(self._graph, rows) if rows.ndim else handle(self._graph, int(rows))

    def __repr__(self) -> str:
        return f"<{len(self)} Nodes>"

    def _checked(self, value: ArrayLike, name: str, shape: tuple[int, ...]) -> Array:
        array = checks.numeric(value, name)
        return checks.finite(array, name, shape if array.ndim <= len(shape) else (len(self), *shape))

    @property
    def position(self) -> Array:
        """N×3 translations, each relative to the node's parent."""
        return readonly_copy(self._graph.transforms.translation[self._rows])

    @position.setter
    def position(self, value: ArrayLike) -> None:
        self._graph.transforms.set_translations(self._rows, self._checked(value, "position", (3,)))

    @property
    def rotation(self) -> Array:
        """N×4 unit quaternions (x, y, z, w)."""
        self._graph.transforms.decompose(self._rows)
        return readonly_copy(self._graph.transforms.rotation[self._rows])

    @rotation.setter
    def rotation(self, value: ArrayLike) -> None:
        self._graph.transforms.set_rotations(self._rows, unit(self._checked(value, "rotation", (4,)), "rotation", 4))

    @property
    def scale(self) -> Array:
        """N×3 scales. Assign 1, 3, N or N×3 numbers. If there are three nodes, three numbers mean one per node."""
        self._graph.transforms.decompose(self._rows)
        return readonly_copy(self._graph.transforms.scale[self._rows])

    @scale.setter
    def scale(self, value: ArrayLike) -> None:
        given = checks.numeric(value, "scale")
        if given.shape in ((), (len(self),), (len(self), 1)):
            given = np.broadcast_to(given.reshape(-1, 1), (len(self), 3))
        self._graph.transforms.set_scales(self._rows, self._checked(given, "scale", (3,)))

    @property
    def matrix(self) -> Array:
        """N×4×4 matrices, each relative to the node's parent."""
        return readonly_copy(self._graph.transforms.matrices(self._rows))

    @matrix.setter
    def matrix(self, value: ArrayLike) -> None:
        matrices = affine.checked(self._checked(value, "matrix", (4, 4)), "matrix", (...,))
        self._graph.transforms.set_matrices(self._rows, matrices)

    @property
    def world_matrix(self) -> Array:
        """N×4×4 matrices from each node's space to world space."""
        return readonly_copy(placement.world_matrices(self._graph, self._rows))

    @property
    def world_position(self) -> Array:
        """N×3 positions of the nodes' origins in world space."""
        return readonly_copy(placement.world_matrices(self._graph, self._rows)[:, :3, 3])

    @property
    def visible(self) -> Array:
        """N flags. Each is the node's own, so a hidden parent does not change it."""
        return readonly_copy(self._graph.visible[self._rows])

    @visible.setter
    def visible(self, value: ArrayLike) -> None:
        self._graph.visible[self._rows] = self._checked(value, "visible", ()) != 0
        self._graph.transforms.touch(self._rows)

    @property
    def id(self) -> Array:
        """N ids. A node without its own inherits its parent's."""
        self._graph.update_world()
        return readonly_copy(self._graph.world_id[self._rows])

    @id.setter
    def id(self, value: ArrayLike) -> None:
        self._graph.id[self._rows] = checks.whole_numbers(self._checked(value, "id", ()), "id", MAX_ID + 1)
        self._graph.transforms.touch(self._rows)

    @property
    def color(self) -> Array:
        """N×4 linear tints."""
        return readonly_copy(tints.read(self._graph, self._rows))

    @color.setter
    def color(self, value: Any) -> None:
        is_one = isinstance(value, str) or (len(value) > 0 and np.isscalar(value[0]) and not isinstance(value[0], str))
        colors = as_colors([value] if is_one else value, "color")
        if not is_one and len(colors) != len(self):
            raise ValueError(f"there are {len(colors)} colours for {len(self)} nodes")
        tints.write(self._graph, self._rows, colors)

    @property
    def material(self) -> tuple[Any, ...]:
        """The material of each node. An assigned value is set on every node."""
        return tuple(node.material for node in self)

    @material.setter
    def material(self, value: Material | list[Material] | None) -> None:
        self._graph.change_renderables(self._meshes("material"), with_materials(value))

    @property
    def billboard(self) -> tuple[str | None, ...]:
        """The billboard mode of each node. An assigned value is set on every node."""
        return tuple(node.billboard for node in self)

    @billboard.setter
    def billboard(self, value: str | None) -> None:
        self._graph.change_renderables(self._meshes("billboard"), with_billboard(value))

    def _meshes(self, setting: str) -> Array:
        if (self._graph.renderable[self._rows] == NO_RENDERABLE).any():
            raise ValueError(f"{setting} is for meshes, and one of these nodes holds none")
        return self._rows

    @property
    def name(self) -> tuple[str | None, ...]:
        """The name of each node, or None."""
        return tuple(node.name for node in self)

    @property
    def content(self) -> tuple[Any, ...]:
        """What each node holds, or None."""
        return tuple(node.content for node in self)

    @property
    def parent(self) -> tuple[Node | None, ...]:
        """The parent of each node. Assigning one node calls `attach`."""
        return tuple(node.parent for node in self)

    @parent.setter
    def parent(self, value: Node | None) -> None:
        self.attach(value)


def remove(graph: Graph, node: Node | Nodes) -> None:
    if not isinstance(node, Nodes):
        row_in(graph, checks.instance_of(Node, Nodes)(node, "node"), "the node")
    elif len(node) and node._graph is not graph:
        raise ValueError("the nodes belong to another scene")
    graph.remove(node._rows)
