"""Which input goes to the panels, and which to the app."""

import numpy as np
import pytest

from tests.app.driving import drive
from tests.app.panelled import IN_SCENE, ON_PANEL, Form, Painting, begin_bare, play
from vkrender.app.backends import OffscreenBackend

TAP = {"+mouse_left", "-mouse_left", "=mouse_left"}


def click(place):
    return lambda app, input: app.click(input, place)


def tap(*names):
    return lambda app, input: [input.tap(name) for name in names]


def move(place):
    return lambda app, input: input.move_mouse(*app.places.get(place, place))


def do(method, *arguments):
    return lambda app, input: getattr(input, method)(*arguments)


def together(*steps):
    return lambda app, input: [step(app, input) for step in steps]


def chord(key):
    return together(do("press", "control"), tap(key), do("release", "control"))


def everything(app):
    return set().union(*app.seen)


def test_a_move_press_and_release_in_one_frame_click():
    app = play(click("button"))
    assert (app.clicks, everything(app)) == (1, set())


def test_a_move_and_a_click_in_one_frame_select_a_tab():
    class Tabbed(Form):
        def gui(self, imgui):
            begin_bare(imgui)
            imgui.begin_tab_bar("tabs")
            for name in ("First", "Second"):
                is_selected, _ = imgui.begin_tab_item(name)
                self.places[name] = np.add(imgui.get_item_rect_min(), 8)
                if is_selected:
                    self.text = name
                    imgui.end_tab_item()
            imgui.end_tab_bar()
            imgui.end()

    assert play(None, click("Second"), app=Tabbed()).text == "Second"


def test_a_slider_can_be_clicked_just_after_its_window_appears():
    values = [0]

    def paint(imgui):
        begin_bare(imgui)
        imgui.set_next_item_width(60)
        values.append(imgui.slider_float("##first", values[-1], 0, 1)[1])
        imgui.end()

    def script(input, index):
        input.tap("mouse_left") if index == 1 else input.move_mouse(30, 10)

    list(Painting(paint).simulate(4, script=script))
    assert values[-1] == pytest.approx(0.5)


def test_the_mouse_is_in_logical_pixels_for_the_panels(monkeypatch):
    monkeypatch.setattr(OffscreenBackend, "scale", 2)
    assert play(lambda app, input: app.click(input, tuple(2 * each for each in app.places["button"]))).clicks == 1


def test_the_apps_events_come_in_their_own_frame():
    app = play(together(click(IN_SCENE), do("scroll", 2), tap("left", "w"), do("type", "w")))
    keys = {sign + name for sign in "+-=" for name in ("left", "w")}
    assert app.seen[0] == TAP | keys | {("wheel", 2), ("text", "w")}
    assert not any(app.seen[1:])


@pytest.mark.parametrize("places", [("button", IN_SCENE), (IN_SCENE, "button"), ("button", IN_SCENE, "button")])
def test_clicks_within_one_frame_each_find_their_owner(places):
    app = play(together(*map(click, places)))
    assert (app.clicks, [seen for seen in app.seen if seen]) == (places.count("button"), [TAP])


def test_a_drag_that_began_in_a_panel_stays_there():
    app = play(move("slider"), do("press", "mouse_left"), move(IN_SCENE), move((300, 9)), do("release", "mouse_left"))
    assert (app.value, everything(app)) == (1, set())


def test_a_whole_drag_within_one_frame_moves_a_slider_to_its_end():
    drag = move("slider"), do("press", "mouse_left"), move((300, 9)), do("release", "mouse_left")
    assert play(together(*drag)).value == 1


def test_a_drag_that_began_in_the_scene_stays_there():
    start = together(move(IN_SCENE), do("press", "mouse_left"))
    app = play(start, move(ON_PANEL), move("button"), together(do("release", "mouse_left"), click("slider")))
    assert app.seen[1] == {"=mouse_left", ("drag", (-180, -20))}
    assert [seen for seen in app.seen[3:] if seen] == [{"-mouse_left"}]
    assert (app.clicks, app.value) == (0, pytest.approx(0.5, abs=0.02))


def test_the_wheel_goes_to_what_is_under_the_mouse():
    app = play(together(move(ON_PANEL), do("scroll", 1)), together(move(IN_SCENE), do("scroll", 3)))
    assert everything(app) == {("wheel", 3)}


def test_streams_of_events_do_not_pile_up():
    wheel = [step for x in range(20) for step in (move((250 + x, 220)), do("scroll", 1))]
    app = play(together(*wheel), tap(*["left"] * 20), click("button"))
    assert (app.seen[0], app.clicks) == ({("wheel", 20)}, 1)


