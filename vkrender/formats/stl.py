"""Reads STL, as binary or as text. Faces are flat, so the stored normals, which are often wrong, are ignored."""

import re

import numpy as np

from vkrender.common import files
from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.formats import assembly, damage, surfaces
from vkrender.formats.resources import Resources
from vkrender.formats.tokenizer import Tokens, key
from vkrender.scene.mesh import Mesh
from vkrender.scene.model import Model
from vkrender.scene.scene import Scene

_TITLE_SIZE, _HEADER_SIZE = 80, 84
# The corners are one opaque field, because NumPy copies that much faster than nine unaligned floats.
_FACET = np.dtype([("normal", "V12"), ("corners", "V36"), ("attribute", "<u2")])
_COLOR_FLAG = 1 << 15
_UNCOLORED = (218, 218, 218)


def read(data: bytes, resources: Resources, scene: int | str | None) -> Model:
    assembly.check_only_scene(resources, scene)
    declared = int.from_bytes(data[_TITLE_SIZE:_HEADER_SIZE], "little")
    # Binary files may also start with "solid". Their facet count contains a zero byte, or else matches their size.
    fits = len(data) == _HEADER_SIZE + declared * _FACET.itemsize
    is_binary = fits or "\0" in files.decode_text(data[:1024]).rstrip("\0")
    return assembly.finished(_binary(data, declared, resources) if is_binary else _text(data, resources), resources)


def _binary(data: bytes, declared: int, resources: Resources) -> Scene:
    path, scene = resources.path, Scene()
    if len(data) < _HEADER_SIZE:
        raise FileError(f"{path}: the file is cut short: it has {len(data)} bytes, and the header takes {_HEADER_SIZE}")
    present, spare = divmod(len(data) - _HEADER_SIZE, _FACET.itemsize)
    # A program that writes to a pipe cannot go back to fill in the count.
    count = declared or (0 if spare else present)
    if not spare and damage.is_miscount(declared, present) and _are_facets(data, declared, present):
        resources.warn(f"{path}: the file declares {declared:,} triangles, but holds {present:,}, which are read")
        count = present
    if count > present:
        raise FileError(f"{path}: the file is cut short: it declares {declared:,} triangles, but holds {present:,}")
    if present > count:
        resources.warn(f"{path}: what follows the {count:,} triangles that the file declares is left out")
    if count:
        facets = np.frombuffer(data, _FACET, count, _HEADER_SIZE)
        stated = damage.Positions(_corners(facets), lambda row: f"{path}, triangle {row // 3 + 1}", resources.warn_once)
        positions, attributes = stated.values, facets["attribute"].copy()
        if len(stated.unusable):
            kept = stated.kept(np.arange(3 * count).reshape(-1, 3))
            positions, attributes = positions.reshape(-1, 9)[kept].reshape(-1, 3), attributes[kept]
        colors = surfaces.painted(_facet_colors(data[:_TITLE_SIZE], attributes), resources.warn_of_model)
        if colors is None:
            node = scene.add(Mesh(positions), surfaces.plain_material())
        elif (colors == colors[0]).all():
            node = scene.add(Mesh(positions), surfaces.plain_material(base_color=colors[0]))
        else:
            vertices = {"positions": positions, "colors": np.repeat(colors, 3, axis=0)}
            triangles, materials = np.arange(len(positions)).reshape(-1, 3), [surfaces.plain_material(colors)]
            node = scene.add(*assembly.surface(vertices, triangles, materials, resources.warn_of_model))
        node.content.name = _name_in(data[:_TITLE_SIZE])
    return scene


def _name_in(title: bytes) -> str:
    """Return the name in a title that starts as a text file does. Any other title is about the exporter."""
    found = re.match(rb"solid +([^\0\r\n]*)", re.split(rb"COLOR=|MATERIAL=", title)[0])
    return files.decode_text(found[1]).strip() if found else ""


def _corners(facets: Array) -> Array:
    corners: Array = facets["corners"].copy().view("<f4").reshape(-1, 3)
    return corners


def _are_facets(data: bytes, declared: int, present: int) -> bool:
    """Return whether any records after the declared ones are triangles near the others, and not padding or text."""
    if present < declared:
        return True
    corners = _corners(np.frombuffer(data, _FACET, present, _HEADER_SIZE))
    own, extra = corners[: 3 * declared], corners[3 * declared :]
    with np.errstate(all="ignore"):
        return bool((extra != extra[0]).any() and np.abs(extra).max() <= 10 * np.abs(own).max())


