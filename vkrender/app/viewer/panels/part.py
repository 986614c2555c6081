"""The facts of the selected part: its name, size, triangles and materials."""

import dataclasses
from typing import NamedTuple

from slimgui import imgui

from vkrender.app import gui
from vkrender.app.viewer.inspection import Inspection
from vkrender.app.viewer.panels import widgets
from vkrender.app.viewer.ruler import format_length
from vkrender.app.viewer.selection import mesh_nodes, triangle_count
from vkrender.common.colors import encode_srgb
from vkrender.common.terminal import plain
from vkrender.scene.editable import defaults
from vkrender.scene.materials import Material
from vkrender.scene.node import Node
from vkrender.scene.textures import Texture, TextureMap
from vkrender.studio.names import label

_THUMBNAIL = 56
_ALWAYS_SHOWN = ("base_color", "metallic", "roughness", "diffuse", "color")


class _Facts(NamedTuple):
    rows: dict[str, str]
    materials: list[Material]


class PartPanel:
    """It describes the whole model while nothing is selected."""

    def __init__(self) -> None:
        self._facts: _Facts | None = None
        self._key: object = None

    def draw(self, state: Inspection) -> None:
        node, playback = state.selection.node or state.preview.root, state.playback
        # Measuring a skinned mesh in every frame would slow its playback.
        key = node, state.style.z_up, state.selection.changes, playback.is_playing or (playback.clip, playback.seconds)
        if self._facts is None or key != self._key:
            self._facts, self._key = _facts_of(state, node), key
        for name, value in self._facts.rows.items():
            widgets.fact(name, value)
        if state.selection.node is None:
            widgets.hint("Click a part to select it.")
        for index, material in enumerate(self._facts.materials):
            with widgets.unique(index):
                flags = imgui.TreeNodeFlags.FRAMED | imgui.TreeNodeFlags.NO_TREE_PUSH_ON_OPEN
                imgui.set_next_item_open(len(self._facts.materials) == 1, imgui.Cond.APPEARING)
                if imgui.tree_node(str(id(material)), plain(material.name) or f"Material {index + 1}", flags):
                    _draw_material(material)


def _facts_of(state: Inspection, node: Node) -> _Facts:
    nodes, (low, high) = mesh_nodes(node), node.bounds
    rows = {"Name": label(node)} if node is not state.preview.root else {}
    if len(names := {each.content.name for each in nodes}) == 1 and (name := names.pop()) not in ("", label(node)):
        rows["Mesh"] = name
    if nodes:
        rows["Size"] = format_length(*(high - low))
        rows["Triangles"] = f"{triangle_count(node):,}"
        rows["Vertices"] = f"{sum(len(each.content.positions) for each in nodes):,}"
    rows["Position"] = ", ".join(f"{value:.10g}" for value in node.world_position.round(4) + 0.0)
    materials = dict.fromkeys(material for each in nodes for material in state.styled.materials_of(each))
    return _Facts(rows, list(materials))


def _draw_material(material: Material) -> None:
    """Show the values that differ from their defaults, since a PBR material has over forty."""
    kind: type = type(material)
    widgets.fact("Type", kind.__name__)
    usual, textures = defaults(kind), {}
    for field in dataclasses.fields(material):
        name, value = field.name.replace("_", " ").capitalize(), getattr(material, field.name)
        if isinstance(value, Texture | TextureMap):
            textures[name] = value.texture if isinstance(value, TextureMap) else value
        elif field.name in _ALWAYS_SHOWN or (field.name != "name" and value != usual.get(field.name)):
            _draw_value(name, value)
    for name, texture in textures.items():
        gui.image(texture, (_THUMBNAIL, _THUMBNAIL))
        if imgui.begin_item_tooltip():
            gui.image(texture, (6 * _THUMBNAIL, 6 * _THUMBNAIL))
            imgui.end_tooltip()
        imgui.same_line()
        imgui.text("{}\n{} × {}".format(name, *texture.size))


def _draw_value(name: str, value: object) -> None:
    if isinstance(value, tuple):
        widgets.fact(name, ", ".join(f"{each:.3g}" for each in (value[:3] if value[3:] == (1,) else value)))
        imgui.same_line()
        side, (red, green, blue) = imgui.get_text_line_height(), encode_srgb(value[:3]).tolist()
        imgui.color_button(name, (red, green, blue, 1), imgui.ColorEditFlags.NO_TOOLTIP, (side, side))
    else:
        widgets.fact(name, f"{value:.3g}" if isinstance(value, float) else str(value))
