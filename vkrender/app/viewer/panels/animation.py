"""The list of clips, the timeline, and the sliders for morph weights."""

from slimgui import imgui

from vkrender.app.viewer.inspection import Inspection
from vkrender.app.viewer.panels import widgets
from vkrender.app.viewer.playback import Playback
from vkrender.app.viewer.selection import mesh_nodes, part_of
from vkrender.common.terminal import plain
from vkrender.scene.node import Node
from vkrender.studio.names import label

_MOST_CLIP_ROWS = 7
_CLAMPED = imgui.SliderFlags.ALWAYS_CLAMP


class AnimationPanel:
    def __init__(self) -> None:
        self._query = ""
        self._followed_clip = 0
        self._root: Node | None = None
        self._morphing: dict[Node, list[Node]] = {}
        """For each part that morphs, its mesh nodes, which share their weights."""

    def draw(self, state: Inspection) -> None:
        if state.preview.root is not self._root:
            self._root, self._morphing = state.preview.root, {}
            for node in mesh_nodes(self._root):
                if node.content.morphs:
                    self._morphing.setdefault(part_of(node), []).append(node)
        if state.playback.clip_names:
            _draw_timeline(state.playback)
            self._draw_clips(state.playback)
        elif not self._morphing:
            widgets.hint("This model has no animations and no morph targets.")
        for index, (part, nodes) in enumerate(self._morphing.items()):
            with widgets.unique(index):
                flags = imgui.TreeNodeFlags.FRAMED | imgui.TreeNodeFlags.NO_TREE_PUSH_ON_OPEN
                imgui.set_next_item_open(index == 0, imgui.Cond.ONCE)
                if imgui.tree_node("morphs", f"Morphs of {plain(label(part))}", flags):
                    _draw_morphs(state, nodes)

    def _draw_clips(self, playback: Playback) -> None:
        names = [name or f"Clip {index + 1}" for index, name in enumerate(playback.clip_names)]
        imgui.set_next_item_width(-1)
        _, self._query = imgui.input_text_with_hint("##clips", f"Search {len(names)} clips", self._query)
        found = [index for index, name in enumerate(names) if self._query.casefold() in name.casefold()]
        reveal = found.index(playback.clip) if playback.clip != self._followed_clip and playback.clip in found else None
        line = imgui.get_text_line_height_with_spacing()
        height = line * min(len(names), _MOST_CLIP_ROWS) + 2 * imgui.get_style().window_padding[1]
        if not self._morphing:
            height = max(imgui.get_content_region_avail()[1], 3 * line)
        imgui.begin_child("clips", (0, height), imgui.ChildFlags.BORDERS)
        for row in widgets.rows_in_view(len(found), line, reveal):
            if widgets.choice(names[found[row]], found[row] == playback.clip):
                playback.play(found[row])
        imgui.end_child()
        self._followed_clip = playback.clip


def _draw_timeline(playback: Playback) -> None:
    toggle = "Pause" if playback.is_playing else "Play"
    clicked = widgets.buttons(("Step back", "Comma"), (toggle, "Space"), ("Step on", "Period"))
    if clicked == toggle:
        playback.toggle()
    elif clicked:
        playback.step(1 if clicked == "Step on" else -1)
    duration = playback.duration
    imgui.set_next_item_width(-1)
    text = f"%.2f s of {duration:.2f} s"
    is_changed, seconds = imgui.slider_float("##time", playback.seconds or 0.0, 0, duration, text, _CLAMPED)
    if is_changed:
        playback.seek(min(seconds, duration))  # The slider's float32 may round past the end, which would wrap.
    if imgui.is_item_active():
        playback.is_playing = False
    widgets.caption("Speed")
    flags = _CLAMPED | imgui.SliderFlags.LOGARITHMIC
    _, playback.speed = imgui.slider_float("##speed", playback.speed, 0.1, 10, "%.2f×", flags)


def _draw_morphs(state: Inspection, nodes: list[Node]) -> None:
    weights = nodes[0].morph_weights.tolist()
    for index, morph in enumerate(nodes[0].content.morphs):
        with widgets.unique(index):
            imgui.set_next_item_width(0.5 * imgui.get_content_region_avail()[0])
            is_changed, weight = imgui.slider_float("##weight", weights[index], 0, 1, "%.2f")
            imgui.same_line()
            imgui.text(plain(morph.name) or f"Target {index + 1}")
        for node in nodes if is_changed else ():
            if index < len(node.content.morphs):
                state.set_morph_weight(node, index, weight)