def test_a_text_field_takes_every_key_until_escape_leaves_it():
    typing = together(tap("a"), do("type", "añ"), tap("f3", "left"), do("type", "Ж"))
    app = play(click("text"), None, typing, None, None, None, None, tap("enter"), None, tap("w"))
    assert (app.text, app.show_hud, everything(app)) == ("aЖñ", False, {"+w", "-w", "=w"})

    app = play(click("text"), None, tap("escape"), None, None, tap("escape"))
    assert (app.is_typing, len(app.frames), everything(app)) == (False, 2 + 5, set())


def test_keys_in_the_frame_of_a_click_wait_for_it():
    app = play(together(click("text"), tap("a"), do("type", "ab"), tap("backspace", "enter", "w")), None, None)
    assert (app.text, everything(app)) == ("a", {"+w", "-w", "=w"})
    assert everything(play(together(click("button"), tap("w")))) == {"+w", "-w", "=w"}


def test_text_just_before_a_shortcut_is_kept():
    assert play(click("text"), None, None, None, together(do("type", "abc"), chord("a"))).text == "abc"


def test_a_modal_popup_takes_the_keys():
    class Asking(Form):
        def gui(self, imgui):
            imgui.open_popup("Sure?")
            if imgui.begin_popup_modal("Sure?")[0]:
                imgui.end_popup()

    app = play(None, tap("w", "escape"), click(IN_SCENE), app=Asking())
    assert (len(app.seen), everything(app)) == (13, set())


def test_a_key_that_the_app_held_comes_up_for_it():
    app = play(do("press", "w"), click("text"), None, together(do("release", "w"), tap("w")))
    assert app.seen[2:5] == [{"=w"}, {"-w"}, set()]


def test_tab_is_the_apps_unless_a_text_field_is_active():
    app = play(click(ON_PANEL), None, tap("tab"))
    assert (app.is_typing, everything(app)) == (False, {"+tab", "-tab", "=tab"})
    app = play(click("text"), None, tap("tab"))
    assert (app.is_typing, everything(app)) == (False, set())


def test_escape_closes_a_popup_and_does_not_quit():
    assert play(click("combo")).is_choosing
    app = play(click("combo"), None, None, tap("escape"), None, tap("left"))
    assert (app.is_choosing, everything(app)) == (False, {"+left", "-left", "=left"})


def test_text_fields_use_the_clipboard():
    def set_clipboard(text):
        return lambda app, input: setattr(app._loop.backend, "clipboard", text)

    pause = [None] * 3
    app = play(click("text"), set_clipboard("ñ\0\udc80"), chord("v"), *pause)
    assert app.text == "ñ\ufffd\ufffd"
    copy_twice = chord("a"), *pause, chord("c"), *pause, set_clipboard("other"), chord("c"), *pause
    assert play(click("text"), None, do("type", "abc"), *copy_twice)._loop.backend.clipboard == "abc"


def test_hidden_panels_take_nothing_and_come_back_with_no_button_held():
    def show(is_shown):
        return lambda app, input: setattr(app, "is_shown", is_shown)

    press, release = do("press", "mouse_left"), do("release", "mouse_left")
    app = play(move("slider"), press, show(False), release, click("button"), show(True), move(IN_SCENE))
    assert [seen for seen in app.seen if seen] == [TAP]
    assert (app.clicks, app.value) == (0, pytest.approx(0.5, abs=0.02))


def test_real_events_in_a_window(desktop):
    app = Form()

    def click(place):
        desktop.do("mousemove --window", desktop.window(), *map(int, app.places.get(place, place)), "click 1")

    def steps():
        yield lambda: len(app.seen) > 2
        click("button")
        yield lambda: app.clicks == 1
        click("text")
        yield lambda: app.is_typing
        desktop.do("key ctrl+v")  # The clipboard is still empty.
        desktop.do("type Wax")
        desktop.do("key BackSpace")
        yield lambda: app.text == "Wa"
        desktop.do("key ctrl+a ctrl+c")
        yield lambda: app.window._native.clipboard == "Wa"
        app.window._native.clipboard = "Größe"
        desktop.do("key ctrl+v")
        yield lambda: app.text == "Größe"
        desktop.do("key Escape")
        yield lambda: not app.is_typing
        assert everything(app) == set()
        click(IN_SCENE)
        desktop.do("key a")
        yield lambda: {"-mouse_left", ("text", "a")} <= everything(app)
        yield lambda: desktop.shows(app.window.screenshot().color)
        assert desktop.grab(app.size)[ON_PANEL[::-1]].tolist() == [0x19, 0x1C, 0x23]

    drive(app, steps())
