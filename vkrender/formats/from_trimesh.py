"""Converts trimesh's objects to models. They are recognised by class name, so trimesh is never imported here."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import FileWarning
from vkrender.formats import assembly, damage, surfaces
from vkrender.formats.assembly import Piece
from vkrender.scene.materials import Material, PbrMaterial
from vkrender.scene.model import Model
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture

_PBR_MAPS = {
    "base_color_texture": "baseColorTexture",
    "metallic_roughness_texture": "metallicRoughnessTexture",
    "normal_texture": "normalTexture",
    "occlusion_texture": "occlusionTexture",
    "emissive_texture": "emissiveTexture",
}


def convert(source: Any) -> Model:
    """Return a model that is a copy of `source`, so later changes to `source` do not affect it."""
    scene, converter = Scene(), _Converter()
    name = None if (stated := getattr(source, "metadata", {}).get("name")) is None else str(stated)
    if _is(source, "Scene"):
        _add_graph(scene, source, converter)
    else:
        assembly.place(scene, assembly.named(converter.pieces(source), name or ""), None)
    model = Model(scene, name=name)
    assembly.review(model, converter.warn, exempt=converter.specified)
    for message in converter.warnings.values():
        warnings.warn(message, FileWarning, stacklevel=2)
    return model


def _is(thing: object, class_name: str) -> bool:
    return any(base.__name__ == class_name for base in type(thing).__mro__)


def _add_graph(scene: Scene, source: Any, converter: _Converter) -> None:
    forest, top = source.graph.transforms, source.graph.base_frame
    for _ in forest.parents:  # The base frame may be any node.
        top = forest.parents.get(top, top)
    children, seen = forest.children, set()
    pieces: dict[Any, list[Piece]] = {}
    stack: list[tuple[Any, Node | None, Any]] = [(top, None, source.graph.get(top)[0] if top in forest.nodes else None)]
    while stack:
        frame, parent, matrix = stack.pop()
        if frame in seen:
            raise ValueError(f"the trimesh scene's nodes form a cycle through {frame!r}")
        seen.add(frame)
        held = forest.node_data.get(frame, {}).get("geometry")
        if held not in pieces:
            made = converter.pieces(source.geometry[held]) if held in source.geometry else []
            pieces[held] = assembly.named(made, str(held))
        node = assembly.place(scene, pieces[held], str(frame), parent)
        if matrix is not None:
            node.matrix = matrix
        stack += [
            (child, node, forest.edge_data[frame, child].get("matrix")) for child in children.get(frame, [])[::-1]
        ]


class _Converter:
    """Converts each shared trimesh object once. Objects are keyed by identity, because their hashes are slow."""

    def __init__(self) -> None:
        self._textures: dict[int, Texture] = {}
        self._materials: dict[tuple[int, bool], Material] = {}
        self.warnings: dict[str, str] = {}
        self.specified: list[Material] = []
        """The materials that follow glTF, and so are not guessed at."""

    def warn(self, cause: str, where: str = "the trimesh object") -> None:
        self.warnings.setdefault(cause, f"{where}: {cause}")

    def _positions(self, vertices: Any) -> damage.Positions:
        return damage.Positions(
            np.asarray(vertices), "the trimesh object, vertex {}".format, lambda where, cause: self.warn(cause, where)
        )

    def pieces(self, geometry: Any) -> list[Piece]:
        for kind, make in (("Trimesh", self._triangles), ("PointCloud", self._points), ("Path", _lines)):
            if _is(geometry, kind):
                return [] if geometry.is_empty else make(geometry)
        raise TypeError(f"a scene takes trimesh's Trimesh, Scene, PointCloud or Path, not {type(geometry).__name__}")

    def _triangles(self, mesh: Any) -> list[Piece]:
        triangles, visual = np.asarray(mesh.faces), mesh.visual
        if not triangles.size:
            return []
        stated = self._positions(mesh.vertices)
        vertices, kept = {"positions": stated.values}, stated.kept(triangles)
        triangles = triangles[kept]
        # Asking for normals would smooth every edge. trimesh's own exporters also use only normals that it already
        # holds.
        if "vertex_normals" in mesh._cache:
            vertices["normals"] = assembly.usable_normals(np.asarray(mesh.vertex_normals))[0]
        if visual.kind == "texture":
            return [self._textured(vertices, triangles, kept, visual)]
        if visual.kind == "vertex" and (colors := self._painted(visual.vertex_colors)) is not None:
            vertices["colors"] = colors
        elif visual.kind == "face" and (colors := self._painted(visual.face_colors)) is not None:
            vertices = {name: values[triangles.ravel()] for name, values in vertices.items()}
            vertices["colors"] = np.repeat(colors[kept], 3, axis=0)
            triangles = np.arange(triangles.size).reshape(-1, 3)
        return [assembly.surface(vertices, triangles, [surfaces.plain_material(vertices.get("colors"))], self.warn)]

    def _painted(self, colors: Any) -> Array | None:
        return surfaces.painted(np.asarray(colors, np.uint8), self.warn)

    def _points(self, cloud: Any) -> list[Piece]:
        stated = self._positions(cloud.vertices)
        kept = stated.kept(np.arange(len(stated.values))[:, None])
        vertices = {"positions": stated.values[kept]}
        if np.shape(cloud.colors) == (len(stated.values), 4) and (colors := self._painted(cloud.colors)) is not None:
            vertices["colors"] = colors[kept]
        count = len(vertices["positions"])
        material = surfaces.plain_material(vertices.get("colors"), point_size=surfaces.point_size(count))
        return [assembly.piece(vertices, np.arange(count)[:, None], [material])]

    def _textured(self, vertices: dict[str, Array], triangles: Array, kept: Array | slice, visual: Any) -> Piece:
        if has_uvs := visual.uv is not None and len(visual.uv) > 0:
            vertices["uvs"] = np.nan_to_num(np.asarray(visual.uv)[:, :2]) * (1, -1) + (0, 1)
        if "color" in visual.vertex_attributes:  # These come from glTF, and so are linear.
            colors = np.asarray(visual.vertex_attributes["color"])
            full = np.iinfo(colors.dtype).max if colors.dtype.kind == "u" else 1
            vertices["colors"] = colors / (255 if full == 1 and surfaces.is_in_bytes([colors.max()]) else full)
        sources: Sequence[Any] = (
            visual.material.materials if _is(visual.material, "MultiMaterial") else [visual.material]
        )
        subsets = None
        if len(sources) > 1 and visual.face_materials is not None:
            used, subsets = np.unique(np.asarray(visual.face_materials)[kept], return_inverse=True)
            if used[0] < 0 or used[-1] >= len(sources):
                raise ValueError(f"face_materials runs from {used[0]} to {used[-1]}, for {len(sources)} materials")
            sources = [sources[number] for number in used]
        else:
            sources = sources[:1]
        materials = [self._material(source, has_uvs) for source in sources] or [surfaces.plain_material()]
        if any(material.cull == "back" for material in materials):  # As in glTF, the winding says what is drawn.
            return assembly.piece(vertices, triangles, materials, subsets)
        return assembly.surface(vertices, triangles, materials, self.warn, subsets)

    def _material(self, source: Any, has_uvs: bool) -> Material:
        if (key := (id(source), has_uvs)) not in self._materials:
            self._materials[key] = (self._pbr if _is(source, "PBRMaterial") else self._simple)(source, has_uvs)
            if _is(source, "PBRMaterial"):
                self.specified.append(self._materials[key])
        return self._materials[key]

    def _texture(self, image: Any, has_uvs: bool) -> Texture | None:
        if image is None or not has_uvs:
            return None
        if id(image) not in self._textures:
            self._textures[id(image)] = Texture(image)
        return self._textures[id(image)]

    def _simple(self, source: Any, has_uvs: bool) -> Material:
        texture = self._texture(source.image, has_uvs)
        *diffuse, alpha = (source.diffuse / 255).tolist()
        if alpha == 0:
            self.warn("a material whose alpha is 0 is drawn solid")
            alpha = 1
        color = surfaces.srgb_color(surfaces.tint(diffuse) if texture else diffuse, alpha)
        specular, name = (source.specular[:3] / 255).tolist(), str(source.name or "")
        # An unset exponent reads as 1, which would spread the highlight over the whole surface.
        power = source.glossiness if source.glossiness > 1 else 0
        return surfaces.classic_material(specular, power, diffuse=color, texture=texture, name=name)

    def _pbr(self, source: Any, has_uvs: bool) -> Material:
        """Convert a PBR material. Unset values get glTF's defaults. The base colour is linear, though kept in bytes."""

        def stated(name: str, default: Any) -> Any:
            return default if (value := getattr(source, name)) is None else value

        maps: dict[str, Any] = {ours: self._texture(getattr(source, name), has_uvs) for ours, name in _PBR_MAPS.items()}
        color = np.asarray(stated("baseColorFactor", (255,) * 4)) / 255
        return PbrMaterial(
            name=str(source.name or ""),
            base_color=color,
            metallic=min(max(stated("metallicFactor", 1), 0), 1),
            roughness=min(max(stated("roughnessFactor", 1), 0), 1),
            emissive=stated("emissiveFactor", (0, 0, 0)),
            alpha_mode=stated("alphaMode", "" if color[-1] else "opaque").lower() or None,
            alpha_cutoff=stated("alphaCutoff", 0.5),
            cull="none" if source.doubleSided else "back",
            **maps,
        )


def _colors(colors: Any) -> Array:
    return surfaces.without_idle_alpha(np.asarray(colors, np.uint8))


def _lines(path: Any) -> list[Piece]:
    curves = [
        np.asarray(entity.discrete(path.vertices)).reshape(-1, path.vertices.shape[1]) for entity in path.entities
    ]
    ends = [np.repeat(curve, 2, axis=0)[1:-1] for curve in curves]
    positions = np.concatenate(ends)
    vertices = {"positions": np.pad(positions, ((0, 0), (0, 3 - positions.shape[1])))}
    if path.colors is not None:
        vertices["colors"] = np.repeat(_colors(path.colors), [len(part) for part in ends], axis=0)
    lines = np.arange(len(positions)).reshape(-1, 2)
    return [assembly.piece(vertices, lines, [surfaces.plain_material(vertices.get("colors"))])]
