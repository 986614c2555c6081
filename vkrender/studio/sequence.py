"""The frames of a still image, an animation or a turntable."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from vkrender.common.errors import FileWarning
from vkrender.common.files import PathLike
from vkrender.rendering.frame import Frame
from vkrender.rendering.renderer import Renderer
from vkrender.spatial import affine, quaternion
from vkrender.studio import framing
from vkrender.studio.framing import MainGeometry
from vkrender.studio.options import RenderOptions
from vkrender.studio.preview import PreviewScene

MAX_FRAMES = 1_000_000

Progress = Callable[[], object]
"""Called after each frame."""


class FrameSequence:
    """Files in each pose that the options ask for, seen by a fixed camera.

    With `is_video` and no turntable, the frames are one run of the animation.
    """

    def __init__(self, files: Sequence[PathLike], options: RenderOptions, is_video: bool = False) -> None:
        self.preview = PreviewScene(list(files), options.with_background_loaded())
        self._options = options
        self._name = str(files[0]) if len(files) == 1 else "these files"
        self._plays = is_video and (options.plays_animation or options.turntable is None)
        self._clip = self._choose_clip()
        self.frame_count = options.turntable or (self._frames_of_clip() if is_video else 1)
        self._animate(0)
        self._geometry = MainGeometry(self.preview.scene)
        if self._geometry.is_empty:
            warnings.warn(f"there is nothing to draw in {self._name}", FileWarning, 2)
        self._bounds = self._geometry.bounds
        self._pivot = self._bounds.mean(axis=0) if options.target is None else np.array(options.target)

    def _choose_clip(self) -> int | str | None:
        choice, names = self._options.animation, self.preview.clip_names
        if not names and (self._plays or choice is not None):
            hint = "" if choice is not None else ". For a video of it turning, add --turntable 60"
            raise ValueError(f"there is no animation in {self._name}{hint}")
        if choice is None:
            if self._options.time is not None and not names:
                warnings.warn(f"there is no animation in {self._name}, so --time does nothing", FileWarning, 2)
            return 0 if names and (self._plays or self._options.time is not None) else None
        if choice in names:
            return choice
        if choice.isdecimal() and int(choice) < len(names):
            return int(choice)
        known = ", ".join(f"{index}: {name!r}" for index, name in enumerate(names))
        raise ValueError(f"there is no animation {choice!r} in {self._name}. The animations are {known}")

    def _frames_of_clip(self) -> int:
        duration = self.preview.duration(self._clip or 0)
        if duration * self._options.fps > MAX_FRAMES:
            raise ValueError(f"the animation lasts {duration:g} s, over {MAX_FRAMES:,} frames: lower --fps")
        return max(round(duration * self._options.fps), 1)

    def _animate(self, index: int) -> None:
        if self._clip is not None:
            self.preview.animate((self._options.time or 0) + self._plays * index / self._options.fps, self._clip)

    def poses(self, progress: Progress = lambda: None) -> Iterator[int]:
        """Pose the scene for each frame in turn, and yield its index."""
        for index in range(self.frame_count):
            self._animate(index)
            if self._options.turntable:
                turn = quaternion.to_matrix(quaternion.from_axis_angle((0, 1, 0), math.tau * index / self.frame_count))
                self.preview.root.matrix = affine.square(turn[:3, :3], self._pivot - turn[:3, :3] @ self._pivot)
            yield index
            progress()

    def place_camera(self, progress: Progress = lambda: None) -> None:
        """Place the camera so that every pose is in view, unless the options say where it is."""
        options, scene = self._options, self.preview.scene
        if options.eye is not None:
            if np.array_equal(options.eye, self._pivot):
                raise ValueError(f"--eye is exactly at the centre of {self._name}: give a --target to look at")
            self.preview.frame(options.size, options.eye, self._pivot)
            return
        target = None if options.target is None else self._pivot
        side, aspect = framing.best_side(self._bounds), options.size[0] / options.size[1]
        # What is a speck at the start of an animation may grow, or come near.
        poses = (MainGeometry(scene) if self._plays else self._geometry for _ in self.poses(progress))
        self.preview.frame(options.size, *framing.fit_camera(poses, side, self.preview.camera.content, aspect, target))

    def draw(
        self, renderer: Renderer, progress: Progress = lambda: None, outputs: Sequence[str] = ("color",)
    ) -> Iterator[Frame]:
        for _ in self.poses(progress):
            yield renderer.render(self.preview.scene, self.preview.camera, outputs)
