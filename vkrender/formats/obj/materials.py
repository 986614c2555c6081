"""Converts MTL's materials to Phong, as the format intends, unless they use PBR statements or an emissive map."""

from __future__ import annotations

from typing import Any

from vkrender.formats import surfaces
from vkrender.formats.obj import library
from vkrender.formats.obj.library import Definition
from vkrender.formats.obj.maps import Layer, Maps
from vkrender.formats.obj.statements import Statements
from vkrender.formats.resources import Resources
from vkrender.scene.materials import Material, PbrMaterial

_MAPS = ("map_kd", "map_d", "map_ke", "map_pr", "map_pm", "norm", "bump")
_NEEDS_PBR = ("pr", "pm", "map_pr", "map_pm")
_NO_MATERIAL = ("", "(null)", "none", "default")
_DEFAULT_DIFFUSE, _DEFAULT_POWER = 0.8, 32
_FIRST_ILLUMINATION_WITH_HIGHLIGHT = 2


class Materials:
    def __init__(self, statements: Statements, resources: Resources) -> None:
        self._statements, self._resources, self._maps = statements, resources, Maps(resources)
        self._definitions, self._has_all_libraries = library.definitions(statements, resources)
        self._loosely_named = {_loose(name): item for name, item in reversed(self._definitions.items())}
        lines, names = statements.names("usemtl")
        self._first_uses = dict(zip(names[::-1], lines[::-1].tolist(), strict=True))
        self._undefined: list[str] = []
        self._layers: dict[Definition, dict[str, Layer | None]] = {}
        self._made: dict[tuple[str, bool, bool, int], Material] = {}

    def has_texture(self, name: str) -> bool:
        definition = self._definition(name)
        return definition is not None and self._layers_of(definition)["map_kd"] is not None

    def get(self, name: str, has_uvs: bool, has_colors: bool, point_size: int) -> Material:
        """Return the named material, adapted to whether the mesh has texture coordinates and vertex colours."""
        if (key := (name, has_uvs, has_colors, point_size)) not in self._made:
            state: dict[str, Any] = {"name": name, "point_size": point_size}
            if (definition := self._definition(name)) is not None:
                layers = self._layers_of(definition) if has_uvs else dict.fromkeys(_MAPS)
                self._made[key] = self._convert(definition, layers, has_colors, state)
            else:
                self._warn_of(name)
                if has_colors:
                    state["base_color"] = (1, 1, 1)
                self._made[key] = surfaces.plain_material(**state)
        return self._made[key]

    def _definition(self, name: str) -> Definition | None:
        # Some scanners name a library of one material, and never say to use it.
        if not self._first_uses and len(self._definitions) == 1:
            return next(iter(self._definitions.values()))
        return self._definitions.get(name, self._loosely_named.get(_loose(name)))

    def _layers_of(self, definition: Definition) -> dict[str, Layer | None]:
        if definition not in self._layers:
            self._layers[definition] = {keyword: self._maps.layer(definition, keyword) for keyword in _MAPS}
        return self._layers[definition]

    def _warn_of(self, name: str) -> None:
        if self._has_all_libraries and name.lower() not in _NO_MATERIAL and len(self._undefined) < 10:
            self._undefined.append(name)
            where = self._statements.where(self._first_uses[name])
            self._resources.warn(f"{where}: no library defines the material {name!r}, so it is drawn grey")

    def _convert(
        self, definition: Definition, layers: dict[str, Layer | None], has_colors: bool, state: dict[str, Any]
    ) -> Material:
        maps, opacity = self._maps, _opacity(definition)
        diffuse = definition.color("kd", _DEFAULT_DIFFUSE)
        color = surfaces.srgb_color(surfaces.tint(diffuse) if layers["map_kd"] or has_colors else diffuse, opacity)
        texture = maps.placed(layers["map_kd"])
        if layers["map_d"]:
            texture, mode = maps.cut_out(layers["map_kd"], layers["map_d"])
            state["alpha_mode"] = mode if opacity == 1 else "blend"
        if relief := layers["norm"] or layers["bump"]:
            state["normal_texture"] = maps.placed(relief) if layers["norm"] else maps.normal_map(relief)
            state["normal_scale"] = relief.numbers("-bm", (1,))[0]
        glow = definition.color("ke", 0, library.LARGEST_VALUE)
        if "map_ke" in definition:  # Without its map, the colour alone would make the whole surface glow.
            glow = (0, 0, 0) if layers["map_ke"] is None else glow if any(glow) else (1, 1, 1)
        state["emissive"] = surfaces.srgb_color(glow)
        power = definition.number("ns", _DEFAULT_POWER)
        if not layers["map_ke"] and not any(keyword in definition for keyword in _NEEDS_PBR):
            shines = (
                definition.number("illum", _FIRST_ILLUMINATION_WITH_HIGHLIGHT) >= _FIRST_ILLUMINATION_WITH_HIGHLIGHT
            )
            specular = definition.color("ks", 0) if shines else (0, 0, 0)
            return surfaces.classic_material(specular, power, diffuse=color, texture=texture, **state)
        # A Blinn exponent n matches the microfacet slope sqrt(2 / (n + 2)), which is the square of glTF's roughness.
        roughness = definition.number("pr", (2 / (power + 2)) ** 0.25, 1)
        return PbrMaterial(
            base_color=color,
            base_color_texture=texture,
            metallic=1 if layers["map_pm"] else definition.number("pm", 0, 1),
            roughness=1 if layers["map_pr"] else roughness,
            metallic_roughness_texture=maps.metallic_roughness(layers["map_pm"], layers["map_pr"]),
            emissive_texture=maps.placed(layers["map_ke"]),
            cull="none",
            **state,
        )


def _loose(name: str) -> str:
    return " ".join(name.strip('"').casefold().split())


def _opacity(definition: Definition) -> float:
    if "d" in definition:
        return definition.number("d", 1, 1)
    # Tr is 1 - d. But MeshLab and others wrote "Tr 1" for opaque, and nobody means an invisible surface.
    return 1 - definition.number("tr", 0, 1) or 1
