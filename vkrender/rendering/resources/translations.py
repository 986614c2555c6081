"""A shorter path for nodes that move in every frame without turning, such as particles."""

import numpy as np

from vkrender.common.arrays import pieces, quick_index
from vkrender.common.checks import Array
from vkrender.gpu.tables import Table
from vkrender.rendering.resources.draw_items import DrawItems
from vkrender.rendering.resources.instances import Instances, anchor_offsets, rows_at
from vkrender.rendering.resources.submeshes import Submeshes
from vkrender.scene.graph import Graph


class TranslatedRows:
    """Keeps all that a translation leaves unchanged in some rigid rows' records and bounds.

    It is valid for as long as nothing else changes in those rows, and the draw items are not rebuilt.
    """

    def __init__(
        self, graph: Graph, rows: Array, instances: Instances, items: DrawItems, submeshes: Submeshes, gamma: bool
    ) -> None:
        self._instances, self._items = instances, items
        self._origins = np.empty((3, len(rows)))
        anchors = submeshes.anchors
        self._pieces = [
            (some, rows[some], instances.update(graph, rows[some], anchors, None, gamma)[0])
            for some in pieces(len(rows))
        ]
        self._anchor_offsets = None if anchors is None else anchor_offsets(graph, rows, anchors).T
        which = items.at_rows(rows, graph.length)
        self._which, self._owners = quick_index(which), rows.searchsorted(items.node[which])
        offsets = items.centre_offsets(which, graph, submeshes)
        self._centre_offsets = None if offsets is None else offsets.T.copy()

    def update(self, graph: Graph, table: Table) -> None:
        """Upload the rows' records, and move their bounding spheres."""
        for some, rows, records in self._pieces:
            at, origins = quick_index(rows), self._origins[:, some]
            origins[:] = rows_at(graph.world, at)[:, :, 3].T
            if self._anchor_offsets is not None:
                origins += self._anchor_offsets[:, some]
            self._instances.translate(at, records, origins)
            table.scatter(rows, records, graph.length)
        for axis in range(3):
            centres = self._origins[axis].take(self._owners)
            if self._centre_offsets is not None:
                centres += self._centre_offsets[axis]
            self._items.spheres[axis][self._which] = centres
