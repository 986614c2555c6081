"""Compares an image with a stored one, and saves both and their difference if they do not match."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.common.files import PathLike, read_bytes, write_bytes
from vkrender.gpu.adapters import DeviceInfo
from vkrender.images import writing
from vkrender.rendering.frame import Frame
from vkrender.testing import stored_images
from vkrender.testing.claims import Claims
from vkrender.testing.kinds import COLOR, DEPTH, ID, KINDS, NORMAL, Kind, kind_of
from vkrender.testing.stored_images import StoredImage

_EVIDENCE = ("expected", "actual", "difference")
_HINT = "If the actual image is right, store it with pytest --vkrender-update, or with update=True."

# These are the real paths of all that this process has compared, with or without the plugin's fixtures.
compared_paths: set[str] = set()


def assert_image(
    actual: Frame | Array,
    stored: PathLike,
    *,
    tolerance: int = 2,
    outliers: float = 0.0,
    shift: int = 0,
    depth_tolerance: float = 0.001,
    normal_tolerance: float = 2.0,
    update: bool = False,
    failures: PathLike = "vkrender-failures",
) -> None:
    """Raise `AssertionError` unless a frame's colour, or an array like one of its outputs, matches the PNG `stored`.

    A pixel differs if a channel is off by more than `tolerance` out of 255, its depth by more than the fraction
    `depth_tolerance`, its normal by more than `normal_tolerance` degrees, or its id at all. Edges may move by `shift`
    pixels, and the fraction `outliers` of the pixels may differ. A failure writes the expected, actual and difference
    images to the folder `failures`. With `update`, a stored image that is missing or does not match is replaced
    instead.
    """
    __tracebackhide__ = True
    limits = Limits(tolerance, outliers, shift, depth_tolerance, normal_tolerance)
    Checker(Path(failures), update).assert_image(actual, Path(stored), limits)


def assert_frame(
    frame: Frame,
    stored: PathLike,
    *,
    tolerance: int = 2,
    outliers: float = 0.0,
    shift: int = 0,
    depth_tolerance: float = 0.001,
    normal_tolerance: float = 2.0,
    update: bool = False,
    failures: PathLike = "vkrender-failures",
) -> None:
    """Do as `assert_image` for the colour, depth, normals and ids that a frame holds, and report all that differ.

    For `stored="a.png"`, the files are a.png, a.depth.png, a.normal.png and a.id.png.
    """
    __tracebackhide__ = True
    limits = Limits(tolerance, outliers, shift, depth_tolerance, normal_tolerance)
    Checker(Path(failures), update).assert_frame(frame, Path(stored), limits)


@dataclass
class Limits:
    tolerance: int = 2
    outliers: float = 0.0
    shift: int = 0
    depth_tolerance: float = 0.001
    normal_tolerance: float = 2.0

    def __post_init__(self) -> None:
        self.outliers = checks.fraction(self.outliers, "outliers")
        self.shift = checks.integer(0, 16)(self.shift, "shift")
        self.depth_tolerance = checks.fraction(self.depth_tolerance, "depth_tolerance")
        self.normal_tolerance = checks.number(0, 179)(self.normal_tolerance, "normal_tolerance")
        if self.outliers == 1:
            raise ValueError("outliers is a share of the pixels, and 1 would let every image pass: 1% is 0.01")
        if self.depth_tolerance == 1:
            raise ValueError("depth_tolerance is a share of the depth, and 1 would let every image pass: 1% is 0.01")

    def tolerance_for(self, kind: Kind) -> float:
        if kind is COLOR:
            return checks.integer(0, 254)(self.tolerance, "tolerance")
        return {DEPTH: self.depth_tolerance, NORMAL: self.normal_tolerance, ID: 0}[kind]


class Record(TypedDict):
    """What came of one comparison, as plain data that pytest-xdist can send.

    `status` is "matched", "new", "changed" or "failed". `evidence` holds the paths of a failure's images.
    """

    path: str
    status: str
    message: str
    is_blank: bool
    evidence: dict[str, str]


class _Mismatch(NamedTuple):
    message: str
    images: dict[str, Array]


@dataclass
class Checker:
    """Makes one test's comparisons, and keeps their records. `device` is taken to have drawn any bare array."""

    failures: Path
    update: bool
    claims: Claims | None = None
    device: DeviceInfo | None = None
    records: list[Record] = field(default_factory=list)

    def assert_image(self, actual: Frame | Array, path: Path, limits: Limits) -> None:
        __tracebackhide__ = True
        values = actual.color if isinstance(actual, Frame) else actual
        kind = kind_of(values)
        image = StoredImage(kind.pack(values), kind.name, self._driver_of(actual))
        if kind is not COLOR and limits.tolerance != Limits.tolerance:
            advice = "ids must be equal" if kind is ID else f"give {kind.name}_tolerance"
            raise ValueError(f"tolerance is for colours, but this array is like a frame's {kind.name}: {advice}")
        _raise_failures([self._check(kind, image, _checked_png(path), limits)])

    def assert_frame(self, frame: Frame, path: Path, limits: Limits) -> None:
        __tracebackhide__ = True
        arrays = checks.instance_of(Frame)(frame, "frame")._arrays
        path = _checked_png(path if path.suffix else path.with_suffix(".png"))
        kinds = [kind for kind in KINDS if kind.name in arrays]
        if not kinds:
            raise ValueError('this frame has nothing to compare: ask for "color", "depth", "normal" or "id"')
        if any(arrays[kind.name].ndim > (2 if kind in (DEPTH, ID) else 3) for kind in kinds):
            raise ValueError("this frame holds several views: compare each view's arrays on their own")
        records = []
        for kind in kinds:
            image = StoredImage(kind.pack(arrays[kind.name]), kind.name, self._driver_of(frame))
            file = path if kind is COLOR else path.with_suffix(f".{kind.name}{path.suffix}")
            records.append(self._check(kind, image, file, limits))
        _raise_failures(records)

    def _driver_of(self, actual: Frame | Array) -> str:
        device = getattr(actual, "_device", None) if isinstance(actual, Frame) else self.device
        return f"{device.driver} on {device.name}" if device else ""

    def _check(self, kind: Kind, image: StoredImage, path: Path, limits: Limits) -> Record:
        evidence = {name: self.failures / f"{path.stem}-{name}.png" for name in _EVIDENCE}
        for earlier in evidence.values():
            with suppress(OSError):  # The result must not depend on whether this folder is writable.
                if earlier.is_file() and earlier.resolve() != path.resolve():
                    earlier.unlink()

        mismatch = _compare(kind, image, path, limits)
        record = Record(
            path=os.path.realpath(path), status="matched", message="", is_blank=kind.is_blank(image.pixels), evidence={}
        )
        compared_paths.add(record["path"])
        if not self.update:
            if mismatch:
                _record_failure(record, mismatch, evidence, _HINT)
        else:
            data = stored_images.encode(image) if mismatch else read_bytes(path)
            if claim := self.claims and self.claims.claim(path, data):
                if conflict := _compare(kind, image, claim.image, limits):
                    message = conflict.message.replace(str(claim.image), str(path))
                    message = f"Two different images are stored at one path, first by {claim.test}.\n{message}"
                    _record_failure(record, _Mismatch(message, conflict.images), evidence, "Give each its own path.")
            elif mismatch:
                record["status"], record["message"] = "changed" if path.exists() else "new", mismatch.message
                record["message"] = record["message"].removeprefix(f"{path}: ")
                write_bytes(path, data)
        self.records.append(record)
        return record


