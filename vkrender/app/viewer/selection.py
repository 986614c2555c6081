"""The selected part of the viewer's model, and the parts that are hidden."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from vkrender.scene.lights import Light
from vkrender.scene.materials import UnlitMaterial
from vkrender.scene.mesh import Mesh
from vkrender.scene.node import Node
from vkrender.studio.names import label

type NodePath = tuple[tuple[str, int], ...]
"""For each level below the root, a label and how many earlier siblings have it too."""

_CUT_AWAY = UnlitMaterial(color=(0, 0, 0, 0), alpha_mode="mask")


class Selection:
    """`node` is the selected node below `root`, or None."""

    def __init__(self, root: Node) -> None:
        self.root = root
        self.node: Node | None = None
        self.hidden_meshes: set[Node] = set()
        """Nodes whose own mesh is left out. They stay visible, because they hold the isolated part or a light."""
        self.changes = 0
        """This grows whenever a node is hidden or shown."""
        self._visibility: dict[Node, bool] = {}

    def move_to(self, root: Node) -> None:
        """Switch to a reloaded model. Parts that it still has stay selected or hidden."""
        nodes = {*self._visibility, *self.hidden_meshes, *filter(None, [self.node])}
        paths = {path: node for node, path in _paths(self.root) if node in nodes} if nodes else {}
        moved = {paths[path]: node for node, path in _paths(root) if path in paths} if paths else {}
        self.root, self.node = root, self.node and moved.get(self.node)
        self.hidden_meshes = {moved[node] for node in self.hidden_meshes if node in moved}
        previous, self._visibility = self._visibility, {}
        for node, is_visible in previous.items():
            if node in moved:
                self.set_visible(moved[node], is_visible)

    def set_visible(self, node: Node, is_visible: bool) -> None:
        if node.visible != is_visible:
            node.visible = self._visibility[node] = is_visible
            self.changes += 1

    def hide(self) -> str:
        if (node := self.node) is None:
            return "Click a part to select it first"
        self.set_visible(node, False)
        self.node = None
        return f"{label(node)} is hidden. Shift+H shows all"

    def isolate(self) -> str:
        """Hide every mesh but those of the selection. The file's lights stay on."""
        if (node := self.node) is None:
            return "Click a part to select it first"
        for ancestor in (node, *ancestors(node)):
            self.set_visible(ancestor, True)
        lights = [each for each in walk(self.root) if isinstance(each.content, Light)]
        kept = {ancestor for each in (node, *lights) for ancestor in ancestors(each)} | {self.root, *lights}
        kept -= set(walk(node))
        self.hidden_meshes = {each for each in kept if isinstance(each.content, Mesh)}
        for child in {child for parent in kept for child in parent.children} - kept - {node}:
            self.set_visible(child, False)
        return f"Only {label(node)} is shown. Shift+H shows all"

    @contextmanager
    def cutting_hidden_meshes(self) -> Iterator[None]:
        """Leave `hidden_meshes` out of what is drawn or picked meanwhile. Hiding their nodes would hide too much."""
        materials = {node: node.material for node in self.hidden_meshes}
        try:
            for node in materials:
                node.material = _CUT_AWAY
            yield
        finally:
            for node, material in materials.items():
                node.material = material

    def show_all(self) -> None:
        self.hidden_meshes = set()
        for node in walk(self.root):
            self.set_visible(node, True)

    def hidden(self) -> list[Node]:
        """Return the topmost hidden nodes that have something to draw."""
        tops = (node for node in walk(self.root) if not node.visible and all(each.visible for each in ancestors(node)))
        return [node for node in tops if any(isinstance(each.content, Mesh | Light) for each in walk(node))]


def part_of(node: Node) -> Node:
    """Return what a click on `node` selects. Readers split a part into unnamed children, one for each material."""
    parent = node.parent
    if parent is None or parent.parent is None or parent.content is not None:
        return node
    is_split = all(
        isinstance(each.content, Mesh)
        and (each.name, each.content.name, each.children) == (None, node.content.name, ())
        and np.array_equal(each.matrix, np.eye(4))  # Instances of one mesh are parts of their own.
        for each in parent.children
    )
    return parent if is_split else node


def triangle_count(node: Node) -> int:
    return sum(each.content.triangle_count for each in mesh_nodes(node))


def mesh_nodes(root: Node) -> list[Node]:
    return [node for node in walk(root) if isinstance(node.content, Mesh)]


def ancestors(node: Node) -> Iterator[Node]:
    parent = node.parent
    while parent is not None:
        yield parent
        parent = parent.parent


def walk(root: Node) -> Iterator[Node]:
    """Yield a subtree depth first. There is no recursion, because a chain of joints may be very long."""
    stack = [root]
    while stack:
        yield (node := stack.pop())
        stack += reversed(node.children)


def _paths(root: Node) -> Iterator[tuple[Node, NodePath]]:
    stack: list[tuple[Node, NodePath]] = [(root, ())]
    while stack:
        node, path = stack.pop()
        yield node, path
        counts: dict[str, int] = {}
        for child in node.children:
            name = label(child)
            counts[name] = counts.get(name, -1) + 1
            stack.append((child, (*path, (name, counts[name]))))
