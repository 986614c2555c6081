"""Apps with panels, for the tests of `App.gui`."""

import vkrender as vr
from tests.app.driving import flat_scene

SIZE = (320, 240)
IN_SCENE, ON_PANEL = (280, 200), (100, 180)


class Painting(vr.App):
    """Calls `paint(imgui)` in each frame, over a scene that has only a background."""

    size, samples = (64, 48), 1

    def __init__(self, paint, **scene):
        self.paint, self.scene = paint, vr.Scene(**scene)

    def gui(self, imgui):
        self.paint(imgui)


def painted(paint, frames=1, size=None, **scene):
    *_, frame = Painting(paint, **scene).simulate(frames, size=size)
    return frame.color.astype(int)


def packed(red, green, blue, alpha=255):
    return red | green << 8 | blue << 16 | alpha << 24


def begin_bare(imgui):
    """Begin a window that draws nothing of its own, with its cursor at the image's top left."""
    imgui.set_next_window_pos((-20, -20))
    imgui.set_next_window_size((2000, 2000))
    imgui.begin("bare", flags=imgui.WindowFlags.NO_DECORATION | imgui.WindowFlags.NO_BACKGROUND)
    imgui.set_cursor_screen_pos((0, 0))


class Form(vr.App):
    """A panel of 200×200 at the top left. `places` has each widget's centre, and `seen` what `update` got."""

    size, samples = SIZE, 1
    watched = ("mouse_left", "escape", "tab", "a", "w", "left", "f3", "enter")

    def setup(self):
        self.scene, self.camera = flat_scene()
        self.clicks, self.text, self.value, self.is_choosing, self.is_shown = 0, "", 0.0, False, True
        self.places, self.seen = {}, []

    def _shows_gui(self):
        return self.is_shown

    def gui(self, imgui):
        def note(name):
            (left, top), (right, bottom) = imgui.get_item_rect_min(), imgui.get_item_rect_max()
            self.places[name] = (left + right) // 2, (top + bottom) // 2

        imgui.set_next_window_pos((0, 0))
        imgui.set_next_window_size((200, 200))
        imgui.begin("Form")
        self.clicks += imgui.button("Click")
        note("button")
        _, self.text = imgui.input_text("##text", self.text)
        self.is_typing = imgui.is_item_active()
        note("text")
        _, self.value = imgui.slider_float("##value", self.value, 0, 1)
        note("slider")
        self.is_choosing = imgui.begin_combo("##choice", "one")
        if self.is_choosing:
            imgui.selectable("one")
            imgui.end_combo()
        else:
            note("combo")
        imgui.end()

    def update(self, dt):
        input = self.input
        states = (("+", input.pressed), ("-", input.released), ("=", input.held))
        seen = {sign + name for name in self.watched for sign, state in states if state(name)}
        amounts = {"wheel": input.wheel, "text": input.text, "drag": any(input.drag()) and input.drag()}
        self.seen.append(seen | {(name, amount) for name, amount in amounts.items() if amount})

    def click(self, input, place):
        input.move_mouse(*self.places.get(place, place))
        input.tap("mouse_left")


def play(*steps, app=None):
    """Call each of `steps` with the app and its input, a frame apart. `app.seen` starts at the first of them."""
    app = app or Form()

    def script(input, index):
        if 0 <= index - 2 < len(steps) and steps[index - 2]:
            steps[index - 2](app, input)

    app.frames = list(app.simulate(len(steps) + 12, script=script))
    del app.seen[:2]
    return app
