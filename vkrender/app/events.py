"""Runs GLFW's event processing, and lets its callbacks draw safely.

On Windows and macOS, processing does not return while the user drags a window's edge, so frames are drawn from inside
it. The state is shared, because one window's poll runs the callbacks of all.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field

from vkrender.app import display

BLOCKS_WHILE_RESIZING = sys.platform in ("darwin", "win32")


@dataclass
class _Processing:
    interrupts: display.Interrupts
    is_in_callback: bool = False
    error: BaseException | None = None
    postponed: list[Callable[[], object]] = field(default_factory=list)


_current: _Processing | None = None


def is_processing() -> bool:
    return _current is not None


def process(take_events: Callable[[], object]) -> None:
    """Call `take_events`, and then raise any exception that a callback had to hold back."""
    global _current
    with display.deferring_interrupts() as interrupts:
        _current = state = _Processing(interrupts)
        try:
            take_events()
        finally:
            _current = None
            for action in state.postponed:
                action()
            if state.error is not None:
                raise state.error


def run_in_callback(work: Callable[[], object]) -> None:
    """Do `work` if that is safe now. An exception cannot pass through GLFW, so it waits until processing ends.

    Callbacks also come from calls such as setting the size, which may be made in the middle of a frame.
    """
    state = _current
    if state is None or state.is_in_callback or state.error is not None or state.interrupts.held:
        return
    state.is_in_callback = True
    try:
        try:
            state.interrupts.may_raise = True  # The work may be a user's hook that never returns.
            work()
        finally:
            state.interrupts.may_raise = False
    except BaseException as error:
        state.error = error
    state.is_in_callback = False


def run_outside_callbacks(action: Callable[[], object]) -> None:
    """Do `action` now, or when processing ends. GLFW forbids destroying a window from a callback."""
    if _current is None:
        action()
    else:
        _current.postponed.append(action)
