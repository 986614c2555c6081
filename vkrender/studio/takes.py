"""Files drawn together, to one picture or one video."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from vkrender.common.checks import Array
from vkrender.common.files import PathLike
from vkrender.images import video
from vkrender.rendering.renderer import Renderer
from vkrender.studio import destinations
from vkrender.studio.shots import Performance, Shot


class Take:
    """Making one checks the call and reads the files. Only `save` needs a device."""

    def __init__(self, files: Sequence[PathLike], output: PathLike, shot: Shot) -> None:
        self._output, self._shot = Path(output), shot
        suffix = self._output.suffix.lower()
        is_numbered = suffix == ".png" and video._NUMBER_PLACE.search(self._output.name) is not None
        self._is_video = bool(shot.turntable) or shot.plays or is_numbered or suffix in (".gif", ".mp4")
        inputs = destinations.Inputs(files, shot.background)
        inputs.protect([output])
        if self._is_video:
            video.check_path(output)
        if suffix == ".mp4":
            destinations.check_file(output)
        else:
            destinations.check_picture(output, shot.size)
        with inputs.watching():
            self._performance = Performance(files, shot, self._is_video)
        self.frame_count = self._performance.frame_count
        inputs.protect(self._numbered_paths() if self._is_video and suffix == ".png" else [output])

    def _numbered_paths(self) -> Iterator[Path]:
        """The names that `video.save_frames` gives."""
        path = self._output
        name = path.name if video._NUMBER_PLACE.search(path.name) else f"{path.stem}_####{path.suffix}"
        *_, place = video._NUMBER_PLACE.finditer(name)
        width = int(place[1] or 1) if place[0].startswith("%") else len(place[0])
        for index in range(self.frame_count):
            yield path.with_name(name[: place.start()] + str(index).zfill(width) + name[place.end() :])

    def save(self, on_frame: Callable[[], object] = lambda: None) -> None:
        with self._shot.renderer() as renderer:
            if self._is_video:
                video.save_frames(self._pictures(renderer, on_frame), self._output, self._shot.fps)
            else:
                next(self._performance.draw(renderer)).save(self._output)

    def _pictures(self, renderer: Renderer, on_frame: Callable[[], object]) -> Iterator[Array]:
        for frame in self._performance.draw(renderer):
            yield frame.color
            on_frame()
