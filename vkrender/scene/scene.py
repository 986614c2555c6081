"""The scene: its nodes, and the settings that apply to all of them."""

import itertools
import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array, frozen
from vkrender.common.colors import ColorLike, as_color
from vkrender.scene import extent
from vkrender.scene.backgrounds import Fog, Skybox, as_background
from vkrender.scene.editable import Editable, NodeContent, Setting
from vkrender.scene.graph import NO_ID, Graph
from vkrender.scene.handles import row_in
from vkrender.scene.hit import Hit
from vkrender.scene.materials import Material
from vkrender.scene.mesh import Mesh
from vkrender.scene.model import ForeignGeometry, Model, converted
from vkrender.scene.node import Node, as_name, handle
from vkrender.scene.nodes import Nodes, remove
from vkrender.scene.overlay import Overlay
from vkrender.scene.renderables import NO_RENDERABLE, Renderable, as_billboard, as_materials
from vkrender.scene.textures import Texture

Materials = Material | Sequence[Material] | None

TONE_MAPPINGS = ("none", "neutral", "aces")


class Scene(Editable):
    """A tree of nodes. It is plain data, so it can be pickled, and any number of renderers can draw it.

    `background` is a colour, a `Texture` or a `Skybox`. `ambient` is light from all directions. `fog` is a `Fog` or
    None. `environment` is an equirectangular image or a cube map that lights the scene, and rotates with a skybox
    of the same texture. Light is multiplied by `exposure`, and then passes through `tone_mapping`: "none", "neutral" or
    "aces". `color_space` is "linear", or "gamma", which skips sRGB conversion as Direct3D 9 did.
    """

    background = Setting(as_background)
    ambient = Setting(as_color)
    environment: Setting[Texture | None] = Setting(checks.optional(checks.instance_of(Texture)))
    fog: Setting[Fog | None] = Setting(checks.optional(checks.instance_of(Fog)))
    tone_mapping = Setting(checks.one_of(*TONE_MAPPINGS))
    exposure = Setting(checks.non_negative)
    color_space = Setting(checks.one_of("linear", "gamma"))

    def __init__(
        self,
        background: ColorLike | Texture | Skybox = (0, 0, 0, 1),
        ambient: ColorLike = (0, 0, 0),
        environment: Texture | None = None,
        fog: Fog | None = None,
        tone_mapping: str = "none",
        exposure: float = 1.0,
        color_space: str = "linear",
    ) -> None:
        self.background, self.ambient, self.environment, self.fog = background, ambient, environment, fog
        self.tone_mapping, self.exposure, self.color_space = tone_mapping, exposure, color_space
        self._graph, self._overlay = Graph(), Overlay()
        self.__post_init__()

    @property
    def overlay(self) -> Overlay:
        """The 2D items that are drawn over the scene."""
        return self._overlay

    def add(
        self,
        content: Mesh | Model | NodeContent | ForeignGeometry | None = None,
        material: Materials = None,
        *,
        position: ArrayLike | None = None,
        rotation: ArrayLike | None = None,
        scale: ArrayLike | None = None,
        matrix: ArrayLike | None = None,
        parent: Node | None = None,
        name: str | None = None,
        id: int | None = None,
        billboard: str | None = None,
    ) -> Node:
        """Add a node that holds `content`, or an empty group. If an argument is invalid, nothing is added.

        `material` is one material, or a list with one per subset. With a model, it replaces the model's materials.
        """
        if matrix is not None and not (position is None and rotation is None and scale is None):
            raise ValueError("give either matrix, or position, rotation and scale")
        graph = self._graph
        node = handle(graph, graph.add_row())
        try:
            self._fill(node, content, material, billboard)
            if position is not None:
                node.position = position
            if rotation is not None:
                node.rotation = rotation
            if scale is not None:
                node.scale = scale
            if matrix is not None:
                node.matrix = matrix
            if parent is not None:
                graph.set_parent(node._rows, row_in(graph, parent, "parent"))
            if name is not None:
                node.name = name
            if id is not None:
                node.id = id
        except BaseException:
            graph.remove(node._rows)
            raise
        return node

    def _fill(self, node: Node, content: object, material: Any, billboard: str | None) -> None:
        graph = self._graph
        if isinstance(content, Mesh):
            renderable = Renderable(content, as_materials(material, content), as_billboard(billboard, "billboard"))
            graph.set_renderable(node._row, renderable)
            return
        if isinstance(content := converted(content), Model):
            content._copy_to(graph, node._row)
            node.name = content.name
        elif content is not None and not isinstance(content, NodeContent):
            hint = ": read a file with vr.load(path)" if isinstance(content, str | os.PathLike) else ""
            raise TypeError(f"a scene takes a mesh, model, light, camera or sound, not {type(content).__name__}{hint}")
        graph.set_content(node._row, content)
        if material is not None:
            node.material = material
        if billboard is not None:
            node.billboard = billboard

    def add_many(
        self,
        mesh: Mesh,
        material: Materials,
        positions: ArrayLike,
        *,
        rotations: ArrayLike | None = None,
        scales: ArrayLike | None = None,
        colors: Any = None,
        ids: ArrayLike | None = None,
        parent: Node | None = None,
        billboard: str | None = None,
    ) -> Nodes:
        """Add one node per row of `positions`, without a Python loop. `colors` multiply the material's colour."""
        checks.instance_of(Mesh)(mesh, "mesh")
        renderable = Renderable(mesh, as_materials(material, mesh), as_billboard(billboard, "billboard"))
        places = checks.finite(positions, "positions", (None, 3))
        graph = self._graph
        nodes = Nodes._of(graph, graph.add_rows(len(places)))
        if len(nodes):
            graph.renderable[nodes._rows] = graph.renderables.acquire(renderable, len(nodes))
            graph.structure_version += 1
        given = {"position": places, "rotation": rotations, "scale": scales, "color": colors, "id": ids}
        try:
            for name, value in (*given.items(), ("parent", parent)):
                if value is not None:
                    setattr(nodes, name, value)
        except BaseException:
            graph.remove(nodes._rows)
            raise
        return nodes

    def remove(self, node: Node | Nodes) -> None:
        """Remove a node or a batch, with all descendants. Using a removed node raises an error."""
        remove(self._graph, node)

    @property
    def nodes(self) -> Nodes:
        """Every node, in the order in which they were added."""
        return Nodes._of(self._graph, self._graph.all_rows())

    @property
    def bounds(self) -> Array:
        """The minimum and maximum corners (2×3) of the visible meshes, or zeros if there are none."""
        box = extent.bounds(self._graph, np.flatnonzero(self._graph.renderable != NO_RENDERABLE))
        return frozen(np.zeros((2, 3)) if box is None else box)

    def find(self, name: str) -> Node | None:
        """Return the first node with this name, or None."""
        row = min(self._graph.rows_named(as_name(name, "name")), key=self._graph.serial.item, default=None)
        return None if row is None else handle(self._graph, row)

    def raycast(self, origin: ArrayLike, direction: ArrayLike, *, max_distance: float = math.inf) -> Hit | None:
        """Return the nearest `Hit` on the drawn faces of a visible mesh, or None. `direction` may have any length.

        It needs no device. It passes through culled faces, cut-outs, points, lines and billboards.
        """
        from vkrender.scene.raycasting import raycast

        return raycast(self._graph, origin, direction, max_distance)

    def assign_ids(self) -> None:
        """Give the next free id to each mesh node that has no own or inherited id, in the order they were added."""
        graph = self._graph
        graph.update_world()
        rows = graph.all_rows()
        rows = rows[(graph.renderable[rows] != NO_RENDERABLE) & (graph.id[rows] == NO_ID) & (graph.world_id[rows] == 0)]
        taken = set(graph.id.tolist())
        free = (number for number in itertools.count(1) if number not in taken)
        Nodes._of(graph, rows).id = np.fromiter(free, np.int64, len(rows))

    def __repr__(self) -> str:
        return f"<Scene of {len(self.nodes)} nodes>"
