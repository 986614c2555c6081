"""Reads morph targets, their names and their default weights."""

from collections.abc import Collection

from vkrender.common.checks import Array, listing
from vkrender.formats.gltf.attributes import Attributes
from vkrender.formats.gltf.entries import Entry
from vkrender.scene.morphs import Morph

_FIELDS = {"POSITION": "positions", "NORMAL": "normals", "TANGENT": "tangents"}
_BYTES_PER_TARGET = 256


def target_names(mesh: Entry) -> tuple[str, ...]:
    """Return a name for each target, which is empty where the file gives none."""
    count = max((len(primitive.children("targets")) for primitive in mesh.children("primitives")), default=0)
    given = mesh.extra("targetNames")
    names = [name if isinstance(name, str) else "" for name in given[:count]] if isinstance(given, list) else []
    return (*names, *[""] * (count - len(names)))


def read(
    base: Attributes, rows: Array | slice, count: int, names: tuple[str, ...], fields: Collection[str]
) -> list[Morph]:
    """Return the offsets for these `count` rows. Only `fields`, the attributes that the mesh itself has, can morph."""
    primitive, morphs = base.owner, []
    if not (targets := primitive.children("targets")):
        return []
    if len(targets) < len(names):
        primitive.warn(f"it has {len(targets)} of its mesh's {len(names)} morph targets, so the others do not move it")
    used = {name for target in targets for name in target}
    if ignored := sorted(name for name in used if name.startswith(("TEXCOORD_", "COLOR_"))):
        primitive.warn(f"its morph targets' {listing(ignored)} are left out: only geometry morphs")
    wanted = [name for name, field in _FIELDS.items() if name in used and field in fields]
    size = _BYTES_PER_TARGET + 12 * count * max(len(wanted), 1)
    primitive.resources.geometry.spend(len(names) * size, primitive.where)
    for target, title in zip(targets, names, strict=False):
        source = Attributes(target, target, base.accessors, None, base.count)
        offsets = {
            _FIELDS[name]: source.floats(name, source.stored(name, 3)[rows]) for name in wanted if name in target
        }
        morphs.append(Morph(name=title, **offsets))
    return morphs + [Morph(name=title) for title in names[len(targets) :]]


def default_weights(node: Entry, count: int) -> tuple[float, ...]:
    owner = node if node.length("weights") else node.link("mesh", "meshes")
    weights = owner.numbers("weights", (0,) * owner.length("weights"))
    if len(weights) not in (0, count):
        owner.warn(f"it has {len(weights)} weights for {count} morph targets")
    return (*weights, *[0] * count)[:count]
