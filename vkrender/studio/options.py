"""The options that `vr.render`, the viewer, data sets and the commands share.

To add one, add a field here, read it where it takes effect (usually in `PreviewScene`), and add a command-line option
of the same name in cli/options.py.
"""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path

from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.colors import ColorLike
from vkrender.common.files import PathLike
from vkrender.formats import coordinates, load
from vkrender.gpu.adapters import Choice
from vkrender.rendering.renderer import Renderer, as_samples
from vkrender.scene.backgrounds import Skybox
from vkrender.scene.model import Model
from vkrender.scene.textures import Texture
from vkrender.studio import names
from vkrender.studio.environment import PRESETS

type Background = ColorLike | Texture | Skybox
type Environment = PathLike | Texture

DEFAULT_SIZE = (1024, 768)
DEFAULT_FOV = math.radians(35)
DEFAULT_FPS = 30.0

_side = checks.integer(1)
as_view_height = checks.number(1e-30, 1e30)  # The device computes in float32.


@dataclass(frozen=True, kw_only=True, eq=False)
class RenderOptions:
    """How to load, frame, light and draw a subject. An option that is None is chosen to suit the subject."""

    root: PathLike | None = None
    up: str | None = None
    unit: str | float | None = None
    hide: tuple[str, ...] = ()
    """Patterns for the nodes to hide, as `names` describes them."""

    size: tuple[int, int] = DEFAULT_SIZE
    samples: int = 4
    device: Choice = None

    eye: ArrayLike | None = None
    target: ArrayLike | None = None
    fov_y: float = DEFAULT_FOV
    orthographic: float | None = None
    """The height of an orthographic view, in metres. It replaces `fov_y`."""

    background: Background | Path | None = None
    """The commands give the path of an image, which must be loaded before a scene can use it."""
    environment: Environment | None = None
    tone_mapping: str | None = None
    exposure: float | None = None
    shadows: bool = False

    time: float | None = None
    animation: str | None = None
    turntable: int | None = None
    fps: float = DEFAULT_FPS

    def __post_init__(self) -> None:
        checks.floats(self.size, "size", 2)
        # These become plain integers, because a data set writes them as JSON.
        object.__setattr__(self, "size", (_side(self.size[0], "the width"), _side(self.size[1], "the height")))
        object.__setattr__(self, "samples", as_samples(self.samples))
        checks.flag(self.shadows, "shadows")
        object.__setattr__(self, "hide", names.as_patterns(self.hide, "hide"))
        checks.optional(as_view_height)(self.orthographic, "orthographic")
        coordinates.as_up(self.up, "up")
        object.__setattr__(self, "unit", coordinates.as_unit(self.unit, "unit"))
        object.__setattr__(self, "exposure", checks.optional(checks.non_negative)(self.exposure, "exposure"))

    @property
    def plays_animation(self) -> bool:
        """True if an animation was chosen without a moment to freeze it at."""
        return self.animation is not None and self.time is None

    def with_background_loaded(self) -> RenderOptions:
        """Return a copy that holds the background image instead of its path.

        A cube map becomes a skybox, and so does a panorama: a float image that is twice as wide as it is high.
        """
        if not isinstance(self.background, Path):
            return self
        texture = Texture(self.background)
        is_panorama = texture.size[0] == 2 * texture.size[1] and texture.pixels.dtype.kind == "f"
        return replace(self, background=Skybox(texture) if is_panorama else texture)

    def load_model(self, path: PathLike) -> Model:
        return load(path, root=self.root, up=self.up, unit=self.unit)

    def load_environment(self) -> Texture | None:
        """Return the environment's texture. A file comes before the built-in environment of the same name."""
        if not isinstance(source := self.environment, str | os.PathLike):
            return source
        return PRESETS[str(source)]() if str(source) in PRESETS and not Path(source).is_file() else Texture(source)

    def open_renderer(self) -> Renderer:
        return Renderer(*self.size, samples=self.samples, device=self.device)
