"""Files drawn together once, to depth, normals and ids, and perhaps an image."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from vkrender.common.files import PathLike, replacing
from vkrender.images import measurements, writing
from vkrender.studio import output_paths
from vkrender.studio.jobs import _folded, names_folder
from vkrender.studio.sequence import Performance, Shot, Step
from vkrender.studio.takes import names_video


class Survey:
    """Used as a `Take` is. `measures` gives a path for each output's name. All the files are written, or none."""

    def __init__(self, files: Sequence[PathLike], image: str | None, measures: Mapping[str, str], shot: Shot) -> None:
        if shot.turntable or shot.plays or (image and (names_folder(image) or names_video(Path(image)))):
            raise ValueError(f"--{next(iter(measures))} measures one image, not a video or a folder of thumbnails")
        self._paths, self._shot = {**({"color": image} if image else {}), **measures}, shot
        inputs = output_paths.Inputs(files, shot.background, shot.environment)
        inputs.protect(self._paths.values())
        self._check_paths()
        with inputs.watching():
            self.performance = Performance(files, shot)
        inputs.protect(self._paths.values())
        self.performance.stage.scene.assign_ids()

    def _check_paths(self) -> None:
        taken: dict[str, str] = {}
        for name, path in self._paths.items():
            if name == "color":
                output_paths.check_image(path, self._shot.size)
            else:
                measurements.check_path(name, path)
                output_paths.check_file(path)
            if (first := taken.setdefault(_folded(os.path.realpath(path)), name)) != name:
                raise ValueError(f"{path} is named for both {first} and {name}: each output needs a file of its own")

    def save(self, after_each: Step = lambda: None) -> None:
        with self._shot.renderer() as renderer:
            (frame,) = self.performance.draw(renderer, after_each, list(self._paths))
        contents = {
            path: writing.encode(frame.color, writing.format_of(path))
            if name == "color"
            else measurements.encode(name, getattr(frame, name), path)
            for name, path in self._paths.items()
        }
        with ExitStack() as unfinished:
            for path, data in contents.items():
                unfinished.enter_context(replacing(path)).write_bytes(data)
