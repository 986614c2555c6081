"""Reads skins, and the joints and weights of the vertices that they move."""

import re

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.gltf.accessors import Accessors
from vkrender.formats.gltf.attributes import Attributes
from vkrender.formats.gltf.entries import Entry
from vkrender.scene.mesh import MAX_INFLUENCES, MAX_JOINTS
from vkrender.scene.node import Node
from vkrender.scene.skinning import Skin, joints_needed

_BYTES_PER_JOINT = 256


def influences(source: Attributes, rows: Array | slice, count: int) -> dict[str, Array]:
    """Return the `joints` and `weights` for these `count` rows, merged from every set, or an empty dict."""
    primitive, joint_sets, weight_sets = source.owner, [], []
    numbers = {found[1] for name in source.table if (found := re.fullmatch(r"(?:JOINTS|WEIGHTS)_(\d+)", name))}
    for number in sorted(numbers):
        joints_name, weights_name = f"JOINTS_{number}", f"WEIGHTS_{number}"
        if joints_name not in source.table or weights_name not in source.table:
            primitive.warn(f"it has only one of {joints_name} and {weights_name}, which is left out")
            continue
        primitive.resources.geometry.spend(32 * count, primitive.where)
        weights = np.asarray(source.floats(weights_name, source.stored(weights_name, 4)[rows]))
        if (weights < 0).any():
            primitive.warn(f"{weights_name} holds a negative weight, which is read as 0")
        joint_sets.append(_joint_numbers(source.stored(joints_name, 4)[rows], weights, joints_name, primitive))
        weight_sets.append(np.maximum(weights, 0))
    if not joint_sets:
        return {}
    table = {"joints": np.hstack(joint_sets), "weights": np.hstack(weight_sets)}
    if 4 * len(joint_sets) <= MAX_INFLUENCES:
        return table
    if (most := np.count_nonzero(table["weights"], axis=1).max(initial=0)) > MAX_INFLUENCES:
        primitive.warn(f"a vertex follows {most} joints, and all but the {MAX_INFLUENCES} heaviest are left out")
    heaviest = np.argsort(-table["weights"], axis=1, kind="stable")[:, :MAX_INFLUENCES]
    return {name: np.take_along_axis(values, heaviest, axis=1) for name, values in table.items()}


def _joint_numbers(stored: Array, weights: Array, name: str, primitive: Entry) -> Array:
    """Return checked joint indices. One with no weight can hold anything, and some exporters write floats."""
    with np.errstate(invalid="ignore"):
        joints: Array = stored.astype(np.uint16)
        is_wrong = joints != stored
    if (is_used := is_wrong & (weights > 0)).any():
        raise primitive.error(f"{name} must hold whole numbers from 0 to {MAX_JOINTS - 1}, not {stored[is_used][0]}")
    joints[is_wrong] = 0
    return joints


class Skins:
    """Makes skins. `nodes` maps each glTF node to the node that was made for it."""

    def __init__(self, accessors: Accessors, nodes: dict[Entry, Node]) -> None:
        self._accessors, self._nodes = accessors, nodes
        self._skins: dict[Entry, Skin] = {}

    def bind(self, node: Entry, holder: Node) -> None:
        """Give the skin of `node` to `holder`, which holds one of its primitives."""
        entry = node.link("skin", "skins")
        if entry not in self._skins:
            self._skins[entry] = self._read(entry)
        count = entry.length("joints")
        if (needed := joints_needed(holder.content)) > count:
            raise node.error(f"its mesh uses joint {needed - 1}, which is out of range: {entry.place} has {count}")
        node.resources.geometry.spend(_BYTES_PER_JOINT * count, node.where)
        holder.skin = self._skins[entry]

    def _read(self, skin: Entry) -> Skin:
        if not (joints := [self._nodes[joint] for joint in skin.links("joints", "nodes")]):
            raise skin.error("it has no joints")
        if (accessor := skin.optional_link("inverseBindMatrices", "accessors")) is None:
            return Skin(joints, np.broadcast_to(np.eye(4), (len(joints), 4, 4)))
        matrices = self._accessors.floats(accessor, "MAT4")[: len(joints)].copy()
        if len(matrices) < len(joints):
            raise skin.error(f"it has {len(joints)} joints, but {len(matrices)} inverseBindMatrices")
        if np.abs(matrices[:, 3] - (0, 0, 0, 1)).max() > 1e-3:
            skin.warn("inverseBindMatrices must be affine and in column order. Their last rows are read as 0, 0, 0, 1")
        matrices[:, 3] = 0, 0, 0, 1
        return Skin(joints, matrices)
