"""Keyframe animation."""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array
from vkrender.scene import morphing, posing
from vkrender.scene.handles import NodeHandle, NodeRefs, as_node
from vkrender.scene.hierarchy import Hierarchy
from vkrender.spatial import quaternion
from vkrender.spatial.vectors import unit

_WIDTHS = {"position": 3, "rotation": 4, "scale": 3, "morph_weights": 0}
_COLUMNS = {"position": "translation", "rotation": "rotation", "scale": "scale"}
_interpolation = checks.one_of("step", "linear", "cubic")
_FEW_KEYS, _FEW_KEYS_EACH = 50_000, 100  # Up to here, comparing every key is faster than bisecting.

Kind = tuple[str, str, int]
"""A track's property, its interpolation, and the width of its values."""


class Track:
    """Keyframes for one property of one node: "position", "rotation", "scale" or "morph_weights".

    `times` are seconds in ascending order, and `values` has one row per time. With "cubic", each row holds an
    in-tangent, a value and an out-tangent, as in glTF. Outside its times, a track holds its first or last value.
    """

    def __init__(
        self, node: NodeHandle, property: str, times: ArrayLike, values: ArrayLike, interpolation: str = "linear"
    ) -> None:
        graph = NodeRefs.to([as_node(node, "node")], "node").graph
        width = _WIDTHS[checks.one_of(*_WIDTHS)(property, "property")] or len(morphing.weights_below(graph, node._row))
        if not width:
            raise ValueError("morph_weights are for a node whose mesh has morphs")
        self._times = checks.finite(times, "times", (None,))
        if not len(self._times) or (self._times[1:] < self._times[:-1]).any():
            raise ValueError("times must hold at least one time, and be in order")
        # In float32, 0.1 is slightly more than 0.1, but asking for the time 0.1 must still reach that key.
        precision = np.finfo(np.float32 if np.asarray(times).dtype == np.float32 else np.float64).eps
        self._slack = np.abs(self._times) * precision
        row = (3, width) if _interpolation(interpolation, "interpolation") == "cubic" else (width,)
        self._node, self._kind = node, (property, interpolation, width)
        self._values = _normalized(self._kind, checks.finite(values, "values", (len(self._times), *row)))


class KeyGroup(NamedTuple):
    """The concatenated keys of a clip's tracks of one kind. `members` index its targets, and each has `counts` keys."""

    kind: Kind
    members: Array
    counts: Array
    times: Array
    values: Array


def _normalized(kind: Kind, values: Array) -> Array:
    """Scale the keys of a rotation to length 1, in place."""
    if kind[0] == "rotation":
        keys = values[:, 1] if kind[1] == "cubic" else values
        keys[:] = unit(keys, "a rotation", 4)
    return values


class _Curves:
    """Tracks of one property and interpolation, concatenated so that they are evaluated together."""

    def __init__(self, kind: Kind, members: Array, counts: Array, times: Array, slack: Array, values: Array) -> None:
        """`members` index the clip's targets, and `counts` has the number of keys of each."""
        self.members = members
        self.property, self._interpolation, _ = kind
        self._counts, self._starts = counts, np.cumsum(counts) - counts
        self._times, self._reached, self._values = times, times - slack, values

    @classmethod
    def of_tracks(cls, tracks: Sequence[Track], members: list[int]) -> _Curves:
        chosen = [tracks[index] for index in members]
        counts = np.array([len(track._times) for track in chosen])
        columns = zip(*((track._times, track._slack, track._values) for track in chosen), strict=True)
        return cls(chosen[0]._kind, np.array(members), counts, *map(np.concatenate, columns))

    def _keys_passed(self, seconds: float) -> Array:
        if len(self._reached) <= _FEW_KEYS + _FEW_KEYS_EACH * len(self._counts):
            counted: Array = np.add.reduceat(self._reached <= seconds, self._starts, dtype=np.intp)
            return counted
        passed = np.zeros(len(self._counts), np.intp)
        for bit in reversed(range(int(self._counts.max()).bit_length())):  # This bisects every track at once.
            further = np.minimum(passed + (1 << bit), self._counts)
            passed = np.where(self._reached[self._starts + further - 1] <= seconds, further, passed)
        return passed

    def at(self, seconds: float) -> Array:
        passed = self._keys_passed(seconds)
        before, after = self._starts + np.maximum(passed - 1, 0), self._starts + np.minimum(passed, self._counts - 1)
        a, b, span = self._values[before], self._values[after], self._times[after] - self._times[before]
        t = np.divide(seconds - self._times[before], span, out=np.zeros(len(span)), where=span > 0).clip(0)[:, None]
        values: Array = a
        if self._interpolation == "cubic":
            slopes = span[:, None] * t * (1 - t) * ((1 - t) * a[:, 2] - t * b[:, 0])
            values = a[:, 1] + (b[:, 1] - a[:, 1]) * t * t * (3 - 2 * t) + slopes
            if self.property == "rotation":
                values = unit(np.where(values.any(axis=1, keepdims=True), values, a[:, 1]), "rotation", 4)
        elif self._interpolation == "linear":
            values = quaternion.slerp(a, b, t[:, 0]) if self.property == "rotation" else a + (b - a) * t
        return values


