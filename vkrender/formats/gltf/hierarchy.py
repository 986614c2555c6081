"""Finds the nodes that a scene holds, and their parents."""

from typing import NamedTuple

from vkrender.common.checks import listing
from vkrender.formats import limits
from vkrender.formats.gltf.entries import Entry

Placed = list[tuple[Entry, Entry | None]]


class Hierarchy(NamedTuple):
    """Nodes with their parents, depth first. A node that has several parents is listed under each."""

    shown: Placed
    outside: Placed
    """The joints of the scene's skins that are not in the scene, and the nodes above them."""
    joints: set[Entry]


def walk(document: Entry, wanted: int | str | None) -> Hierarchy:
    children = {node: list(dict.fromkeys(node.links("children", "nodes"))) for node in document.children("nodes")}
    sizes = _subtree_sizes(children)
    parents: dict[Entry, Entry] = {}
    for node, below in children.items():
        for child in below:
            if parents.setdefault(child, node) is not node:
                document.resources.warn_once(child.where, "a node that has several parents is drawn under each")
    scene = _scene(document, wanted)
    listed = [node for node in children if node not in parents] if scene is None else scene.links("nodes", "nodes")
    # Some exporters list every node of a scene, not only its roots.
    descendants = _descendants(listed, children)
    tops = [node for node in dict.fromkeys(listed) if node not in descendants]
    document.resources.nodes.spend(sum(sizes[node] for node in tops), document.where)
    shown = _depth_first(tops, children)

    skins = dict.fromkeys(node.optional_link("skin", "skins") for node, _ in shown if "mesh" in node)
    joints = {joint for skin in skins if skin for joint in skin.links("joints", "nodes")}
    needed = _with_ancestors(joints.difference(node for node, _ in shown), parents)
    pruned = {
        node: [child for child in below if child in needed and parents[child] is node]
        for node, below in children.items()
        if node in needed
    }
    outside = _depth_first([node for node in pruned if node not in parents], pruned)
    document.resources.nodes.spend(len(outside), document.where)
    return Hierarchy(shown, outside, joints)


def _with_ancestors(nodes: set[Entry], parents: dict[Entry, Entry]) -> set[Entry]:
    found = set(nodes)
    while nodes := {parents[node] for node in nodes if node in parents} - found:
        found |= nodes
    return found


def _depth_first(tops: list[Entry], children: dict[Entry, list[Entry]]) -> Placed:
    order = []
    stack: list[tuple[Entry, Entry | None, int]] = [(node, None, 1) for node in reversed(tops)]
    while stack:
        node, parent, depth = stack.pop()
        if depth > limits.MAX_DEPTH:
            raise node.error(f"nodes are nested deeper than the limit of {limits.MAX_DEPTH:,}")
        order.append((node, parent))
        stack += [(child, node, depth + 1) for child in reversed(children[node])]
    return order


def _scene(document: Entry, wanted: int | str | None) -> Entry | None:
    scenes = document.children("scenes")
    if wanted is None:
        return (document.optional_link("scene", "scenes") or scenes[0]) if scenes else None
    for scene in scenes:
        if wanted in (scene.index, scene.name):
            return scene
    names = listing(scene.name for scene in scenes if scene.name)
    raise ValueError(f"{document.where} has no scene {wanted!r}. It has {len(scenes)}, with the names: {names}")


def _descendants(tops: list[Entry], children: dict[Entry, list[Entry]]) -> set[Entry]:
    found: set[Entry] = set()
    stack = list(dict.fromkeys(tops))
    while stack:
        fresh = [child for child in children[stack.pop()] if child not in found]
        found.update(fresh)
        stack += fresh
    return found


def _subtree_sizes(children: dict[Entry, list[Entry]]) -> dict[Entry, int]:
    """Return how many nodes each one makes, and refuse cycles. A few shared children can make very many."""
    sizes: dict[Entry, int] = {}
    is_open: dict[Entry, bool] = {}
    stack = [(node, True) for node in reversed(children)]
    while stack:
        node, entering = stack.pop()
        if not entering:
            is_open[node] = False
            sizes[node] = min(1 + sum(sizes[child] for child in children[node]), 1 << 62)
        elif node not in is_open:
            is_open[node] = True
            stack.append((node, False))
            stack += [(child, True) for child in children[node]]
        elif is_open[node]:
            raise node.error("it is its own descendant: the nodes form a cycle")
    return sizes
