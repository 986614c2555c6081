"""Makes meshes from an OBJ file's faces, lines and points, with one of each kind per object or group."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from vkrender.common.arrays import run_edges, spans
from vkrender.common.checks import Array
from vkrender.common.errors import FileError
from vkrender.formats import assembly, facing, surfaces
from vkrender.formats.assembly import Piece
from vkrender.formats.obj import smoothing
from vkrender.formats.obj.materials import Materials
from vkrender.formats.obj.statements import ABSENT, Elements, Statements
from vkrender.formats.resources import Resources

_BYTES_PER_CORNER = 40


class Part(NamedTuple):
    """An object or a group. Objects with the same name stay separate, but a group can resume within its object."""

    object_number: int
    object_name: str
    group: str


class _Primitives(NamedTuple):
    """Triangles, segments or points. Each has its line, and for each corner an index into each of the file's arrays."""

    lines: Array
    positions: Array
    uvs: Array
    normals: Array
    is_twin: Array


def parts(statements: Statements, materials: Materials, resources: Resources) -> dict[Part, list[Piece]]:
    builder = _Builder(statements, materials, resources)
    changes, parts = _part_changes(statements)
    numbers, names = _numbered(parts)
    resources.nodes.spend(len(names), str(resources.path))
    made: dict[int, list[Piece]] = {}
    for primitives in builder.primitives():
        owners = numbers[np.searchsorted(changes, primitives.lines)]
        order = np.argsort(owners, kind="stable")
        for chosen in np.split(order, run_edges(owners[order])[1:-1]):
            some = primitives if len(chosen) == len(order) else _Primitives(*(rows[chosen] for rows in primitives))
            made.setdefault(owners[chosen[0]], []).append(builder.piece(some))
    return {names[number]: made[number] for number in sorted(made)}


def _numbered[T: Hashable](values: Iterable[T]) -> tuple[Array, list[T]]:
    """Return each value's index among the distinct values, and the distinct values."""
    seen: dict[T, int] = {}
    return np.array([seen.setdefault(value, len(seen)) for value in values]), list(seen)


def _part_changes(statements: Statements) -> tuple[Array, list[Part]]:
    """Return the lines at which the part changes, and the part before the first of them and after each."""
    changes = sorted(
        (line, keyword, name) for keyword in "og" for line, name in zip(*statements.names(keyword), strict=True)
    )
    parts = [Part(0, "", "")]
    for _, keyword, name in changes:
        number, owner, _ = parts[-1]
        parts.append(
            Part(number + 1, name, "") if keyword == "o" else Part(number, owner, "" if name == owner else name)
        )
    return np.array([line for line, _, _ in changes], np.intp), parts


def _picked(elements: Elements, corners: Array, owners: Array) -> _Primitives:
    positions, uvs, normals = (column[corners] for column in (elements.positions, elements.uvs, elements.normals))
    return _Primitives(elements.lines[owners], positions, uvs, normals, np.zeros(len(owners), bool))


