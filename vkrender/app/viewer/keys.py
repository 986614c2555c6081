"""The viewer's keys, and their help."""

from collections.abc import Callable

from vkrender.app.viewer.inspection import Inspection

type Command = Callable[[], str | None]
"""It returns a notice to show, or None."""

HELP_LINES = (
    "I\tThe inspector",
    "Click\tSelect a part",
    "H, O, Shift+H\tHide it, show only it, show all",
    "M\tMeasure between two points",
    "",
    "Drag, arrows\tOrbit",
    "Right drag, Shift+drag\tPan",
    "Wheel, + and -\tZoom",
    "Double-click\tFocus on that point",
    "F, Z\tFit the model or the selection to the view",
    "1, 3, 7, 5\tFront, side, top, orthographic",
    "Tab\tOrbit or fly",
    "W A S D, Q E, X C\tFly: move, sink or rise, roll",
    "V\tThe file's next camera",
    "",
    "L, N, B\tWireframe, normals, next debug view",
    "G\tGrid and axes",
    "U\tY up or Z up",
    "Space\tPlay or pause",
    "[ and ]\tPrevious or next animation",
    "Comma, period\tPrevious or next frame",
    "R\tReload",
    "P\tSave a screenshot",
    "K\tCopy the view as a command",
)


def commands_of(state: Inspection, is_shifted: Callable[[], bool]) -> dict[str, Command]:
    """Return the command of each key. The lambdas look up the selection and the playback, which a new file replaces."""
    digits: dict[str, Command] = {
        "1": lambda: state.look_from("front"),
        "3": lambda: state.look_from("side"),
        "7": lambda: state.look_from("top"),
        "5": state.navigator.toggle_orthographic,
    }
    return {
        "h": lambda: state.selection.show_all() if is_shifted() else state.selection.hide(),
        "o": lambda: state.selection.isolate(),
        "m": state.ruler.toggle,
        "f": state.fit,
        "z": state.frame_selection,
        **digits,
        **{f"kp_{digit}": command for digit, command in digits.items()},
        "tab": state.navigator.toggle_flying,
        "v": state.next_camera,
        "l": state.toggle_wireframe,
        "n": state.toggle_normals,
        "b": lambda: state.next_view(-1 if is_shifted() else 1),
        "g": state.toggle_grid,
        "u": state.toggle_up,
        "space": lambda: state.playback.toggle(),
        "left_bracket": lambda: state.playback.play(state.playback.clip - 1),
        "right_bracket": lambda: state.playback.play(state.playback.clip + 1),
        "comma": lambda: state.playback.step(-1),
        "period": lambda: state.playback.step(1),
    }
