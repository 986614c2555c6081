"""Small groups of Dear ImGui calls that several panels share."""

from collections.abc import Iterator
from contextlib import contextmanager

from slimgui import imgui

from vkrender.common.terminal import plain

_LABEL_WIDTH = 104


def caption(text: str) -> None:
    """Start a row with `text` in a column of its own. The next widget fills the rest of the row."""
    imgui.align_text_to_frame_padding()
    imgui.text_disabled(text)
    imgui.same_line(_LABEL_WIDTH)
    imgui.set_next_item_width(-1)


def fact(name: str, value: str) -> None:
    imgui.text_disabled(name)
    imgui.same_line(max(_LABEL_WIDTH, imgui.calc_text_size(name + " ")[0] + 8))
    imgui.text_wrapped(plain(value))


def hint(text: str) -> None:
    imgui.push_text_wrap_pos()
    imgui.text_disabled(text)
    imgui.pop_text_wrap_pos()


def buttons(*rows: tuple[str, str], active: str | None = None) -> str | None:
    """Show buttons across the whole panel, each a label and a tooltip. Return the label of the one clicked."""
    gap, clicked = imgui.get_style().item_spacing[0], None
    widths = [imgui.calc_text_size(name)[0] for name, _ in rows]
    padding = (imgui.get_content_region_avail()[0] - gap * (len(rows) - 1) - sum(widths)) / len(rows)
    imgui.push_style_var_x(imgui.StyleVar.FRAME_PADDING, 0)
    for index, (name, tooltip) in enumerate(rows):
        if index:
            imgui.same_line()
        color = imgui.Col.BUTTON_ACTIVE if name == active else imgui.Col.BUTTON
        imgui.push_style_color(imgui.Col.BUTTON, imgui.get_style_color_vec4(color))
        if imgui.button(name, (widths[index] + padding, 0)):
            clicked = name
        imgui.pop_style_color()
        imgui.set_item_tooltip(tooltip)
    imgui.pop_style_var()
    return clicked


def choice(text: str, is_selected: bool) -> bool:
    """Show one line of a list, and return True if it was clicked. Dear ImGui would cut a label at "##"."""
    start = imgui.get_cursor_pos_x()
    is_clicked, _ = imgui.selectable("##choice", is_selected)
    imgui.same_line(start + 4, 0)
    imgui.text(plain(text))
    return bool(is_clicked)


def rows_in_view(count: int, height: float, reveal: int | None = None) -> Iterator[int]:
    """Yield the rows of a list that are scrolled into view, so that its length costs nothing. `reveal` scrolls."""
    top, scroll, room = imgui.get_cursor_pos_y(), imgui.get_scroll_y(), imgui.get_window_height()
    if reveal is not None and not scroll <= top + reveal * height <= scroll + room - height:
        imgui.set_scroll_y(max(top + reveal * height - room / 2, 0))
    for index in range(max(int((scroll - top) // height), 0), min(int((scroll + room) // height) + 1, count)):
        imgui.set_cursor_pos_y(top + index * height)
        with unique(index):
            yield index
    imgui.set_cursor_pos_y(top + count * height)
    imgui.dummy((0, 0))


@contextmanager
def unique(key: int) -> Iterator[None]:
    """Keep the widgets of one row apart from those with the same labels in other rows."""
    imgui.push_id(key)
    try:
        yield
    finally:
        imgui.pop_id()
