"""The dark theme of the panels. It shares the HUD's greys."""

from slimgui import imgui

_ACCENT = "#5b9cf5"
_COLORS = {
    "#e4e7ee": ("TEXT", "INPUT_TEXT_CURSOR"),
    "#8d94a3": ("TEXT_DISABLED",),
    "#191c23": ("WINDOW_BG",),
    "#20242d": ("POPUP_BG", "MENU_BAR_BG", "TITLE_BG", "TITLE_BG_COLLAPSED", "TABLE_HEADER_BG"),
    "#282d38": ("FRAME_BG", "CHECKBOX_SELECTED_BG", "TITLE_BG_ACTIVE", "TAB_SELECTED", "TAB_DIMMED_SELECTED"),
    "#323846": ("FRAME_BG_HOVERED", "BUTTON", "TAB_HOVERED"),
    "#3e4657": ("FRAME_BG_ACTIVE", "BUTTON_HOVERED", "SCROLLBAR_GRAB", "TREE_LINES"),
    "#566077": ("SCROLLBAR_GRAB_HOVERED", "SCROLLBAR_GRAB_ACTIVE"),
    "#ffffff1c": ("BORDER", "SEPARATOR", "TABLE_BORDER_STRONG", "TABLE_BORDER_LIGHT"),
    "#ffffff08": ("TABLE_ROW_BG_ALT",),
    "#00000000": ("SCROLLBAR_BG", "TAB", "TAB_DIMMED", "RESIZE_GRIP"),
    "#00000080": ("MODAL_WINDOW_DIM_BG",),
    "#3569b8": ("BUTTON_ACTIVE", "SLIDER_GRAB", "PLOT_HISTOGRAM"),
    "#437fd6": ("SLIDER_GRAB_ACTIVE", "PLOT_HISTOGRAM_HOVERED"),
    f"{_ACCENT}38": ("HEADER",),
    f"{_ACCENT}50": ("HEADER_HOVERED",),
    f"{_ACCENT}70": ("HEADER_ACTIVE", "TEXT_SELECTED_BG", "RESIZE_GRIP_HOVERED", "SEPARATOR_HOVERED"),
    _ACCENT: (
        *("CHECK_MARK", "TAB_SELECTED_OVERLINE", "TAB_DIMMED_SELECTED_OVERLINE", "RESIZE_GRIP_ACTIVE"),
        *("SEPARATOR_ACTIVE", "PLOT_LINES", "TEXT_LINK", "NAV_CURSOR"),
    ),
}


def apply_theme(style: imgui.Style) -> None:
    for code, names in _COLORS.items():
        red, green, blue, alpha = (value / 255 for value in bytes.fromhex(code[1:].ljust(8, "f")))
        for name in names:
            style.colors[imgui.Col[name]] = red, green, blue, alpha
    style.window_padding, style.frame_padding, style.cell_padding = (12, 10), (8, 4), (6, 3)
    style.item_spacing, style.item_inner_spacing, style.indent_spacing = (8, 6), (6, 4), 16
    style.window_rounding = style.popup_rounding = style.scrollbar_rounding = 6
    style.child_rounding = style.frame_rounding = style.tab_rounding = 4
    style.grab_rounding, style.grab_min_size, style.scrollbar_size = 3, 10, 12
    style.separator_text_border_size, style.separator_text_padding = 1, (0, 4)
