"""Reads DeclData and FVFData, which hold further vertex data as the raw words of a Direct3D vertex buffer."""

from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats.directx.objects import DataObject
from vkrender.formats.directx.values import Values

# These are values of D3DDECLUSAGE.
NORMAL, TEXCOORD, TANGENT, BINORMAL, COLOR = 3, 5, 6, 7, 10
_POINT_SIZE = 4

# For each D3DDECLTYPE, this gives its size in words, the type of its components, and the value that represents 1.
_FLOAT1, _FLOAT2, _FLOAT3, _FLOAT4, _D3DCOLOR, _UDEC3, _DEC3N, _UNUSED = 0, 1, 2, 3, 4, 13, 14, 17
_TYPES = {
    _FLOAT1: (1, "<f4", 1),
    _FLOAT2: (2, "<f4", 1),
    _FLOAT3: (3, "<f4", 1),
    _FLOAT4: (4, "<f4", 1),
    _D3DCOLOR: (1, "u1", 255),
    5: (1, "u1", 1),
    6: (1, "<i2", 1),
    7: (2, "<i2", 1),
    8: (1, "u1", 255),
    9: (1, "<i2", 32767),
    10: (2, "<i2", 32767),
    11: (1, "<u2", 65535),
    12: (2, "<u2", 65535),
    _UDEC3: (1, "<u4", 1),
    _DEC3N: (1, "<i4", 511),
    15: (1, "<f2", 1),
    16: (2, "<f2", 1),
}
_MAX_ELEMENTS = 64  # This is MAXD3DDECLLENGTH.

_FVF_POSITION = 0x400E
_FVF_TEXCOORD_TYPES = (_FLOAT2, _FLOAT3, _FLOAT4, _FLOAT1)


class _Element(NamedTuple):
    type: int
    usage: int
    usage_index: int


_FVF_FLAGS = {
    0x10: _Element(_FLOAT3, NORMAL, 0),
    0x20: _Element(_FLOAT1, _POINT_SIZE, 0),
    0x40: _Element(_D3DCOLOR, COLOR, 0),
    0x80: _Element(_D3DCOLOR, COLOR, 1),
}

Columns = dict[tuple[int, int], Array]
"""Per-vertex arrays, keyed by usage and usage index. Values that are not finite are read as 0."""


def read(mesh: DataObject, vertex_count: int) -> Columns:
    columns: Columns = {}
    for item in mesh.parts("decldata", "fvfdata"):
        values = Values(item)
        elements, may_lead = (_declared(values), False) if item.kind == "decldata" else _flexible(values)
        # Some exporters print the words as signed numbers.
        words = values.integers(values.integer("the count of words"), "the data", -(2**31)).astype("<u4")
        values.finish()
        size = sum(_TYPES[element.type][0] for element in elements)
        stride = max(len(words) // vertex_count, size) if may_lead else size
        if len(words) != stride * vertex_count:
            cause = (
                f"has {len(words):,} words, but {vertex_count:,} vertices of this layout take {size * vertex_count:,}"
            )
            raise item.error(f"{item.label} {cause}")
        rows = words.reshape(vertex_count, stride)[:, stride - size :]
        for element in elements:
            width = _TYPES[element.type][0]
            if element.usage in (NORMAL, TEXCOORD, TANGENT, BINORMAL, COLOR):
                columns.setdefault((element.usage, element.usage_index), _decoded(rows[:, :width], element.type))
            rows = rows[:, width:]
    return columns


def _declared(values: Values) -> list[_Element]:
    if (count := values.integer("the count of elements")) > _MAX_ELEMENTS:
        raise values.error(0, f"a vertex has {count:,} elements, over Direct3D's limit of {_MAX_ELEMENTS}")
    rows = values.integers(4 * count, "the elements").reshape(count, 4)
    values.require(rows * (1, 0, 0, 0) <= _UNUSED, f"an element's type must be a D3DDECLTYPE, from 0 to {_UNUSED}")
    return [_Element(kind, usage, index) for kind, _, usage, index in rows.tolist() if kind != _UNUSED]


def _flexible(values: Values) -> tuple[list[_Element], bool]:
    """Return the elements of an FVF code, and whether it names a position, whose words may or may not precede them."""
    code = values.integer("the FVF code")
    elements = [element for flag, element in _FVF_FLAGS.items() if code & flag]
    for index in range(code >> 8 & 0xF):
        elements.append(_Element(_FVF_TEXCOORD_TYPES[code >> (16 + 2 * index) & 3], TEXCOORD, index))
    return elements, bool(code & _FVF_POSITION)


def _decoded(words: Array, kind: int) -> Array:
    _, component, one = _TYPES[kind]
    if kind in (_UDEC3, _DEC3N):
        # Shifting each field to the top and back extends its sign, if it has one.
        parts = (words << np.array([22, 12, 2], np.uint32)).view(component) >> 22
    else:
        parts = np.ascontiguousarray(words).view(component)
    if kind == _D3DCOLOR:
        parts = parts[:, [2, 1, 0, 3]]
    with np.errstate(invalid="ignore"):
        result: Array = np.where(np.isfinite(parts), parts, 0).astype(np.float64) / one
    return result
