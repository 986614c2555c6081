"""Reads all the channels of a well-formed animation at once. A character can have thousands, of a few keys each."""

from functools import cached_property
from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.gltf.accessors import Accessors, as_floats
from vkrender.formats.gltf.entries import Entry
from vkrender.formats.gltf.nodes import SceneBuilder
from vkrender.scene.access import graph_of, row_of
from vkrender.scene.animation import Clip, KeyGroup, Kind
from vkrender.scene.handles import NodeRefs

PATHS = {
    "translation": ("position", "VEC3"),
    "rotation": ("rotation", "VEC4"),
    "scale": ("scale", "VEC3"),
    "weights": ("morph_weights", "SCALAR"),
}
INTERPOLATIONS = {"STEP": "step", "LINEAR": "linear", "CUBICSPLINE": "cubic"}
BYTES_PER_TRACK = 1024

_FLOAT = 5126
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}

_Track = tuple[int, memoryview, memoryview]
"""An index among the clip's targets, and the bytes of the times and of the values, as float32."""


class _IrregularError(Exception):
    """The animation needs a repair, a warning or an error that names its place."""


class BatchReader:
    def __init__(self, document: Entry, accessors: Accessors, built: SceneBuilder) -> None:
        self._document, self._accessors, self._built = document, accessors, built
        self._targets: dict[tuple[int, str], tuple[list[int], str, str, int]] = {}
        self._floats: dict[str, dict[int, memoryview]] = {kind: {} for kind in _WIDTHS}
        self._buffers: dict[int, memoryview] = {}
        self._converted = 0

    @cached_property
    def _accessor_table(self) -> list[dict[str, Any]]:
        return self._document.unchecked("accessors")

    @cached_property
    def _view_table(self) -> list[dict[str, Any]]:
        return self._document.unchecked("bufferViews")

    def read(self, animation: Entry, name: str) -> Clip | None:
        """Return the clip, or None if the channels must be read one at a time."""
        try:
            rows, kinds = self._gather(animation)
            cost = sum(BYTES_PER_TRACK + 4 * (len(a) + len(b)) for tracks in kinds.values() for _, a, b in tracks)
            if not len(rows) or not animation.resources.geometry.has_room(cost):
                return None
            groups = [_joined(kind, tracks) for kind, tracks in kinds.items()]
        except _IrregularError:
            return None
        animation.resources.geometry.spend(cost, animation.where)
        graph = graph_of(self._built.scene)
        return Clip._of_keys(name, NodeRefs(graph, rows, graph.serial[rows]), groups)

    def _gather(self, animation: Entry) -> tuple[Array, dict[Kind, list[_Track]]]:
        rows: list[int] = []
        kinds: dict[Kind, list[_Track]] = {}
        channels, seen = animation.unchecked("channels"), set()
        samplers = animation.unchecked("samplers") if channels else []
        for channel in channels:
            try:
                node, path, index = channel["target"]["node"], channel["target"]["path"], channel["sampler"]
                sampler, is_repeated = samplers[index], (node, path) in seen
                times, values = sampler["input"], sampler["output"]
                interpolation = INTERPOLATIONS[sampler.get("interpolation", "LINEAR")]
            except LookupError, TypeError:
                raise _IrregularError from None
            if is_repeated or not type(node) is type(index) is type(times) is type(values) is int or index < 0:
                raise _IrregularError
            seen.add((node, path))
            moved, setting, kind, width = self._targets.get((node, path)) or self._find_targets(node, path)
            if moved:
                times = self._floats["SCALAR"].get(times) or self._read_floats(times, "SCALAR")
                values = self._floats[kind].get(values) or self._read_floats(values, kind)
                if len(values) != len(times) * width * (3 if interpolation == "cubic" else 1):
                    raise _IrregularError
                tracks = kinds.setdefault((setting, interpolation, width), [])
                for row in moved:
                    tracks.append((len(rows), times, values))
                    rows.append(row)
        return np.array(rows, np.intp), kinds

    def _find_targets(self, index: int, path: str) -> tuple[list[int], str, str, int]:
        """Return the rows that a channel moves, their property, and the accessor type and width of its values."""
        if path not in PATHS or not 0 <= index < self._document.length("nodes"):
            raise _IrregularError
        node, (setting, kind), built = self._document.item("nodes", index), PATHS[path], self._built
        moved = (built.morphing if path == "weights" else built.movable).get(node, [])
        widths = {len(each.morph_weights) for each in moved} if path == "weights" else {_WIDTHS[kind]}
        if len(widths) != 1:
            raise _IrregularError
        found = self._targets[index, path] = [row_of(each) for each in moved], setting, kind, widths.pop()
        return found

    def _read_floats(self, index: int, kind: str) -> memoryview:
        accessors = self._accessor_table
        if not 0 <= index < len(accessors):
            raise _IrregularError
        if (data := self._packed_floats(accessors[index], kind)) is None:
            accessor = self._document.item("accessors", index)
            values = as_floats(self._accessors.stored(accessor, kind), kind == "VEC4" or accessor.flag("normalized"))
            data = np.ascontiguousarray(values, "<f4").reshape(-1).view(np.uint8).data
            self._converted += len(data)
            if not accessor.resources.geometry.has_room(self._converted):  # Many accessors can share the same bytes.
                raise _IrregularError
        if not data:
            raise _IrregularError
        self._floats[kind][index] = data
        return data

    def _packed_floats(self, accessor: dict[str, Any], kind: str) -> memoryview | None:
        """Return an accessor's bytes, if it is valid and holds floats with no stride, compression or sparse values."""
        try:
            index, count, offset = accessor["bufferView"], accessor["count"], accessor.get("byteOffset", 0)
            view = self._view_table[index]
            buffer, start, length = view["buffer"], view.get("byteOffset", 0), view["byteLength"]
            is_packed = accessor["componentType"] == _FLOAT and accessor["type"] == kind
        except LookupError, TypeError:
            return None
        if (
            not is_packed
            or "sparse" in accessor
            or "normalized" in accessor
            or "byteStride" in view
            or "extensions" in view
        ):
            return None
        if not type(index) is type(count) is type(offset) is type(buffer) is type(start) is type(length) is int:
            return None
        if (data := self._buffers.get(buffer)) is None:
            entry = self._document.item("bufferViews", index).link("buffer", "buffers")
            data = self._buffers[buffer] = self._accessors.buffers.whole(entry)
        end = offset + 4 * _WIDTHS[kind] * count
        is_inside = index >= 0 and 0 <= offset <= end <= length and 0 <= start <= len(data) - length
        return data[start + offset : start + end] if is_inside else None


def _joined(kind: Kind, tracks: list[_Track]) -> KeyGroup:
    (setting, interpolation, width), (members, all_times, all_values) = kind, zip(*tracks, strict=True)
    counts = np.fromiter(map(len, all_times), np.intp, len(tracks)) // 4
    times, values = (np.frombuffer(b"".join(parts), "<f4") for parts in (all_times, all_values))
    if not (np.isfinite(times).all() and np.isfinite(values).all()):
        raise _IrregularError
    values = values.reshape(len(times), *(3,) * (interpolation == "cubic"), width)
    goes_back = times[1:] < times[:-1]
    goes_back[counts.cumsum()[:-1] - 1] = False
    keys = values[:, 1] if interpolation == "cubic" else values
    if goes_back.any() or (setting == "rotation" and not keys.any(axis=1).all()):
        raise _IrregularError
    return KeyGroup(kind, np.array(members), counts, times, values)
