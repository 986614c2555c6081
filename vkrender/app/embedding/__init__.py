"""Runs an app outside a window of its own: in a browser, a notebook or a rendercanvas canvas.

Each host feeds events to an `EmbeddedBackend`, steps a `Session`, and shows the images that it draws.
"""

import importlib.util
import sys

from vkrender.common.errors import Error


def require(library: str, purpose: str) -> None:
    """Raise an error that says what to install, unless `library` is installed."""
    if importlib.util.find_spec(library) is None:
        raise Error(f'{purpose} needs {library}. Run: pip install "vkrender[viewer]"')


def check_canvas(canvas: object) -> None:
    rendercanvas = sys.modules.get("rendercanvas")  # Whoever has made a canvas has imported it.
    if rendercanvas is None or not isinstance(canvas, rendercanvas.BaseRenderCanvas):
        raise TypeError(f"canvas must be a rendercanvas canvas, such as a QRenderWidget, not {canvas!r}")
    if canvas.get_closed():
        raise ValueError("this canvas is closed")


def is_offscreen(canvas: object) -> bool:
    """Return True for rendercanvas's offscreen canvas, which has no event loop and no user."""
    offscreen = sys.modules.get("rendercanvas.offscreen")
    return offscreen is not None and isinstance(canvas, offscreen.OffscreenRenderCanvas)


def is_in_notebook() -> bool:
    """Return True in a cell of a Jupyter kernel. Spyder's console has such a kernel too, but cannot show widgets."""
    if "ipykernel" not in sys.modules or sys.modules["asyncio"]._get_running_loop() is None:
        return False
    shell = sys.modules["IPython"].get_ipython()
    return getattr(shell, "kernel", None) is not None and not type(shell).__module__.startswith("spyder")
