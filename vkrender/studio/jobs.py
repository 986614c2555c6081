"""The jobs of `vkrender render`: an image or a video, measurements, and thumbnails.

Creating a job checks the output paths and reads its inputs. Only `save` opens a device.
"""

import itertools
import os
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from vkrender.common.errors import DeviceLostError, Error, FileError
from vkrender.common.files import PathLike, replacing, temporary_folder
from vkrender.images import measurements, video, writing
from vkrender.rendering.frame import Frame
from vkrender.rendering.renderer import Renderer
from vkrender.studio import output_paths
from vkrender.studio.options import RenderOptions
from vkrender.studio.sequence import FrameSequence, Progress


def is_folder_path(output: str) -> bool:
    """Return True if `output` is a folder, ends with a slash, or has no extension."""
    return output.endswith(("/", os.sep)) or "." not in Path(output).name or Path(output).is_dir()


def _is_video_path(output: Path) -> bool:
    return output.suffix.lower() in (".gif", ".mp4") or video.is_numbered(output)


def _normalized(name: str) -> str:
    """Return a key for comparing file names. Some file systems ignore case, and how an accent is encoded."""
    return unicodedata.normalize("NFD", name.casefold())


class RenderJob:
    """Draws files together to one image or one video. Call `sequence.place_camera`, and then `save`."""

    def __init__(self, files: Sequence[PathLike], output: PathLike, options: RenderOptions) -> None:
        self._output, self._options = Path(output), options
        suffix = self._output.suffix.lower()
        self._is_video = bool(options.turntable) or options.plays_animation or _is_video_path(self._output)
        inputs = output_paths.InputFiles(files, options)
        inputs.protect([output])
        if self._is_video:
            video.check_path(output)
        if suffix == ".mp4":
            output_paths.check_file(output)
        else:
            output_paths.check_image(output, options.size)
        with inputs.watching():
            self.sequence = FrameSequence(files, options, self._is_video)
        inputs.protect(self._numbered_paths() if self._is_video and suffix == ".png" else [output])

    def _numbered_paths(self) -> Iterator[Path]:
        return (video.numbered_path(self._output, index) for index in range(self.sequence.frame_count))

    def save(self, progress: Progress) -> None:
        with self._options.open_renderer() as renderer:
            frames = self.sequence.draw(renderer, progress)
            if self._is_video:
                video.save_frames((frame.color for frame in frames), self._output, self._options.fps)
            else:
                next(frames).save(self._output)


class MeasurementJob:
    """Draws one frame to depth, normal and id files, and optionally an image. It is used like a `RenderJob`.

    `paths` maps each output's name to its file. Either all the files are written, or none is.
    """

    def __init__(
        self, files: Sequence[PathLike], image: str | None, paths: Mapping[str, str], options: RenderOptions
    ) -> None:
        is_many_images = image and (is_folder_path(image) or _is_video_path(Path(image)))
        if options.turntable or options.plays_animation or is_many_images:
            raise ValueError(f"--{next(iter(paths))} measures one image, not a video or a folder of thumbnails")
        self._paths, self._options = {**({"color": image} if image else {}), **paths}, options
        inputs = output_paths.InputFiles(files, options)
        inputs.protect(self._paths.values())
        self._check_paths()
        with inputs.watching():
            self.sequence = FrameSequence(files, options)
        inputs.protect(self._paths.values())
        self.sequence.preview.scene.assign_ids()

    def _check_paths(self) -> None:
        taken: dict[str, str] = {}
        for name, path in self._paths.items():
            if name == "color":
                output_paths.check_image(path, self._options.size)
            else:
                measurements.check_path(name, path)
                output_paths.check_file(path)
            if (first := taken.setdefault(_normalized(os.path.realpath(path)), name)) != name:
                raise ValueError(f"{path} is named for both {first} and {name}: each output needs a file of its own")

    def save(self, progress: Progress) -> None:
        with self._options.open_renderer() as renderer:
            (frame,) = self.sequence.draw(renderer, progress, list(self._paths))
        contents = {path: _encode(frame, name, path) for name, path in self._paths.items()}
        with ExitStack() as unfinished:
            for path, data in contents.items():
                unfinished.enter_context(replacing(path)).write_bytes(data)


def _encode(frame: Frame, name: str, path: str) -> bytes:
    if name == "color":
        return writing.encode(frame.color, writing.format_of(path))
    try:
        return measurements.encode(name, getattr(frame, name), path)
    except FileError as error:
        if name == "depth" and Path(path).suffix.lower() == ".png":
            raise FileError(f"{error}. If the model is not in metres, give its --unit, such as --unit mm") from None
        raise


class ThumbnailJob:
    """Draws each file to an image of the same name in a folder. Names that would clash get -2, -3 and so on."""

    def __init__(self, files: Sequence[PathLike], folder: PathLike, options: RenderOptions) -> None:
        if options.turntable or options.plays_animation:
            wrong = "--turntable" if options.turntable else "--animation with no --time"
            raise ValueError(f"{wrong} makes a video, but {folder} names a folder. Try -o {Path(folder, '###.png')}")
        output_paths.check_folder(folder, folder)
        self._files, self._folder = files, Path(folder)
        self._inputs = output_paths.InputFiles(files, options)
        # The shared images are loaded now, so that a bad one is reported once and not blamed on each model.
        self._options = replace(options.with_background_loaded(), environment=options.load_environment())
        self._stems = {_normalized(Path(file).stem) for file in files}
        self._taken: set[str] = set()

    def save(self, report: Callable[[str | None], object]) -> None:
        """Draw each file, and call `report` with None or with the reason that it failed."""
        # An existing file may turn out to be a texture of a later model, so it is replaced only at the end.
        waiting: list[tuple[Path, Path, Iterator[Path]]] = []
        with self._options.open_renderer() as renderer, temporary_folder() as scratch:
            for file in self._files:
                names = self._free_paths(Path(file).stem)
                path = next(names)
                try:
                    frame = self._draw(file, renderer)
                    if os.path.lexists(path):
                        frame.save(held := scratch / f"{len(waiting)}.png")
                        waiting.append((held, path, names))
                    else:
                        frame.save(path)
                except DeviceLostError:
                    raise
                except (Error, ValueError, MemoryError) as error:
                    cause = str(error) or "there is not enough memory"
                    report(cause if os.fspath(file) in cause or str(Path(file)) in cause else f"{file}: {cause}")
                else:
                    report(None)
            for held, path, names in waiting:
                free = next(name for name in itertools.chain([path], names) if self._may_replace(name))
                with replacing(free) as part:
                    part.write_bytes(held.read_bytes())

    def _draw(self, file: PathLike, renderer: Renderer) -> Frame:
        with self._inputs.watching():
            sequence = FrameSequence([file], self._options)
        sequence.place_camera()
        return next(sequence.draw(renderer))

    def _may_replace(self, path: Path) -> bool:
        return path not in self._inputs and (path.is_file() or not os.path.lexists(path))

    def _free_paths(self, stem: str) -> Iterator[Path]:
        """Yield, best first, the paths that no other thumbnail has taken or will want."""
        for number in itertools.count(1):
            name = stem if number == 1 else f"{stem}-{number}"
            if _normalized(name) not in self._taken and (number == 1 or _normalized(name) not in self._stems):
                self._taken.add(_normalized(name))
                yield self._folder / f"{name}.png"