class Clip:
    """A set of tracks that play together. Put it in a node's `clips` or in a `Model`, and call `node.animate`.

    If several tracks animate the same property of the same node, the last one is played.
    """

    # The first release's pickles have neither of these.
    _rest: list[Any] | None = None
    _is_applied = False

    def __init__(self, tracks: Iterable[Track], name: str = "") -> None:
        members = [checks.instance_of(Track)(track, "each of the tracks") for track in tracks]
        self._name: str = checks.instance_of(str)(name, "name")
        self._targets = NodeRefs.to([track._node for track in members], "tracks")
        self._duration = max(0.0, *(float(track._times[-1]) for track in members))
        self._end = max(float(track._times[-1] + track._slack[-1]) for track in members)
        last = {(track._node, track._kind[0]): index for index, track in enumerate(members)}
        kinds: dict[object, list[int]] = {}
        for index in last.values():
            kinds.setdefault(members[index]._kind, []).append(index)
        self._curves = [_Curves.of_tracks(members, indices) for indices in kinds.values()]
        self._record_rest()

    @classmethod
    def _of_keys(cls, name: str, targets: NodeRefs, groups: Iterable[KeyGroup]) -> Clip:
        """Return a clip of keys that a reader has checked as `Track` would. No two tracks animate the same thing."""
        clip = cls.__new__(cls)
        clip._name, clip._targets, clip._duration, clip._end, clip._curves = name, targets, 0.0, -math.inf, []
        for kind, members, counts, stored_times, values in groups:
            times = stored_times.astype(np.float64)
            slack = np.abs(times) * np.finfo(stored_times.dtype).eps
            clip._duration = max(clip._duration, float(times.max()))
            clip._end = max(clip._end, float((times + slack).max()))
            clip._curves.append(_Curves(kind, members, counts, times, slack, _normalized(kind, values.astype(float))))
        clip._record_rest()
        return clip

    @property
    def name(self) -> str:
        """The name by which `node.animate` selects this clip."""
        return self._name

    @property
    def duration(self) -> float:
        """The time of its last key, in seconds."""
        return self._duration

    def reset(self) -> None:
        """Return everything that this clip animates to the rest pose. Call it before you change to another clip.

        The rest pose is the model's. For a clip that belongs to no model, it is the pose when the clip was made.
        """
        graph, alive = self._targets.graph, self._targets.alive
        for curves, rest in zip(self._curves, self._rest or (), strict=False):
            kept, rows = alive[curves.members], self._targets.rows[curves.members]
            if curves.property == "morph_weights":
                for index in np.flatnonzero(kept).tolist():
                    for member, weights in zip(morphing.morphing_rows(graph, rows[index]), rest[index], strict=False):
                        morphing.store_morph_weights(graph, member, weights)
            else:
                posing.place(graph.transforms, curves.property, rows[kept], rest[kept])
        self._is_applied = False

    def _record_rest(self) -> None:
        graph, self._rest = self._targets.graph, []
        for curves in self._curves:
            rows = self._targets.rows[curves.members]
            if curves.property == "morph_weights":
                groups = (morphing.morphing_rows(graph, row) for row in rows.tolist())
                self._rest.append([[morphing.morph_weights(graph, member) for member in group] for group in groups])
            else:
                graph.transforms.decompose(rows)
                self._rest.append(getattr(graph.transforms, _COLUMNS[curves.property])[rows])

    def _convert_keys(self, rows: Array, convert: Callable[[str, Array], Array]) -> None:
        """Replace the transform keys of these rows by `convert(property, values)`, which must be linear."""
        self._curves = [copy.copy(curves) for curves in self._curves]  # Copies of the clip share them.
        for curves in self._curves:
            if curves.property in _COLUMNS:
                keys = np.repeat(np.isin(self._targets.rows[curves.members], rows), curves._counts)
                curves._values = curves._values.copy()
                curves._values[keys] = convert(curves.property, curves._values[keys])

    def _copied(self, graph: Hierarchy, new_rows: Array) -> Clip:
        clip = copy.copy(self)
        clip._targets = self._targets.copied(graph, new_rows)
        return clip

    def _apply(self, seconds: float, loop: bool, weight: float = 1) -> None:
        if not weight:
            return
        if loop and self._duration and not 0 <= seconds <= self._end:
            seconds %= self._duration
        if self._rest is None:
            self._record_rest()
        graph, alive, self._is_applied = self._targets.graph, self._targets.alive, True
        for curves in self._curves:
            kept = alive[curves.members]
            rows, values = self._targets.rows[curves.members][kept], curves.at(seconds)[kept]
            if curves.property == "morph_weights":
                posing.morph(graph, rows, values, weight)
            else:
                posing.place(graph.transforms, curves.property, rows, values, weight)

    def __repr__(self) -> str:
        return f"<Clip {self._name!r} of {self._duration:g} s>"


def as_clips(clips: Iterable[Clip], graph: Hierarchy) -> tuple[Clip, ...]:
    checked = tuple(checks.instance_of(Clip)(clip, "each of the clips") for clip in clips)
    if any(clip._targets.graph is not graph for clip in checked):
        raise ValueError("a clip moves nodes of another scene")
    return checked


def pick(clips: Sequence[Clip], choice: int | str) -> Clip:
    names = [clip.name for clip in clips]
    if not clips:
        raise ValueError("there is no animation here")
    if isinstance(choice, str):
        return clips[names.index(checks.one_of(*names)(choice, "clip"))]
    return clips[checks.integer(0, len(clips) - 1)(choice, "clip")]
