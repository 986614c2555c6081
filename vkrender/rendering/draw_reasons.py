"""Says in words why two batches cannot share a draw call."""

from typing import NamedTuple

from vkrender.gpu.pipelines import Constants
from vkrender.rendering.resources.batches import Batch, Phase
from vkrender.shading.techniques import ALPHA_MODES

# The other specialisation constants have names that speak for themselves.
_WORDS = {
    "EMITS": "emission",
    "SHINES": "specular highlights",
    "TRANSMITS": "transmission",
    "FACETED": "flat shading",
    "TINTED": "node colours",
    "SKINNED": "skinning",
    "LIGHTS_BACKS": "two-sided lighting",
    "HAS_COLORS": "vertex colours",
    "HAS_UVS": "texture coordinates",
    "HAS_UVS2": "second texture coordinates",
    "HAS_AMBIENT": "ambient light",
    "MAPS": "which texture maps it has",
    "MAPS_ON_UVS2": "which maps use the second texture coordinates",
    "MAPS_TRANSFORMED": "which maps have a transform",
    "VKR_LIGHT_KINDS": "the scene's kinds of light",
    "FOG_MODE": "fog",
    "STROKE": "wide lines or points",
}
_STATE = {
    "cull": "cull",
    "depth_test": "depth_test",
    "depth_write": "depth_write",
    "size": "line_width or point_size",
}


class Reason(NamedTuple):
    text: str
    remedy: str = ""
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.text}: {self.detail}" if self.detail else self.text


def constant_changes(before: Constants, after: Constants) -> list[str]:
    old, new, changes = dict(before), dict(after), []
    for name in {**new, **old}:
        if (value := new.get(name, 0)) != old.get(name, 0):
            words = _WORDS.get(name) or name.removeprefix("VKR_").removeprefix("HAS_").lower().replace("_", " ")
            if name == "ALPHA_MODE":
                words += f" ({ALPHA_MODES[value]})"
            elif isinstance(new.get(name, old.get(name)), bool):
                words += " (on)" if value else " (off)"
            changes.append(words)
    return changes


def between(before: Batch, after: Batch) -> Reason:
    """Return the main reason why `after` needs a draw call of its own."""
    if before.phase != after.phase:
        return Reason("another phase begins")
    reason = _difference(before, after)
    if after.phase == Phase.OPAQUE or not reason.remedy:
        return reason
    remedy = "Give objects that are drawn by distance one kind of material, or make them opaque or masked."
    return Reason(f"they are drawn from far to near, and {reason.text}", remedy, reason.detail)


def _difference(before: Batch, after: Batch) -> Reason:
    old, new = before.shaders.color, after.shaders.color
    same_kind = "Materials of one kind, with the same features and maps, are drawn together whatever their numbers."
    if old.technique != new.technique:
        return Reason("the material's technique differs", same_kind, f"{new.technique} after {old.technique}")
    if before.pass_index != after.pass_index:
        return Reason("another pass of the material's effect begins")
    if before.shaders is not after.shaders and (changes := constant_changes(old.constants, new.constants)):
        return Reason("the material or the mesh has other features", same_kind, ", ".join(changes))
    if before.vertices is not after.vertices:
        return Reason("the mesh has other vertex attributes", "Give the meshes the same attributes.")
    if before.shaders is not after.shaders:
        return Reason("the material has other shaders", same_kind)
    if names := [words for name, words in _STATE.items() if getattr(before.state, name) != getattr(after.state, name)]:
        remedy = "Use fewer different values of cull, depth_test, depth_write, line_width and point_size."
        return Reason("the material's render state differs", remedy, ", ".join(names))
    if before.state.clockwise != after.state.clockwise:
        return Reason("one node is mirrored and the other is not", "Mirror the mesh rather than the node.")
    if before.textures is not after.textures and after.flags.is_effect:
        return Reason("the material's textures differ", "Let an effect's materials share their textures, in an atlas.")
    if before.textures is not after.textures:
        remedy = "Textures of up to 1 MiB are drawn together if they have the same size, format, filter and wrap."
        return Reason("the material's textures differ", remedy, "in size, format or sampling, or their array is full")
    return Reason("the driver is given this batch in several parts")
