"""Converts MTL's materials to Phong, as the format intends, unless they use PBR statements or an emissive map."""

import unicodedata
from typing import Any

from vkrender.formats import assembly, encodings, surfaces
from vkrender.formats.obj import library, opacity
from vkrender.formats.obj.library import Definition
from vkrender.formats.obj.maps import Layer, Maps
from vkrender.formats.obj.statements import Statements
from vkrender.formats.resources import Resources
from vkrender.scene.materials import Material, PbrMaterial

_MAPS = ("map_kd", "map_d", "map_ke", "map_pr", "map_pm", "norm", "bump")
_NEEDS_PBR = ("pr", "pm", "map_pr", "map_pm")
_NO_MATERIAL = ("", "(null)", "none", "default")
_DEFAULT_POWER = 32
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
        self._made: dict[tuple[str, bool, bool, int, bool], Material] = {}
        used = [each for name in ("", *self._first_uses) if (each := self._definition(name)) is not None]
        self._opacities = opacity.read(used, resources)
        self._is_all_black = not any(_color_map(each) in each or any(each.color("kd", 1)) for each in used)

    def has_texture(self, name: str) -> bool:
        definition = self._definition(name)
        return definition is not None and self._layers_of(definition)["map_kd"] is not None

    def get(self, name: str, has_uvs: bool, has_colors: bool, point_size: int, is_one_sided: bool) -> Material:
        """Return the named material, adapted to whether the mesh has texture coordinates and vertex colours."""
        if (key := (name, has_uvs, has_colors, point_size, is_one_sided)) in self._made:
            return self._made[key]
        if is_one_sided:
            self._made[key] = assembly.with_cull(self.get(name, has_uvs, has_colors, point_size, False), "back")
        else:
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
        if found := self._definitions.get(name, self._loosely_named.get(_loose(name))):
            return found
        # The model and its library may have been saved in different encodings.
        return next(filter(None, map(self._definitions.get, encodings.respellings(name))), None)

    def _layers_of(self, definition: Definition) -> dict[str, Layer | None]:
        if definition not in self._layers:
            layers = self._layers[definition] = {keyword: self._maps.layer(definition, keyword) for keyword in _MAPS}
            if _color_map(definition) == "map_ka" and (ambient := self._maps.layer(definition, "map_ka")):
                self._resources.warn_once(ambient.where, "'map_Ka' is the colour texture where there is no 'map_Kd'")
                layers["map_kd"] = ambient
        return self._layers[definition]

    def _warn_of(self, name: str) -> None:
        if self._has_all_libraries and name.lower() not in _NO_MATERIAL and len(self._undefined) < 10:
            self._undefined.append(name)
            where = self._statements.where(self._first_uses[name])
            self._resources.warn(f"{where}: no library defines the material {name!r}, so it is drawn grey")

    def _convert(
        self, definition: Definition, layers: dict[str, Layer | None], has_colors: bool, state: dict[str, Any]
    ) -> Material:
        maps, alpha = self._maps, self._opacities[definition]
        diffuse, specular, glow = self._colors(definition)
        color = surfaces.srgb_color(surfaces.tint(diffuse) if layers["map_kd"] or has_colors else diffuse, alpha)
        texture = maps.placed(layers["map_kd"])
        if layers["map_d"] and (cut_out := maps.cut_out(layers["map_kd"], layers["map_d"])):
            texture, state["alpha_mode"] = cut_out[0], cut_out[1] if alpha == 1 else "blend"
        if relief := layers["norm"] or layers["bump"]:
            state["normal_texture"] = maps.placed(relief) if layers["norm"] else maps.normal_map(relief)
            state["normal_scale"] = relief.numbers("-bm", (1,))[0]
        if "map_ke" in definition:  # Without its map, the colour alone would make the whole surface glow.
            glow = (0, 0, 0) if layers["map_ke"] is None else glow if any(glow) else (1, 1, 1)
        state["emissive"] = surfaces.srgb_color(glow)
        power = definition.number("ns", _DEFAULT_POWER)
        if not layers["map_ke"] and not any(keyword in definition for keyword in _NEEDS_PBR):
            shines = (
                definition.number("illum", _FIRST_ILLUMINATION_WITH_HIGHLIGHT) >= _FIRST_ILLUMINATION_WITH_HIGHLIGHT
            )
            specular = specular if shines else (0, 0, 0)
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

    def _colors(self, definition: Definition) -> list[tuple[float, ...]]:
        """Return the diffuse, specular and emissive colours."""
        defaults = {"kd": surfaces.GREY, "ks": 0, "ke": 0}
        colors = [definition.color(keyword, default, library.LARGEST_VALUE) for keyword, default in defaults.items()]
        if surfaces.is_in_bytes(colors[0]):
            self._resources.warn_once(definition.where("kd"), surfaces.BYTE_COLORS)
            colors = [tuple(value / 255 for value in color) if max(color) > 1 else color for color in colors]
        if not any(colors[0]):
            # Under a map, the colour is a placeholder, and must not show if the map cannot be drawn.
            if _color_map(definition) in definition:
                colors[0] = (surfaces.GREY,) * 3
            elif self._is_all_black and len(set(ambient := definition.color("ka", 0))) > 1:
                self._resources.warn_once(definition.where("ka"), "every 'Kd' is black, so 'Ka' gives the colour")
                colors[0] = ambient
        return [*(tuple(min(value, 1) for value in color) for color in colors[:2]), colors[2]]


def _color_map(definition: Definition) -> str:
    return "map_kd" if "map_kd" in definition else "map_ka"


def _loose(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).strip('"').casefold().split())
