"""The searchable tree of the scene."""

from slimgui import imgui

from vkrender.app.viewer.inspection import Inspection
from vkrender.app.viewer.panels import widgets
from vkrender.app.viewer.selection import ancestors, walk
from vkrender.common.terminal import plain
from vkrender.scene.mesh import Mesh
from vkrender.scene.node import Node
from vkrender.studio.names import label

_INDENT, _DEEPEST_INDENT = 12, 12
_Flags = imgui.TreeNodeFlags
_ROW_FLAGS = _Flags.OPEN_ON_ARROW | _Flags.SPAN_AVAIL_WIDTH | _Flags.NO_TREE_PUSH_ON_OPEN | _Flags.ALLOW_OVERLAP


class SceneTree:
    """It opens and scrolls to whatever is selected in the view. A search lists its matches without their parents."""

    def __init__(self) -> None:
        self._query = ""
        self._root: Node | None = None
        self._followed: Node | None = None
        self._expanded: set[Node] = set()
        self._rows: list[tuple[Node, int]] = []

    def draw(self, state: Inspection, height: float) -> None:
        root, selected = state.preview.root, state.selection.node
        imgui.set_next_item_width(-1)
        is_stale, self._query = imgui.input_text_with_hint("##parts", "Search parts", self._query)
        if root is not self._root:
            self._root, self._expanded, is_stale = root, set(root.children), True
        if is_new := selected is not None and selected is not self._followed:
            self._expanded.update(ancestors(selected))
            self._query = self._query if self._matches(selected) else ""
        if is_stale or is_new:
            self._list_rows(root)
        reveal = (
            next((index for index, (node, _) in enumerate(self._rows) if node is selected), None) if is_new else None
        )

        imgui.begin_child("tree", (0, height), imgui.ChildFlags.BORDERS)
        if not self._rows:
            widgets.hint("No part has such a name." if self._query else "Nothing is loaded.")
        imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (3, 0))
        rows = self._rows
        for index in widgets.rows_in_view(len(rows), imgui.get_text_line_height_with_spacing(), reveal):
            self._draw_row(state, *rows[index])
        imgui.pop_style_var()
        imgui.end_child()
        self._followed = state.selection.node

    def _matches(self, node: Node) -> bool:
        names = [label(node), node.content.name if isinstance(node.content, Mesh) else ""]
        return any(self._query.casefold() in name.casefold() for name in names)

    def _list_rows(self, root: Node) -> None:
        if self._query:
            self._rows = [(node, 0) for node in walk(root) if node is not root and self._matches(node)]
            return
        self._rows, stack = [], [(node, 0) for node in reversed(root.children)]
        while stack:
            node, depth = stack.pop()
            self._rows.append((node, depth))
            if node in self._expanded:
                stack += [(child, depth + 1) for child in reversed(node.children)]

    def _draw_row(self, state: Inspection, node: Node, depth: int) -> None:
        selection, is_leaf = state.selection, bool(self._query) or not node.children
        is_shown = node.visible and all(each.visible for each in ancestors(node))
        is_changed, is_visible = imgui.checkbox("##visible", node.visible)
        if is_changed:
            selection.set_visible(node, is_visible)
        imgui.same_line(0, 4 + _INDENT * min(depth, _DEEPEST_INDENT))
        flags = _ROW_FLAGS | (_Flags.LEAF if is_leaf else 0) | (_Flags.SELECTED if node is selection.node else 0)
        imgui.set_next_item_open(node in self._expanded)
        imgui.tree_node("node", "", flags)
        if imgui.is_item_toggled_open() and not is_leaf:
            self._expanded ^= {node}
            self._list_rows(state.preview.root)
        elif imgui.is_item_clicked():
            selection.node = node
            if imgui.is_mouse_double_clicked(imgui.MouseButton.LEFT):
                state.frame_selection()
        imgui.same_line(0, 0)
        (imgui.text if is_shown else imgui.text_disabled)(plain(label(node)))