def _facet_colors(title: bytes, attributes: Array) -> Array | None:
    """Return one colour for all facets, or one each.

    Magics has red in the low bits. VisCAM has blue there, and gives the flag the opposite meaning.
    """
    stated = title.partition(b"COLOR=")[2][:3]
    is_magics = len(stated) == 3
    shared = np.array([tuple(stated) if is_magics else _UNCOLORED], np.uint8)
    has_own = (attributes < _COLOR_FLAG) == is_magics
    if not has_own.any() or not attributes.any():
        return shared if is_magics else None
    levels = np.rint(np.arange(32) * 255 / 31).astype(np.uint8)
    own = np.column_stack([levels[attributes >> shift & 31] for shift in ((0, 5, 10) if is_magics else (10, 5, 0))])
    return np.where(has_own[:, None], own, shared)


def _text(data: bytes, resources: Resources) -> Scene:
    tokens = Tokens(resources.text(data).encode(), str(resources.path))
    keys = tokens.keys(slice(None))
    solids = _solids(tokens, keys, resources)
    facets, corners = _facets(tokens, keys)
    numbers = tokens.numbers(corners[:, None] + np.arange(1, 4))
    stated = damage.Positions(numbers, lambda row: tokens.where(corners[row]), resources.warn_once)
    positions = stated.values
    counts = np.diff(np.searchsorted(corners, facets), append=len(corners))
    if (counts < 3).any():
        raise tokens.error(facets[counts.argmin()], f"a facet needs 3 vertices, but this has {counts.min()}")
    triangles, owners = assembly.triangulate(
        positions, counts, np.arange(len(positions)), resources, lambda row: tokens.where(facets[row])
    )
    kept = stated.kept(triangles)
    triangles, owners = triangles[kept], owners[kept]
    scene, material = Scene(), surfaces.plain_material()
    parts = np.split(triangles, np.searchsorted(facets[owners], solids[1:]))
    for solid, part in zip(solids.tolist(), parts, strict=True):
        if len(part):
            name = tokens.rest_of_line(solid)
            scene.add(Mesh(positions.take(part.ravel(), axis=0), name=name), material, name=name or None)
    return scene


def _solids(tokens: Tokens, keys: Array, resources: Resources) -> Array:
    """Return the token that opens each solid. Blank comments and names in `keys`, as they may hold any keyword."""
    heads = keys[tokens.firsts]
    solids = tokens.firsts[heads == key("solid")]
    if not len(solids):
        raise FileError(f"{resources.path}: this is not an STL file: it is not binary, and no line starts with 'solid'")
    resources.nodes.spend(len(solids), str(resources.path))
    is_named = (heads == key("solid")) | (heads == key("endsolid"))
    stops, nexts = tokens.firsts + np.where(is_named, 1, tokens.counts), np.append(tokens.firsts[1:], len(keys))
    keys[: tokens.firsts[0]] = 0
    for line in np.flatnonzero(stops < nexts).tolist():
        keys[stops[line] : nexts[line]] = 0
    if not (keys[solids[-1] :] == key("endsolid")).any():
        raise tokens.error(len(keys) - 1, "the file is cut short: it ends with no 'endsolid'")
    return np.array(solids)


def _facets(tokens: Tokens, keys: Array) -> tuple[Array, Array]:
    """Return the token that opens each facet, and that of each vertex."""
    marks = np.flatnonzero((keys == key("facet")) | (keys == key("endfacet")))
    is_misplaced = (keys[marks] == key("facet")) != (np.arange(len(marks)) % 2 == 0)
    if is_misplaced.any() or len(marks) % 2:
        token = int(marks[is_misplaced.argmax() if is_misplaced.any() else -1])
        raise tokens.error(token, f"this {tokens.quoted(token)} breaks the pairing of 'facet' and 'endfacet'")
    corners = np.flatnonzero(keys == key("vertex"))
    if len(strays := corners[np.searchsorted(marks, corners) % 2 == 0]):
        raise tokens.error(int(strays[0]), "this vertex is in no facet")
    following = keys.take(corners + 4, mode="clip")
    has_comment = (following == 0) & (keys.take(corners + 3, mode="clip") != 0)
    if len(odd := corners[(following != key("vertex")) & (following != key("endloop")) & ~has_comment]):
        raise tokens.error(int(odd[0]), "a vertex must have 3 numbers, and then come 'vertex' or 'endloop'")
    return marks[::2], corners