def _checked_png(path: Path) -> Path:
    if path.suffix.lower() != ".png":
        raise ValueError(f"{path}: a stored image must be a .png, which loses nothing")
    return path


def _record_failure(record: Record, mismatch: _Mismatch, evidence: dict[str, Path], hint: str) -> None:
    lines = [mismatch.message]
    try:
        for name, pixels in mismatch.images.items():
            if os.path.realpath(evidence[name]) != record["path"]:
                writing.save(pixels, evidence[name])
                record["evidence"][name] = str(evidence[name])
    except FileError as error:
        lines.append(f"  {error}")
    record["status"], record["message"] = "failed", "\n".join([*lines, hint])


def _raise_failures(records: list[Record]) -> None:
    __tracebackhide__ = True
    lines: list[str] = []
    hints: dict[str, None] = {}
    for record in records:
        if record["status"] == "failed":
            message, _, hint = record["message"].rpartition("\n")
            lines += [message, *(f"  {name}: {file}" for name, file in record["evidence"].items())]
            hints[hint] = None
    if lines:
        raise AssertionError("\n".join([*lines, *hints]))


def _compare(kind: Kind, actual: StoredImage, path: Path, limits: Limits) -> _Mismatch | None:
    tolerance = limits.tolerance_for(kind)
    try:
        expected = stored_images.read(path)
        if expected.output not in ("", kind.name):
            raise FileError(f"{path}: the stored image is a frame's {expected.output}, not its {kind.name}")
    except FileError as error:
        return _Mismatch(str(error), {"actual": kind.show(actual.pixels)[0]})

    errors = None
    if expected.pixels.shape != actual.pixels.shape:
        sizes = (f"{each.pixels.shape[1]}×{each.pixels.shape[0]}" for each in (expected, actual))
        message = "{}: the stored image is {}, but the actual one is {}".format(path, *sizes)
    else:
        errors = kind.differences(expected.pixels, actual.pixels, tolerance, limits.shift)
        count = np.count_nonzero(errors)
        if count / errors.size <= limits.outliers:
            return None
        y, x = np.unravel_index(errors.argmax(), errors.shape)
        message = (
            f"{path}: {count:,} of {errors.size:,} pixels ({100 * count / errors.size:.3g}%) differ "
            f"{kind.describe_limit(tolerance)}{f' with shift={limits.shift}' if limits.shift else ''}, "
            f"and {100 * limits.outliers:g}% may. The worst is at x={x}, y={y}: "
            f"{kind.describe_pixel(actual.pixels[y, x])}, not {kind.describe_pixel(expected.pixels[y, x])}"
        )
    if expected.driver and actual.driver and expected.driver != actual.driver:
        message += f"\nThe driver differs: it was stored with {expected.driver}, but drawn with {actual.driver}."
    images = dict(zip(("expected", "actual"), kind.show(expected.pixels, actual.pixels), strict=True))
    if errors is not None:
        images["difference"] = _marked(images["expected"], errors * (255 / kind.large))
    return _Mismatch(message, images)


def _marked(expected: Array, sizes: Array) -> Array:
    """Return the expected image in dim grey, with differing pixels from red (a small error) to yellow (a large one)."""
    marked, wrong = np.full_like(expected, 255), sizes > 0
    marked[..., :3] = expected[..., :3].mean(axis=2, keepdims=True) * expected[..., 3:] / (3 * 255)
    marked[wrong] = 255, 0, 0, 255
    marked[wrong, 1] = np.minimum(sizes[wrong], 255)
    return marked
