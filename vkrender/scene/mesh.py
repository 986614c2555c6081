"""Meshes: checked, read-only arrays of vertices and the primitives that join them."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vkrender.common import checks
from vkrender.common.checks import Array, frozen
from vkrender.common.colors import as_colors
from vkrender.scene.editable import Editable
from vkrender.scene.morphs import MORPHED, Morph, as_morphs
from vkrender.spatial import topology as topologies

MAX_INFLUENCES = 16
MAX_JOINTS = 1 << 16

FAR = 1024.0
"""Past this coordinate, float32 has steps of over a tenth of a millimetre."""

_as_name = checks.instance_of(str)


class _Field[T]:
    """A constructor argument of the mesh, exposed as an attribute that can be read and assigned."""

    def __init__(self, check: checks.Check[T]) -> None:
        self.check = check

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, mesh: Mesh, owner: type | None = None) -> T:
        if mesh is None:
            return self
        value: Any = mesh._fields[self._name]
        if isinstance(value, dict):
            value = MappingProxyType({name: frozen(array) for name, array in value.items()})
        result: T = frozen(value) if isinstance(value, np.ndarray) else value  # type: ignore[assignment]
        return result

    def __set__(self, mesh: Mesh, value: Any) -> None:
        mesh.update(**{self._name: value})


def _positions(value: Any, name: str) -> Array:
    given = checks.numeric(value, name)
    positions = checks.finite(given.reshape(0, 3) if given.shape == (0,) else given, name, (None, 3), np.float32)
    if given.dtype.itemsize > 4 and len(positions) and is_far_from_origin(_extremes(positions)):
        positions = np.array(given, np.float64, order="C")
    return frozen(positions)


def is_far_from_origin(bounds: Array) -> bool:
    """Return True if float32 would lose detail in this box that it would keep about the box's centre."""
    distance, extent = np.abs(bounds.mean(axis=0)).max(), (bounds[1] - bounds[0]).max()
    return bool(distance > 256 * extent or distance > max(FAR, 2 * extent))


def _rows_of(width: int) -> checks.Check[Array | None]:
    return checks.optional(lambda value, name: frozen(checks.finite(value, name, (None, width), np.float32)))


def _tangents(value: Any, name: str) -> Array:
    given = checks.numeric(value, name)
    if given.ndim == 2 and given.shape[1] == 3:
        given = np.column_stack([given, np.ones(len(given))])
    return frozen(checks.finite(given, name, (None, 4), np.float32))


def _joints(value: Any, name: str) -> Array:
    return frozen(checks.whole_numbers(_influences(value, name), name, MAX_JOINTS))


def _weights(value: Any, name: str) -> Array:
    """Return the weights scaled to sum to 1. A vertex with no weight follows its first joint."""
    weights = checks.finite(_influences(value, name), name, dtype=np.float32)
    if (weights < 0).any():
        raise ValueError(f"{name} must not be negative")
    weights[~weights.any(axis=1), 0] = 1
    weights /= weights.sum(axis=1, keepdims=True, dtype=np.float64)
    return frozen(weights)


def _influences(value: Any, name: str) -> Array:
    array = checks.numeric(value, name)
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or not 1 <= array.shape[1] <= MAX_INFLUENCES:
        raise ValueError(f"{name} must have the shape (N, 1 to {MAX_INFLUENCES}), not {array.shape}")
    return array


def _attributes(value: Any, name: str) -> dict[str, Array]:
    checked = {}
    for key, given in ({} if value is None else checks.instance_of(Mapping)(value, name)).items():
        label = f"{name}[{checks.instance_of(str)(key, 'the name of an attribute')!r}]"
        array = checks.finite(given, label, dtype=np.float32)
        if array.ndim != 1 and not (array.ndim == 2 and 1 <= array.shape[1] <= 4):
            raise ValueError(f"{label} must have the shape (N,) or (N, 1 to 4), not {array.shape}")
        checked[key] = frozen(array)
    return checked


