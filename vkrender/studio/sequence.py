"""How files are to be drawn, and the poses and the framing that follow from it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from vkrender.common.errors import FileWarning
from vkrender.common.files import PathLike
from vkrender.rendering.frame import Frame
from vkrender.rendering.renderer import Renderer
from vkrender.scene import extent
from vkrender.scene.backgrounds import Skybox
from vkrender.scene.textures import Texture
from vkrender.spatial import affine, quaternion
from vkrender.studio import framing
from vkrender.studio.preview import DEFAULT_FOV, Backdrop, Stage
from vkrender.studio.render import DEFAULT_SIZE

DEFAULT_FPS = 30.0
MOST_FRAMES = 1_000_000

Step = Callable[[], object]


@dataclass(frozen=True, kw_only=True)
class Shot:
    """The settings of `vkrender render`. `background` is a colour, or the path of an image."""

    size: tuple[int, int] = DEFAULT_SIZE
    samples: int = 4
    eye: Sequence[float] | None = None
    target: Sequence[float] | None = None
    fov_y: float = DEFAULT_FOV
    background: str | Path | None = None
    environment: Path | None = None
    tone_mapping: str | None = None
    shadows: bool = False
    time: float | None = None
    animation: str | None = None
    turntable: int | None = None
    fps: float = DEFAULT_FPS
    root: PathLike | None = None
    device: str | None = None

    def __post_init__(self) -> None:
        if self.eye is not None and self.eye == self.target:
            raise ValueError("--eye and --target are the same point")
        if (self.turntable or 0) > MOST_FRAMES:
            raise ValueError(f"--turntable takes at most {MOST_FRAMES:,} frames")

    @property
    def plays(self) -> bool:
        """Whether an animation was chosen, and no moment of it."""
        return self.animation is not None and self.time is None

    @cached_property
    def backdrop(self) -> Backdrop | None:
        return read_backdrop(self.background)

    @cached_property
    def surroundings(self) -> Texture | None:
        return None if self.environment is None else Texture(self.environment)

    def renderer(self) -> Renderer:
        return Renderer(*self.size, samples=self.samples, device=self.device)


def read_backdrop(background: str | Path | None) -> Backdrop | None:
    """A cube map is a sky, and so is a panorama: an image of floats, twice as wide as it is high."""
    if not isinstance(background, Path):
        return background
    texture = Texture(background)
    is_panorama = texture.size[0] == 2 * texture.size[1] and texture.pixels.dtype.kind == "f"
    return Skybox(texture) if is_panorama else texture


class Performance:
    """Files on a stage, in each pose that a shot asks for, before a camera that stands still.

    With `is_video` and no turntable, the frames are one run of the animation.
    """

    def __init__(self, files: Sequence[PathLike], shot: Shot, is_video: bool = False) -> None:
        self.stage = Stage(
            list(files),
            background=shot.backdrop,
            environment=shot.surroundings,
            tone_mapping=shot.tone_mapping,
            fov_y=shot.fov_y,
            root=shot.root,
            shadows=shot.shadows,
        )
        self._shot = shot
        self._name = str(files[0]) if len(files) == 1 else "these files"
        self._plays = is_video and (shot.plays or shot.turntable is None)
        self._clip = self._choose_clip()
        self.frame_count = shot.turntable or (self._frames_of_clip() if is_video else 1)
        self._animate(0)
        graph = self.stage.scene._graph
        if (bounds := extent.bounds(graph, graph.all_rows())) is None:
            warnings.warn(f"there is nothing to draw in {self._name}", FileWarning, 2)
        self._bounds = np.zeros((2, 3)) if bounds is None else bounds
        self._pivot = self._bounds.mean(axis=0) if shot.target is None else np.array(shot.target)

    def _choose_clip(self) -> int | str | None:
        choice, names = self._shot.animation, self.stage.clips
        if not names and (self._plays or choice is not None):
            hint = "" if choice is not None else ". For a video of it turning, add --turntable 60"
            raise ValueError(f"there is no animation in {self._name}{hint}")
        if choice is None:
            if self._shot.time is not None and not names:
                warnings.warn(f"there is no animation in {self._name}, so --time does nothing", FileWarning, 2)
            return 0 if names and (self._plays or self._shot.time is not None) else None
        if choice in names:
            return choice
        if choice.isdecimal() and int(choice) < len(names):
            return int(choice)
        known = ", ".join(f"{index}: {name!r}" for index, name in enumerate(names))
        raise ValueError(f"there is no animation {choice!r} in {self._name}. The animations are {known}")

    def _frames_of_clip(self) -> int:
        duration = self.stage.duration(self._clip or 0)
        if duration * self._shot.fps > MOST_FRAMES:
            raise ValueError(f"the animation lasts {duration:g} s, over {MOST_FRAMES:,} frames: lower --fps")
        return max(round(duration * self._shot.fps), 1)

    def _animate(self, index: int) -> None:
        if self._clip is not None:
            self.stage.animate((self._shot.time or 0) + self._plays * index / self._shot.fps, self._clip)

    def poses(self, after_each: Step = lambda: None) -> Iterator[int]:
        """Put the stage into the pose of each frame in turn."""
        for index in range(self.frame_count):
            self._animate(index)
            if self._shot.turntable:
                turn = quaternion.to_matrix(quaternion.from_axis_angle((0, 1, 0), math.tau * index / self.frame_count))
                self.stage.root.matrix = affine.square(turn[:3, :3], self._pivot - turn[:3, :3] @ self._pivot)
            yield index
            after_each()

    def frame(self, after_each: Step = lambda: None) -> None:
        """Place the camera, so that every pose is in view unless the shot says where the eye is."""
        shot, scene = self._shot, self.stage.scene
        if shot.eye is not None:
            if np.array_equal(shot.eye, self._pivot):
                raise ValueError(f"--eye is at the very middle of {self._name}: give a --target to look at")
            self.stage.frame(shot.size, shot.eye, self._pivot)
            return
        target = None if shot.target is None else self._pivot
        side, aspect = framing.best_side(self._bounds), shot.size[0] / shot.size[1]
        self.stage.frame(shot.size, *framing.fit(scene, side, shot.fov_y, aspect, target, self.poses(after_each)))

    def draw(
        self, renderer: Renderer, after_each: Step = lambda: None, outputs: Sequence[str] = ("color",)
    ) -> Iterator[Frame]:
        for _ in self.poses(after_each):
            yield renderer.render(self.stage.scene, self.stage.camera, outputs)
