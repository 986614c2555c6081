"""Reads animation sets."""

from collections.abc import Iterator

import numpy as np

from vkrender.common.checks import Array
from vkrender.d3d import converters
from vkrender.formats.directx.objects import DataObject, Document
from vkrender.formats.directx.values import Values, converted_matrices
from vkrender.scene.animation import Clip, Track
from vkrender.scene.node import Node
from vkrender.spatial import affine, quaternion

_DEFAULT_TICKS_PER_SECOND = 4800

_ROTATION, _SCALE, _POSITION = 0, 1, 2
# The specification calls matrix keys 3, and Direct3D's own exporters wrote 4.
_KEY_WIDTHS = {_ROTATION: 4, _SCALE: 3, _POSITION: 3, 3: 16, 4: 16}

Nodes = dict[DataObject, list[Node]]


def read(document: Document, nodes: Nodes, flipping: set[Node]) -> list[Clip]:
    """Return a clip per set, and one for the animations outside any set. A tick rate applies until the next one.

    The nodes that a key mirrors, or stops mirroring, are added to `flipping`.
    """
    rate = _rate(document.top.part("animtickspersecond"), _DEFAULT_TICKS_PER_SECOND)
    clips, in_sets, loose = [], set(), []
    for item in dict.fromkeys(document.top.parts("animtickspersecond", "animationset", "animation")):
        if item.kind == "animtickspersecond":
            rate = _rate(item, rate)
        elif item.kind == "animation":
            loose.append((item, rate))
        else:
            own_rate, animations = _rate(item.part("animtickspersecond"), rate), item.parts("animation")
            in_sets.update(animations)
            clips += _clip([(animation, own_rate) for animation in animations], nodes, item.name, flipping)
    return clips + _clip([pair for pair in loose if pair[0] not in in_sets], nodes, "", flipping)


def _rate(item: DataObject | None, default: float) -> float:
    if item is None:
        return default
    values = Values(item)
    rate = values.floats(1, 1, "the ticks in a second")
    values.require(rate >= 1, "a second must have at least 1 tick")
    return float(rate.item())


def _clip(animations: list[tuple[DataObject, float]], nodes: Nodes, name: str, flipping: set[Node]) -> list[Clip]:
    """Return a list of one clip, or an empty list if nothing moves."""
    tracks: dict[tuple[Node, str], Track] = {}
    for animation, rate in animations:
        targets = [node for item in animation.parts("frame") or animation.parts("mesh") for node in nodes.get(item, ())]
        for keys in animation.parts("animationkey") if targets else ():
            for setting, ticks, values in _channels(keys):
                animation.document.resources.geometry.spend(len(targets) * (1024 + 2 * values.nbytes), keys.where)
                tracks |= {(node, setting): Track(node, setting, ticks / rate, values) for node in targets}
                if setting == "scale":
                    signs = np.sign(values).prod(axis=1)
                    flipping.update(node for node in targets if (signs * np.sign(node.scale).prod() < 0).any())
    return [Clip(list(tracks.values()), name=name)] if tracks else []


def _channels(item: DataObject) -> Iterator[tuple[str, Array, Array]]:
    kind, ticks, keys = _keys(item)
    if not len(ticks):
        return
    if kind == _ROTATION:
        # The file stores w first, and the rotation's conjugate. Undoing that and mirroring Z leaves only z negated.
        turns = keys[:, [1, 2, 3, 0]] * (1, 1, -1, 1)
        yield "rotation", ticks, np.where(turns.any(axis=1, keepdims=True), turns, quaternion.IDENTITY)
    elif kind == _SCALE:
        yield "scale", ticks, keys
    elif kind == _POSITION:
        yield "position", ticks, converters.vector(keys)
    else:
        matrices = converted_matrices(keys.reshape(-1, 4, 4), item)
        rotations, _, scales = affine.decompose(matrices[:, :3, :3])
        yield from (("position", ticks, matrices[:, :3, 3]), ("rotation", ticks, rotations), ("scale", ticks, scales))


def _keys(item: DataObject) -> tuple[int, Array, Array]:
    """Return the keys' type, ascending times and values. Of several keys at one time, the last is kept."""
    values = Values(item)
    if (kind := values.integer("the type of the keys")) not in _KEY_WIDTHS:
        raise values.error(0, f"the type of the keys must be from 0 to 4, not {kind}")
    width = _KEY_WIDTHS[kind]
    rows = values.floats(values.last_count(2 + width, "the count of keys"), 2 + width, "the keys")
    values.require((rows == width) | (np.arange(2 + width) != 1), f"a key of type {kind} must have {width} values")
    values.require((rows >= 0) | (np.arange(2 + width) != 0), "the time of a key must be at least 0")
    values.finish()
    ticks, lasts = np.unique(rows[::-1, 0], return_index=True)
    return kind, ticks, rows[::-1, 2:][lasts]
