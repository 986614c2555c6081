"""Reads glTF's animations."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.gltf.accessors import Accessors, as_floats
from vkrender.formats.gltf.clip_batches import BYTES_PER_TRACK, INTERPOLATIONS, PATHS, BatchReader
from vkrender.formats.gltf.entries import Entry
from vkrender.formats.gltf.nodes import SceneBuilder
from vkrender.scene.animation import Clip, Track
from vkrender.spatial import quaternion


def read(document: Entry, accessors: Accessors, built: SceneBuilder) -> list[Clip]:
    """Return a uniquely named clip for each animation that moves something in the scene."""
    clips: dict[str, Clip] = {}
    batches = BatchReader(document, accessors, built)
    for animation in document.children("animations"):
        name = animation.name or f"animation {animation.index}"
        while name in clips:
            name += f" ({animation.index})"
        if clip := batches.read(animation, name) or _read_channels(animation, name, accessors, built):
            clips[name] = clip
    return list(clips.values())


def _read_channels(animation: Entry, name: str, accessors: Accessors, built: SceneBuilder) -> Clip | None:
    """Read the channels one at a time, and repair or report what is wrong with each."""
    channels = animation.children("channels")
    tracks = [track for channel in channels for track in _tracks(channel, animation, accessors, built)]
    return Clip(tracks, name) if tracks else None


def _tracks(channel: Entry, animation: Entry, accessors: Accessors, built: SceneBuilder) -> list[Track]:
    target = channel.child("target")
    node = target.optional_link("node", "nodes")
    if node is None or node not in built.nodes:  # The channel is for an extension, or for another scene.
        return []
    if (path := target.text("path")) not in PATHS:
        channel.warn(f"the channel is left out: {path!r} cannot be animated")
        return []
    if path != "weights":
        moved = built.movable.get(node, [])
    elif not (moved := built.morphing.get(node, [])):
        channel.warn(f"the channel is left out: {node.place} has no morph targets")
    if not moved:
        return []

    sampler = channel.link("sampler", "samplers", animation)
    interpolation = INTERPOLATIONS[sampler.choice("interpolation", INTERPOLATIONS, "LINEAR")]
    setting, kind = PATHS[path]
    shape = (3,) * (interpolation == "cubic") + (len(getattr(moved[0], setting)),)
    times, values = _values(sampler, "input", "SCALAR", accessors), _values(sampler, "output", kind, accessors)
    sampler.resources.geometry.spend(len(moved) * (BYTES_PER_TRACK + 4 * (times.nbytes + values.nbytes)), channel.where)
    if (keys := _keys(sampler, times, values, shape)) is None:
        return []
    times, values = keys
    if path == "rotation":
        turns = values[:, 1] if interpolation == "cubic" else values
        turns[~turns.any(axis=1)] = quaternion.IDENTITY
    return [Track(each, setting, times, values, interpolation) for each in moved]


def _values(sampler: Entry, key: str, kind: str, accessors: Accessors) -> Array:
    accessor = sampler.link(key, "accessors")
    return as_floats(accessors.stored(accessor, kind), kind == "VEC4" or accessor.flag("normalized"))


def _keys(sampler: Entry, times: Array, values: Array, shape: tuple[int, ...]) -> tuple[Array, Array] | None:
    """Return copies of the usable key times, in order, and of their values, or None. Each value has this `shape`."""
    if values.size != (needed := len(times) * int(np.prod(shape))):
        raise sampler.error(f"its {len(times)} times need {needed} numbers, but its output has {values.size}")
    values = values.reshape(len(times), *shape)
    is_finite = np.isfinite(times) & np.isfinite(values).all(axis=tuple(range(1, values.ndim)))
    if not is_finite.all():
        sampler.warn(f"keys that hold a NaN or an infinity are left out, such as key {is_finite.argmin()}")
        times, values = times[is_finite], values[is_finite]
    if not len(times):
        sampler.warn("its channel is left out: it has no keys")
        return None
    if (times[1:] < times[:-1]).any():
        sampler.warn("its times are out of order, and were sorted")
    order = np.argsort(times, kind="stable")
    return times[order], values[order]