class _Builder:
    def __init__(self, statements: Statements, materials: Materials, resources: Resources) -> None:
        self._statements, self._materials, self._resources = statements, materials, resources
        self._stated = statements.positions()
        self._positions = self._stated.values
        self._has_color, colors = statements.colors()
        self._colors = np.full((len(self._positions), 3), 255, np.uint8)
        if (painted := surfaces.painted(surfaces.srgb_bytes(colors), resources.warn_of_model)) is None:
            self._has_color[:] = False
        else:
            self._colors[self._has_color] = painted
        # The last row of these is the one that `ABSENT` picks.
        self._uvs = np.vstack([statements.uvs(), np.array([0, 1], np.float32)])
        self._normals, self._is_usable = assembly.usable_normals(np.vstack([statements.normals(), np.zeros(3)]))
        self._is_flat = np.arange(len(self._normals)) == len(self._normals) - 1
        self._material_changes, names = statements.names("usemtl")
        self._material_numbers, self._material_names = _numbered(["", *names])

    def primitives(self) -> list[_Primitives]:
        statements = self._statements
        faces, paths, dots = statements.elements(3, "f", "fo"), statements.elements(2, "l"), statements.elements(1, "p")
        corners = 3 * len(faces.positions) + 2 * len(paths.positions) + len(dots.positions)
        self._resources.geometry.spend(_BYTES_PER_CORNER * corners // 3, str(self._resources.path))
        if not corners:
            return [self._finite(self._cloud())]
        if len(self._stated.unusable) and not len(dots.lines):
            self._stated.warn(self._stated.unusable[0])
        triangles = assembly.triangulate(
            self._positions, faces.counts, faces.positions, self._resources, lambda i: statements.where(faces.lines[i])
        )
        firsts = spans(np.cumsum(paths.counts) - paths.counts, paths.counts - 1)
        kinds = (
            _picked(faces, *triangles),
            _picked(paths, firsts[:, None] + np.arange(2), np.repeat(np.arange(len(paths.lines)), paths.counts - 1)),
            _picked(dots, np.arange(len(dots.positions))[:, None], np.repeat(np.arange(len(dots.lines)), dots.counts)),
        )
        kept = [self._finite(kind) for kind in kinds]
        for kind in kept:
            kind.normals[~self._is_usable[kind.normals]] = ABSENT
        kept[0] = self._oriented(kept[0])
        self._complete_normals(kept[0])
        return [kind for kind in kept if len(kind.lines)]

    def _finite(self, primitives: _Primitives) -> _Primitives:
        kept = self._stated.kept(primitives.positions)
        return _Primitives(*(rows[kept] for rows in primitives))

    def _oriented(self, triangles: _Primitives) -> _Primitives:
        """Make the winding and the normals agree. All objects are searched at once, as each side may be one."""
        normals = self._normals if self._is_usable.any() else None
        found = facing.examine(self._positions, triangles.positions, normals, triangles.normals, triangles.lines)
        if found.is_reversed.any():
            where = self._statements.where(triangles.lines[found.is_reversed.argmax()])
            self._resources.warn_once(where, facing.REWOUND)
        if found.is_negated.any():
            triangles.normals[found.is_negated] += len(self._normals) - 1
            self._normals = np.vstack([self._normals[:-1], -self._normals])
            self._is_flat = np.append(self._is_flat[:-1], self._is_flat)
        corners = (triangles.positions, triangles.uvs, triangles.normals)
        positions, uvs, rows = (facing.reverse(column, found.is_reversed) for column in corners)
        return _Primitives(triangles.lines, positions, uvs, rows, found.is_twin)

    def _cloud(self) -> _Primitives:
        """Return points for a file that has only vertices, which is a point cloud. It may have a normal for each."""
        if len(self._uvs) > 1:
            self._resources.warn(f"{self._resources.path}: there are no faces to texture. The file may be cut short")
        rows = np.arange(len(self._positions))[:, None]
        absent = np.full_like(rows, ABSENT)
        has_normals = len(self._normals) == len(rows) + 1 and self._is_usable.any()
        lines = self._statements.lines("v")
        return _Primitives(lines, rows, absent, rows if has_normals else absent, np.zeros(len(rows), bool))

    def _complete_normals(self, triangles: _Primitives) -> None:
        lacks = triangles.normals == ABSENT
        if not lacks.any():
            return
        changes, names = self._statements.names("s")
        numbers, _ = _numbered(["0", *("0" if name.lower() in ("", "off", "null") else name for name in names)])
        groups = numbers[np.searchsorted(changes, triangles.lines)]
        if lacks.all() and (groups == smoothing.FLAT).all():
            return
        wanting = np.flatnonzero(lacks.any(axis=1))
        normals, rows = smoothing.normals(
            self._positions, triangles.positions[wanting], groups[wanting], triangles.is_twin[wanting]
        )
        triangles.normals[wanting] = np.where(lacks[wanting], len(self._normals) - 1 + rows, triangles.normals[wanting])
        is_flat = np.zeros(len(normals), bool)
        is_flat[rows[groups[wanting] == smoothing.FLAT]] = True
        self._normals = np.insert(self._normals, -1, normals, axis=0)
        self._is_flat = np.insert(self._is_flat, -1, is_flat)

    def piece(self, primitives: _Primitives) -> Piece:
        used = self._material_numbers[np.searchsorted(self._material_changes, primitives.lines)]
        samples, subsets = assembly.distinct(used, primitives.is_twin.astype(np.intp))
        if len(samples) > assembly.MAX_MATERIALS:
            where = self._statements.where(primitives.lines[0])
            raise FileError(f"{where}: the group has more materials than the limit of {assembly.MAX_MATERIALS:,}")
        width = primitives.positions.shape[1]
        fields = {"positions": (self._positions, primitives.positions.ravel())}
        if (primitives.uvs != ABSENT).any():
            fields["uvs"] = self._uvs, primitives.uvs.ravel()
        if not self._is_flat[primitives.normals].all():
            fields["normals"] = self._normals, primitives.normals.ravel()
        examples, indices = assembly.distinct(*(rows for _, rows in fields.values()))
        vertices = {name: values.take(rows[examples], axis=0) for name, (values, rows) in fields.items()}

        names = [self._material_names[number] for number in used[samples].tolist()]
        is_mapped = np.bincount(subsets, primitives.uvs[:, 0] != ABSENT) > 0
        rows = primitives.positions.ravel()[examples]
        # Scanners store the same colours in a texture and in the vertices, and their product would be too dark.
        is_colored = self._has_color[rows].any() and not all(is_mapped & [*map(self._materials.has_texture, names)])
        if is_colored:
            vertices["colors"] = self._colors[rows]
        size = surfaces.point_size(len(indices)) if width == 1 else 1
        twins = primitives.is_twin[samples].tolist()
        materials = [
            self._materials.get(name, mapped, bool(is_colored), size, is_twin)
            for name, mapped, is_twin in zip(names, is_mapped.tolist(), twins, strict=True)
        ]
        return assembly.piece(vertices, indices.reshape(-1, width), materials, subsets)
