"""Whole-scene operations that the layers above need, and that are not part of the public interface."""

from collections.abc import Mapping

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene.animation import Clip
from vkrender.scene.cameras import Camera
from vkrender.scene.editable import Editable, settable
from vkrender.scene.graph import NO_PARENT, Graph
from vkrender.scene.materials import Material
from vkrender.scene.node import Node, handle
from vkrender.scene.overlay import Overlay, Sprite, Text
from vkrender.scene.renderables import NO_RENDERABLE
from vkrender.scene.scene import Scene


def materials(scene: Scene) -> list[Material | None]:
    """Return each material in use once. None stands for the default material."""
    renderables = filter(None, scene._graph.renderables.slots)
    return list(dict.fromkeys(material for each in renderables for material in each.materials or [None]))


def clips_by_model(scene: Scene) -> list[tuple[Clip, ...]]:
    """Return the clips of each animated model in the scene."""
    return [clips for clips in scene._graph.clips.values() if clips]


def has_lights(scene: Scene) -> bool:
    return bool(scene._graph.lights)


def active_lights(scene: Scene) -> list[Node]:
    """Return the visible nodes that hold an enabled light."""
    graph = scene._graph
    graph.update_world()
    return [handle(graph, row) for row, light in graph.lights.items() if light.enabled and graph.world_visible[row]]


def cameras_under(root: Node) -> list[Node]:
    """Return the nodes at or below `root` that hold a camera, in the order in which they were added."""
    graph = root._graph
    rows = graph.in_order(graph.subtree(root._rows)).tolist()
    return [handle(graph, row) for row in rows if isinstance(graph.contents.get(row), Camera)]


def nearest_name(node: Node) -> str | None:
    """Return the name of the node, or else of its nearest named ancestor."""
    graph = node._graph
    return next(filter(None, map(graph.names.get, graph.ancestry(node._row))), None)


def drawn_rows(owner: Scene | Node) -> Array:
    """Return the rows of the visible nodes, in a scene or a subtree, whose meshes have something to draw."""
    graph = owner._graph
    graph.update_world()
    rows = graph.all_rows() if isinstance(owner, Scene) else graph.subtree(owner._rows)
    rows = rows[(graph.renderable[rows] != NO_RENDERABLE) & graph.world_visible[rows]]
    slots, which = np.unique(graph.renderable[rows], return_inverse=True)
    is_drawn = np.array([len(graph.renderables[slot].mesh.primitives) > 0 for slot in slots.tolist()], bool)
    drawn: Array = rows[is_drawn[which]]
    return drawn


def replace_materials(root: Node, replacements: Mapping[Material, Material]) -> None:
    """Swap materials throughout a subtree."""
    if replacements:
        root._graph.change_renderables(
            root._graph.subtree(root._rows),
            lambda each: each._replace(materials=tuple(replacements.get(old, old) for old in each.materials)),
        )


def copy_scene(source: Scene, target: Scene, parent: Node) -> None:
    """Copy the settings, overlay and nodes of `source` into `target`, with the nodes under `parent`.

    Meshes, materials and lights are shared, not copied.
    """
    # The settings have been checked, and a second check would repeat any warning.
    vars(target).update({name: getattr(source, name) for name in settable(Scene)})
    target._graph.copy_from(source._graph, source._graph.top_rows(), parent._row)
    target.overlay._graph.copy_from(source.overlay._graph, source.overlay._graph.top_rows(), NO_PARENT)


def additions(overlay: Overlay) -> int:
    """Return a count that grows whenever something is added to the overlay."""
    return overlay._graph._next_serial


def is_removed(item: Text | Sprite) -> bool:
    return not isinstance(item._nodes[0]._graph, Graph)


def revision(item: object) -> object:
    """Return a value that changes when `item` is edited, or None for an object that does not track edits.

    For a node, any edit to its scene counts.
    """
    if type(item).__module__.startswith("vkrender.") and isinstance(graph := getattr(item, "_graph", None), Graph):
        graph.update_world()
        return graph.version, graph.removals
    return item._edits if isinstance(item, Editable) else None
