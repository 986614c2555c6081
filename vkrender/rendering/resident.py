"""One graph as the device knows it."""

from __future__ import annotations

import numpy as np

from vkrender.common.arrays import grown
from vkrender.common.checks import Array
from vkrender.gpu.tables import TEXEL_SIZE, Table
from vkrender.rendering.assets import Assets
from vkrender.rendering.items import Items
from vkrender.rendering.lights import Lights
from vkrender.rendering.parts import Parts
from vkrender.scene import tints
from vkrender.scene.graph import Graph
from vkrender.scene.looks import NO_LOOK
from vkrender.spatial import affine

_NODE_TEXELS = 5  # as include/instance.glsl reads them


class ResidentGraph:
    """With `on_screen` it is an overlay's, which is drawn in the order of adding."""

    def __init__(self, assets: Assets, graph: Graph, on_screen: bool = False) -> None:
        self.assets, self._graph, self._on_screen = assets, graph, on_screen
        self.parts = Parts(assets, on_screen)
        self.lights = Lights(assets.gamma)
        self.nodes = Table(assets.device, "uniform_texel", _NODE_TEXELS * TEXEL_SIZE, "The table of nodes")
        self.items: Items
        self._seen_version = self._seen_structure = -1
        self._origins, self._stretches, self._mirrored = np.zeros((0, 3)), np.zeros(0), np.zeros(0, bool)

    def sync(self) -> None:
        """Upload what has changed since the last time, and nothing else."""
        graph = self._graph
        graph.settle()
        self.lights.sync(graph)
        slots, reshaped = self.parts.sync(graph.looks)
        moved = self._moved_rows(slots)
        if len(moved):
            reshaped |= self._upload_nodes(moved)
        if reshaped or graph.structure_version != self._seen_structure:
            self._seen_structure = graph.structure_version
            self.items = Items(graph, self.parts, self._mirrored, keeps_order=self._on_screen)
            self.items.place(graph, self.parts, None, self._origins, self._stretches)
        elif len(moved):
            self.items.place(graph, self.parts, moved, self._origins, self._stretches)

    def _moved_rows(self, changed_looks: list[int]) -> Array:
        graph = self._graph
        if graph.version == self._seen_version and not changed_looks:
            return np.zeros(0, np.intp)
        is_moved = graph.stamp > self._seen_version
        if changed_looks:
            is_moved |= np.isin(graph.look, changed_looks)
        self._seen_version = graph.version
        rows = is_moved.nonzero()[0]
        drawn: Array = rows[graph.look[rows] != NO_LOOK]
        return drawn

    def _upload_nodes(self, rows: Array) -> bool:
        """Gives whether any of them has become mirrored, or has stopped being so."""
        graph = self._graph
        world = graph.world.take(rows, axis=0)
        linear, origins = world[:, :, :3], world[:, :, 3]
        if self.parts.anchor.any():
            origins = origins + np.einsum("nij,nj->ni", linear, self.parts.anchor[graph.look[rows]])
        records = np.zeros((len(rows), _NODE_TEXELS, 4), np.float32)
        records[:, :3, :3] = linear.transpose(0, 2, 1)
        records[:, :3, 3] = origins
        records[:, 3, :3] = origins - records[:, :3, 3]
        records[:, 4] = tints.read(graph, rows, self.assets.gamma)
        self.nodes.scatter(rows, records, graph.length)

        self._origins, self._stretches, self._mirrored = (
            grown(column, graph.length) for column in (self._origins, self._stretches, self._mirrored)
        )
        mirrored = affine.determinants(linear) < 0
        has_flipped = bool((mirrored != self._mirrored[rows]).any())
        self._origins[rows], self._stretches[rows] = origins, affine.largest_stretch(linear)
        self._mirrored[rows] = mirrored
        return has_flipped

    def retire(self) -> None:
        self.parts.retire()
        self.nodes.retire()