class Mesh(Editable):
    """Vertices, and the triangles, lines or points made of them.

    `positions` are N×3. `uvs` and `uvs2` are N×2 texture coordinates, with (0, 0) at an image's top left. `topology` is
    "triangles", "triangle_strip", "triangle_fan", "lines", "line_strip" or "points". Without `indices`, the vertices
    are used in order, and without `normals`, the faces are flat. `colors` are linear floats or sRGB uint8. `tangents`
    hold a direction and the bitangent's sign, as in glTF. `subsets` holds each primitive's material index. `attributes`
    holds further per-vertex arrays by name, for effects. `joints` and `weights` (N×K) bind each vertex to its node's
    `skin`, and the node's `morph_weights` blend the `morphs`. `name` is a label.
    """

    _TRANSIENT = (*Editable._TRANSIENT, "_primitives", "_subset_count", "_bounds")
    _name = ""  # The first release's pickles have none.
    positions = _Field(_positions)
    indices = _Field(checks.optional(checks.numeric))
    normals = _Field(_rows_of(3))
    uvs = _Field(_rows_of(2))
    uvs2 = _Field(_rows_of(2))
    colors = _Field(checks.optional(as_colors))
    tangents = _Field(checks.optional(_tangents))
    subsets = _Field(checks.optional(lambda value, name: frozen(checks.whole_numbers(value, name, 1 << 16))))
    attributes: _Field[Mapping[str, Array]] = _Field(_attributes)
    topology = _Field(checks.one_of(*topologies.CORNERS))
    joints = _Field(checks.optional(_joints))
    weights = _Field(checks.optional(_weights))
    morphs = _Field(as_morphs)

    def __init__(
        self,
        positions: ArrayLike,
        indices: ArrayLike | None = None,
        *,
        normals: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        subsets: ArrayLike | None = None,
        attributes: Mapping[str, ArrayLike] | None = None,
        topology: str = "triangles",
        uvs2: ArrayLike | None = None,
        tangents: ArrayLike | None = None,
        joints: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        morphs: Sequence[Morph] = (),
        name: str = "",
    ) -> None:
        arguments = locals()
        self._fields: dict[str, Any] = {}
        self.update(name=name, **{field: arguments[field] for field in _CHECKS})

    def update(self, **changes: Any) -> None:
        """Replace any of the constructor's arguments at once. If one is invalid, nothing changes."""
        label = _as_name(changes.get("name", self._name), "name")
        if changes.keys() != {"name"}:  # A renderer is not told of a new name, so that it uploads nothing.
            self._update_fields({field: value for field, value in changes.items() if field != "name"})
        self._name = label

    def _update_fields(self, changes: dict[str, Any]) -> None:
        fields = dict(self._fields)
        for name, value in changes.items():
            if name not in _CHECKS:
                raise TypeError(f"a mesh has no {name!r}.{checks.suggestion(name, [*_CHECKS, 'name'])}")
            fields[name] = _CHECKS[name](value, name)
        count = len(fields["positions"])
        _check_lengths(fields, count)
        if fields["indices"] is not None:
            hint = f"the mesh has {count} vertices"
            fields["indices"] = frozen(checks.whole_numbers(fields["indices"], "indices", count, hint))
        self._store(fields)
        self._announce()

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        self._store(self._fields)

    def _store(self, fields: dict[str, Any]) -> None:
        primitives = topologies.primitives(fields["topology"], fields["indices"], len(fields["positions"]))
        subsets = fields["subsets"]
        if subsets is not None and subsets.shape != (len(primitives),):
            raise ValueError(f"subsets must hold one index for each of {len(primitives)} primitives: {subsets.shape}")
        self._fields, self._primitives = fields, primitives
        self._subset_count = 1 if subsets is None else int(subsets.max(initial=0)) + 1
        self._bounds: Array | None = None

    @property
    def name(self) -> str:
        """The name from the file, or "". It need not be unique."""
        return self._name

    @name.setter
    def name(self, value: str) -> None:
        self.update(name=value)

    @property
    def primitives(self) -> Array:
        """The vertex indices of each triangle (N×3), line (N×2) or point (N×1), with strips and fans unrolled."""
        return frozen(self._primitives)

    @property
    def triangle_count(self) -> int:
        """The number of triangles, with strips and fans unrolled. It is 0 for lines and points."""
        return len(self._primitives) if self._primitives.shape[1] == 3 else 0

    @property
    def subset_count(self) -> int:
        """The number of subsets, which is the length that a list of materials for this mesh must have."""
        return self._subset_count

    @property
    def bounds(self) -> Array:
        """The minimum and maximum corners (2×3) of the vertices that are drawn, or zeros if there are none."""
        if self._bounds is None:
            self._bounds = _extremes(self._used(self.positions))
        return frozen(self._bounds)

    def _used(self, per_vertex: Array) -> Array:
        used = np.zeros(len(per_vertex), bool)
        used[self._primitives] = True
        return per_vertex if used.all() else per_vertex[used]

    def __repr__(self) -> str:
        kind = ("points", "lines", "triangles")[self._primitives.shape[1] - 1]
        name = f" {self._name!r}" if self._name else ""
        return f"<Mesh{name} of {len(self.positions)} vertices and {len(self._primitives)} {kind}>"


_CHECKS = {name: field.check for name, field in vars(Mesh).items() if isinstance(field, _Field)}


def _check_lengths(fields: dict[str, Any], count: int) -> None:
    arrays = [(name, fields[name]) for name in ("normals", "uvs", "uvs2", "colors", "tangents", "joints")]
    arrays += [(f"a morph's {name}", getattr(morph, name)) for morph in fields["morphs"] for name in MORPHED]
    for name, array in (*arrays, *fields["attributes"].items()):
        if array is not None and len(array) != count:
            raise ValueError(f"{name} has {len(array)} rows, but the mesh has {count} vertices")
    if getattr(fields["joints"], "shape", None) != getattr(fields["weights"], "shape", None):
        raise ValueError("joints and weights must be given together, and have the same shape")


def _extremes(points: Array) -> Array:
    if not len(points):
        return np.zeros((2, 3))
    columns = np.ascontiguousarray(points.T)  # NumPy reduces a long row much faster than a long column.
    return np.array([columns.min(axis=1), columns.max(axis=1)], np.float64)
