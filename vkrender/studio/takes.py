"""Files drawn together, to one image or one video."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from vkrender.common.files import PathLike
from vkrender.images import video
from vkrender.studio import output_paths
from vkrender.studio.sequence import Performance, Shot, Step


def names_video(output: Path) -> bool:
    suffix = output.suffix.lower()
    return suffix in (".gif", ".mp4") or video.is_numbered(output)


class Take:
    """Making one checks the call and reads the files. Frame its `performance`, then `save`, which needs a device."""

    def __init__(self, files: Sequence[PathLike], output: PathLike, shot: Shot) -> None:
        self._output, self._shot = Path(output), shot
        suffix = self._output.suffix.lower()
        self._is_video = bool(shot.turntable) or shot.plays or names_video(self._output)
        inputs = output_paths.Inputs(files, shot.background, shot.environment)
        inputs.protect([output])
        if self._is_video:
            video.check_path(output)
        if suffix == ".mp4":
            output_paths.check_file(output)
        else:
            output_paths.check_image(output, shot.size)
        with inputs.watching():
            self.performance = Performance(files, shot, self._is_video)
        inputs.protect(self._numbered_paths() if self._is_video and suffix == ".png" else [output])

    def _numbered_paths(self) -> Iterator[Path]:
        return (video.numbered_path(self._output, index) for index in range(self.performance.frame_count))

    def save(self, after_each: Step = lambda: None) -> None:
        with self._shot.renderer() as renderer:
            frames = self.performance.draw(renderer, after_each)
            if self._is_video:
                video.save_frames((frame.color for frame in frames), self._output, self._shot.fps)
            else:
                next(frames).save(self._output)
