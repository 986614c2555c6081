from types import SimpleNamespace

import pytest

import vkrender as vr
from vkrender.app import joysticks


def states(input, name):
    return input.held(name), input.pressed(name), input.released(name)


def test_a_key_is_pressed_for_one_frame_and_held_until_released():
    input, seen = vr.Input(), []
    for action in (input.press, input.press, input.release, input.release):
        input._begin(0, (1, 1))
        action("w")
        seen.append(states(input, "W"))
    assert seen == [(True, True, False), (True, False, False), (False, False, True), (False, False, False)]


def test_a_tap_within_one_frame_is_not_lost():
    input = vr.Input()
    input.tap("space")
    assert states(input, "space") == (True, True, True)
    input._begin(0, (1, 1))
    assert states(input, "space") == (False, False, False)


def test_a_modifier_is_either_of_its_keys():
    input = vr.Input()
    input.press("right_shift")
    assert (input.held("shift"), input.held("left_shift")) == (True, False)


def test_a_drag_is_only_the_movement_while_the_button_is_down():
    input = vr.Input()
    input.move_mouse(100, 100)
    input.move_mouse(110, 100)
    input.press("mouse_left")
    input.move_mouse(113, 104)
    input.release("mouse_left")
    input.move_mouse(120, 90)
    assert (input.drag(), input.drag("mouse_right"), input.mouse_delta) == ((3, 4), (0, 0), (20, -10))


@pytest.mark.parametrize(("seconds", "pixels", "expected"), [(0.2, 2, True), (1, 2, False), (0.2, 50, False)])
def test_a_double_click_is_quick_and_in_one_place(seconds, pixels, expected):
    input = vr.Input()
    input.tap("mouse_left")
    input._begin(seconds, (1, 1))
    input.move_mouse(pixels, 0)
    input.tap("mouse_left")
    assert input.double_clicked is expected


def test_wrong_names_are_refused():
    with pytest.raises(ValueError, match="Did you mean 'escape'"):
        vr.Input().held("escap")
    with pytest.raises(TypeError, match="must be a str"):
        vr.Input().pressed(65)
    with pytest.raises(ValueError, match="'left_x'"):
        vr.Input().stick("x")


def plugged_in(pad):
    """What GLFW answers with one controller in slot 3, or with none."""
    return SimpleNamespace(
        JOYSTICK_LAST=15,
        HAT_UP=1,
        HAT_RIGHT=2,
        HAT_DOWN=4,
        HAT_LEFT=8,
        joystick_present=lambda slot: pad is not None and slot == 3,
        get_joystick_name=lambda slot: b"Pad",
        get_joystick_axes=lambda slot: ([0.5, -1.0], 2),
        get_joystick_buttons=lambda slot: ([0, 1], 2),
        get_joystick_hats=lambda slot: ([3], 1),
        get_gamepad_state=lambda slot: pad,
    )


def test_a_gamepad_has_a_dead_zone_and_lets_go_when_unplugged():
    input = vr.Input()
    joysticks.poll(plugged_in(SimpleNamespace(buttons=[0, 1] + [0] * 13, axes=[-1, 0.1, 0.575, 0, -1, 1])), input)
    assert input.joysticks == (vr.Joystick("Pad", (0.5, -1), (False, True), ((1, -1),)),)
    assert (input.pressed("gamepad_b"), input.held("gamepad_a")) == (True, False)
    names = ("left_x", "left_y", "right_x", "left_trigger", "right_trigger")
    assert [input.stick(name) for name in names] == pytest.approx([-1, 0, 0.5, 0, 1])

    joysticks.poll(plugged_in(None), input)
    assert (input.joysticks, input.released("gamepad_b"), input.stick("left_x")) == ((), True, 0)


def test_text_lasts_one_frame_and_has_no_control_characters():
    input = vr.Input()
    input.type("añ\0\n")
    input.type("\udc80Ж")
    input.press("a")
    assert (input.text, input.pressed("a")) == ("añЖ", True)
    input.end_frame()
    assert (input.text, input.pressed("a"), input.held("a")) == ("", False, True)
    with pytest.raises(TypeError, match="text"):
        input.type(65)


def test_a_program_can_feed_the_controls_itself():
    input, camera = vr.Input(size=(300, 200)), vr.Scene().add(vr.PerspectiveCamera(), position=(0, 0, 5))
    controls = vr.OrbitControls(camera)
    input.move_mouse(0, 0)
    input.press("mouse_left")
    input.move_mouse(100, 0)  # A drag of the image's height is half a turn.
    for _ in range(2):
        controls.update(input, 0.1)
        input.end_frame()
    assert camera.position == pytest.approx((-5, 0, 0), abs=1e-9)
    with pytest.raises(ValueError, match="height"):
        vr.Input(size=(300, 0))
