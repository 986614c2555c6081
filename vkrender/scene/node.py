"""A handle to one row of a scene's graph."""

import weakref
from collections.abc import Iterable
from math import isfinite
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array, frozen
from vkrender.common.colors import Color, ColorLike, as_colors
from vkrender.scene import animation, attribute_hints, extent, morphing, placement, tints, world_transforms
from vkrender.scene.editable import NodeContent
from vkrender.scene.graph import NO_ID, NO_PARENT, Graph
from vkrender.scene.handles import NodeHandle, _Removed
from vkrender.scene.materials import Material
from vkrender.scene.mesh import Mesh
from vkrender.scene.readonly_array import readonly_copy
from vkrender.scene.renderables import NO_RENDERABLE, Renderable, with_billboard, with_materials
from vkrender.scene.skinning import Skin
from vkrender.spatial import affine

MAX_ID = 2**32 - 1

as_id = checks.integer(0, MAX_ID)
as_name = checks.instance_of(str)
_share = checks.number(0, 1)


class Node(NodeHandle, placement.Movable):
    """A node of a scene, made by `Scene.add`. It holds a mesh, a model, a light, a camera, a sound or nothing.

    `position`, `rotation`, `scale` and `matrix` are relative to the parent. Assign to them to change them.
    """

    __slots__ = ()
    _graph: Graph

    def __reduce__(self) -> tuple[Any, ...]:
        return (_removed_node, ()) if isinstance(self._graph, _Removed) else (handle, (self._graph, self._row))

    @property
    def position(self) -> Array:
        """The translation (x, y, z), in the parent's space."""
        return readonly_copy(self._graph.transforms.translation[self._row])

    @position.setter
    def position(self, value: ArrayLike) -> None:
        # Programs do this thousands of times a frame, so it avoids even a call to a method of `Transforms`.
        try:
            x, y, z = value.tolist() if type(value) is ndarray else value  # type: ignore[misc, str-unpack]
            is_checked = isfinite(x + y + z)  # type: ignore[operator, arg-type]
        except TypeError, ValueError:
            is_checked = False
        if not is_checked:
            x, y, z = checks.floats(value, "position", 3)
        transforms, row = self._graph.transforms, self._row
        transforms.x_view[row] = x
        transforms.y_view[row] = y
        transforms.z_view[row] = z
        transforms.moved_bytes[row] = 1
        transforms.stale_reads = 0

    @property
    def rotation(self) -> Array:
        """A unit quaternion (x, y, z, w)."""
        self._graph.transforms.decompose(self._rows)
        return readonly_copy(self._graph.transforms.rotation[self._row])

    @rotation.setter
    def rotation(self, value: ArrayLike) -> None:
        self._graph.transforms.turn_one(self._row, *checks.floats(value, "rotation", 4))

    @property
    def scale(self) -> Array:
        """The scale along each axis. Assign one number to scale uniformly."""
        return readonly_copy(np.array(self._graph.transforms.scale_of(self._row)))

    @scale.setter
    def scale(self, value: ArrayLike) -> None:
        self._graph.transforms.scale_one(self._row, value)

    @property
    def matrix(self) -> Array:
        """The affine 4×4 matrix, shear included."""
        return readonly_copy(self._graph.transforms.matrices(self._rows)[0])

    @matrix.setter
    def matrix(self, value: ArrayLike) -> None:
        self._graph.transforms.set_matrices(self._rows, affine.checked(value, "matrix"))

    @property
    def world_matrix(self) -> Array:
        """The 4×4 matrix from this node's space to world space."""
        return readonly_copy(world_transforms.matrix_of(self._graph, self._row))

    @property
    def world_position(self) -> Array:
        """The position of this node's origin in world space."""
        return readonly_copy(world_transforms.matrix_of(self._graph, self._row)[:3, 3])

    @property
    def bounds(self) -> Array:
        """The world box (2×3) around the visible meshes in this subtree. With none, both corners are at the node."""
        box = extent.bounds(self._graph, self._graph.subtree(self._rows))
        return frozen(np.tile(np.asarray(self.world_position), (2, 1)) if box is None else box)

    @property
    def visible(self) -> bool:
        """False hides this node and all its descendants, including lights."""
        return bool(self._graph.visible[self._row])

    @visible.setter
    def visible(self, value: bool) -> None:
        self._graph.visible[self._row] = checks.flag(value, "visible")
        self._graph.transforms.touch_one(self._row)

    @property
    def name(self) -> str | None:
        """The name that `find` looks for, or None. It need not be unique."""
        return self._graph.names.get(self._row)

    @name.setter
    def name(self, value: str | None) -> None:
        self._graph.set_name(self._row, None if value is None else as_name(value, "name"))

    @property
    def id(self) -> int:
        """The user's id for this node. If it is unset or None, it is inherited from the parent, or is 0 at the top."""
        return world_transforms.id_of(self._graph, self._row)

    @id.setter
    def id(self, value: int | None) -> None:
        self._graph.id[self._row] = NO_ID if value is None else as_id(value, "id")
        self._graph.transforms.touch_one(self._row)

    @property
    def content(self) -> Any:
        """The mesh, model, light, camera or sound that this node holds, or None."""
        renderable = self._graph.renderable_at(self._row)
        return self._graph.contents.get(self._row) if renderable is None else renderable.mesh

    @content.setter
    def content(self, value: Mesh | NodeContent | None) -> None:
        renderable = None
        if isinstance(value, Mesh):
            renderable = (self._graph.renderable_at(self._row) or Renderable(value))._replace(mesh=value)
            renderable.check_subsets()
            if self.skin is not None:
                self.skin._joint_rows(value)
        elif value is not None and not isinstance(value, NodeContent):
            raise TypeError(f"content must be a mesh, a light, a camera or a sound, not a {type(value).__name__}")
        if renderable is None:
            self._graph.skins.pop(self._row, None)
        self._graph.set_renderable(self._row, renderable)
        self._graph.set_content(self._row, value if renderable is None else None)

    @property
    def material(self) -> Any:
        """The material, a tuple with one material per subset, or None for the default.

        Assigning it on a node without a mesh, such as a model's root, sets it on every mesh below.
        """
        found = renderable.materials if (renderable := self._graph.renderable_at(self._row)) else ()
        return found if len(found) > 1 else next(iter(found), None)

    @material.setter
    def material(self, value: Material | list[Material] | None) -> None:
        self._graph.change_renderables(self._meshes("material"), with_materials(value))

    @property
    def billboard(self) -> str | None:
        """How the mesh turns to face the camera: "screen", "view_plane", "viewpoint", "axial" or None."""
        return renderable.billboard if (renderable := self._graph.renderable_at(self._row)) else None

    @billboard.setter
    def billboard(self, value: str | None) -> None:
        self._graph.change_renderables(self._meshes("billboard"), with_billboard(value))

    @property
    def color(self) -> Color:
        """A tint that multiplies the material's colour for this node alone, as a vertex colour does."""
        if self._graph.renderable_at(self._row) is None:
            raise AttributeError("only a node that holds a mesh has a color. For a light, use node.content.color")
        return tuple(tints.read(self._graph, self._rows)[0].tolist())

    @color.setter
    def color(self, value: ColorLike) -> None:
        tints.write(self._graph, self._rows, as_colors([value], "color"))

    @property
    def skin(self) -> Skin | None:
        """The `Skin` that deforms this node's mesh, or None."""
        return self._graph.skins.get(self._row)

    @skin.setter
    def skin(self, value: Skin | None) -> None:
        if (renderable := self._graph.renderable_at(self._row)) is None:
            raise ValueError("a skin is for a node that holds a mesh")
        if value is None:
            self._graph.skins.pop(self._row, None)
        else:
            if checks.instance_of(Skin)(value, "skin")._joints.graph is not self._graph:
                raise ValueError("the skin's joints belong to another scene")
            value._joint_rows(renderable.mesh)
            self._graph.skins[self._row] = value
        self._graph.set_renderable(self._row, renderable._replace(skinned=value is not None))

    @property
    def morph_weights(self) -> Array:
        """One weight per morph target of the mesh. On a group, these are the weights of its children's meshes."""
        return readonly_copy(morphing.weights_below(self._graph, self._row))

    @morph_weights.setter
    def morph_weights(self, value: ArrayLike) -> None:
        morphing.set_morph_weights(self._graph, self._row, value)

    @property
    def clips(self) -> tuple[animation.Clip, ...]:
        """The clips that `animate` chooses from. The root of a model has the model's clips."""
        return self._graph.clips.get(self._row, ())

    @clips.setter
    def clips(self, value: Iterable[animation.Clip]) -> None:
        self._graph.clips[self._row] = animation.as_clips(value, self._graph)

    def animate(self, seconds: float, clip: int | str = 0, *, loop: bool = True, weight: float = 1) -> Node:
        """Apply a clip's pose at a time, to what it animates only. Past its end, it holds unless `loop` is set.

        A `weight` under 1 moves the present pose only that share of the way, so that two calls cross-fade.
        """
        animation.pick(self.clips, clip)._apply(checks.real(seconds, "seconds"), loop, _share(weight, "weight"))
        return self

    def _meshes(self, setting: str) -> Array:
        rows = self._rows if self._graph.renderable_at(self._row) else self._graph.subtree(self._rows)
        if (self._graph.renderable[rows] == NO_RENDERABLE).all():
            raise ValueError(f"{setting} is for meshes, and there is none at or below this node")
        return rows

    @property
    def parent(self) -> Node | None:
        """The parent node, or None. Assigning one calls `attach`, so the node keeps its local transform."""
        row = self._graph.parent.item(self._row)
        return None if row == NO_PARENT else handle(self._graph, row)

    @parent.setter
    def parent(self, value: Node | None) -> None:
        self.attach(value)

    @property
    def children(self) -> tuple[Node, ...]:
        """The child nodes. Use `attach` and `detach` to change them."""
        return tuple(handle(self._graph, row) for row in self._graph.children.get(self._row, ()))

    def look_at(self, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Node:
        """Rotate so that -Z points at `target`. Both arguments are in world space."""
        placement.look_at(self._graph, self._row, target, up)
        return self

    def clone(self) -> Node:
        """Copy this subtree under the same parent, sharing meshes, materials, lights and cameras. Return the copy."""
        copies = self._graph.copy_from(self._graph, self._rows, self._graph.parent.item(self._row))
        return handle(self._graph, copies.item(self._row))

    def find(self, name: str) -> Node | None:
        """Return the nearest node with this name in this subtree, or None."""
        row = self._graph.nearest_named(self._row, as_name(name, "name"))
        return None if row is None else handle(self._graph, row)

    def __repr__(self) -> str:
        if isinstance(self._graph, _Removed):
            return "<Node, removed>"
        name = "" if self.name is None else f" {self.name!r}"
        return f"<Node{name}: {'group' if self.content is None else type(self.content).__name__}>"


def handle(graph: Graph, row: int) -> Node:
    """Return the `Node` for this row. A row has only one at a time."""
    known = graph.handles[row]
    if known is not None and isinstance(node := known(), Node):
        return node
    node = Node()
    node._graph, node._row, graph.handles[row] = graph, row, weakref.ref(node)
    return node


def _removed_node() -> Node:
    node = Node()
    node._forget()
    node._row = 0
    return node


attribute_hints.add_hints(Node)
