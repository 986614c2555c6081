"""Reads a data set. This needs no GPU and no driver."""

import operator
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.files import PathLike
from vkrender.dataset import layout


class Sample:
    """One view of a `Dataset`. Each image is read on first use.

    `K`, `R` and `t` are the camera in OpenCV's convention: a world point X projects to the pixel K (R X + t). `objects`
    has a dict for each id in view, with its `id`, `category`, `matrix`, `bbox`, `area` and `segmentation`. `index` is
    the sample's position in the data set, from 0.
    """

    def __init__(self, folder: Path, index: int) -> None:
        self._folder, self.index = folder, index
        path = self._path("samples")
        if not path.exists():
            raise FileError(f"{path}: this sample is missing. Run the command that began the data set again")
        record = layout.read_json(path)
        try:
            self.K: Array = np.array(record["camera"]["K"], np.float64).reshape(3, 3)
            self.R: Array = np.array(record["camera"]["R"], np.float64).reshape(3, 3)
            self.t: Array = np.array(record["camera"]["t"], np.float64).reshape(3)
            self.objects: list[dict[str, Any]] = list(record["objects"])
        except KeyError, TypeError, ValueError:
            raise FileError(f"{path}: its camera or its objects are missing or damaged") from None

    @cached_property
    def color(self) -> Array:
        """H×W×4 uint8: sRGB, with straight alpha."""
        return layout.read_image(self._path("color"))

    @cached_property
    def depth(self) -> Array:
        """H×W float32: metres along the camera's axis, and 0 where nothing was drawn."""
        return layout.read_depth(self._path("depth"))

    @cached_property
    def id(self) -> Array:
        """H×W uint32: each object's id, and 0 where there is none."""
        return layout.read_ids(self._path("id"))

    def _path(self, kind: str) -> Path:
        return self._folder / layout.name_of(kind, self.index)

    def __repr__(self) -> str:
        return f"<Sample {self.index} of {len(self.objects)} objects>"


class Dataset:
    """The samples in a `folder` that `make_dataset` or `vkrender dataset` wrote. Index it or iterate over it.

    `size` is the width and height of the images.
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        manifest = layout.read_manifest(self.folder)
        self.size: tuple[int, int] = manifest["width"], manifest["height"]
        self._count: int = manifest["views"]

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Sample:
        if not -self._count <= (place := operator.index(index)) < self._count:
            raise IndexError(f"there is no sample {place}: the data set has {self._count}")
        return Sample(self.folder, place % self._count)

    def __iter__(self) -> Iterator[Sample]:
        return (self[index] for index in range(self._count))

    def __repr__(self) -> str:
        return f"<Dataset of {self._count} samples in {self.folder}>"
