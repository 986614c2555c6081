"""The layouts of the material table and the instance table. Each gives both the host's offsets and the GLSL accessors.

Shaders include an accessor header by its name in `HEADERS`. The build loads this file on its own, so it imports the
standard library alone.
"""

from collections.abc import Mapping

# A type has a width in 32-bit words and a GLSL type. The host converts "rgb" and "rgba" to the scene's colour space.
_TYPES = {
    "float": (1, "float"),
    "uint": (1, "uint"),
    "half4": (2, "vec4"),
    "vec3": (3, "vec3"),
    "rgb": (3, "vec3"),
    "rgba": (4, "vec4"),
}
# Pickled effects read the cutoff here, and the prepass reads any material's colour and transforms.
_ALPHA_CUTOFF_WORD, FIRST_TRANSFORM_TEXEL = 7, 4


class Layout:
    """Places each field in the first gap that holds it within one texel of four words."""

    def __init__(self, prefix: str, fields: Mapping[str, str], reserved: frozenset[int] = frozenset()) -> None:
        self.prefix, self.types = prefix, dict(fields)
        self.words: dict[str, slice] = {}
        taken = set(reserved)
        for name, kind in fields.items():
            start, width = 0, _TYPES[kind][0]
            while start % 4 + width > 4 or not taken.isdisjoint(range(start, start + width)):
                start += 1
            self.words[name] = slice(start, start + width)
            taken.update(range(start, start + width))
        self.texels = max(taken) // 4 + 1

    def accessors(self, fetch: str, conversions: Mapping[str, str]) -> list[str]:
        """Return a GLSL function for each field. `conversions` turn the fetched components into a type's value."""
        lines = []
        for name, words in self.words.items():
            kind, (texel, component) = self.types[name], divmod(words.start, 4)
            value = f"{fetch}({texel}).{'xyzw'[component : component + _TYPES[kind][0]]}"
            function = self.prefix + name.title().replace("_", "")
            lines.append(f"{_TYPES[kind][1]} {function}() {{ return {conversions.get(kind, '{}').format(value)}; }}")
        return lines


class MaterialLayout(Layout):
    """A material's texels. The first field is its colour, and two texels hold the UV transform of each of its `maps`.

    A map is read as "color", which is decoded from sRGB, as "data", or for its "alpha", which is the same either way.
    Extension fields come after the transforms, so that a material without extensions can leave them out.
    """

    def __init__(
        self,
        prefix: str,
        fields: Mapping[str, str],
        maps: Mapping[str, str] = {},
        extension_fields: Mapping[str, str] = {},
        extension_maps: Mapping[str, str] = {},
    ) -> None:
        self.maps, self.extension_maps = maps, extension_maps
        self.fields, self.extension_fields = list(fields), list(extension_fields)
        transforms = range(4 * FIRST_TRANSFORM_TEXEL, 4 * (FIRST_TRANSFORM_TEXEL + 2 * len({**maps, **extension_maps})))
        super().__init__(prefix, fields, frozenset({_ALPHA_CUTOFF_WORD, *transforms}))
        extensions = Layout(prefix, extension_fields, frozenset(range(4 * self.texels)))
        self.types |= extensions.types | {"alpha_cutoff": "float"}
        self.words |= extensions.words | {"alpha_cutoff": slice(_ALPHA_CUTOFF_WORD, _ALPHA_CUTOFF_WORD + 1)}
        self.texels = extensions.texels

    def header(self) -> list[str]:
        lines = ["vec4 materialTexel(int index);", *self.accessors("materialTexel", {})]
        for index, name in enumerate([*self.maps, *self.extension_maps]):
            lines.append(f"const int {self.prefix.upper()}_{name.upper()} = {index};")
        for index, name in enumerate(self.extension_maps):  # These maps share the texture slots.
            lines.append(f"layout(constant_id = {100 + index}) const int {name.upper()}_SLOT = 0;")
        return lines


COMMON = MaterialLayout("vkrMaterial", {"color": "rgba"})
UNLIT = MaterialLayout("unlit", {"color": "rgba"}, {"texture": "color"})
PHONG = MaterialLayout(
    "phong",
    {
        "diffuse": "rgba",
        "emissive": "rgb",
        "specular": "rgb",
        "power": "float",
        "ambient": "rgb",
        "normal_scale": "float",
    },
    {"texture": "color", "texture2": "color", "normal_texture": "data"},
)
PBR = MaterialLayout(
    "pbr",
    {
        "base_color": "rgba",
        "emissive": "rgb",
        "metallic": "float",
        "roughness": "float",
        "normal_scale": "float",
        "occlusion_strength": "float",
    },
    {
        "base_color_texture": "color",
        "metallic_roughness_texture": "data",
        "normal_texture": "data",
        "occlusion_texture": "data",
        "emissive_texture": "color",
    },
    extension_fields={
        "dielectric_f0": "vec3",
        "specular": "float",
        "sheen_color": "rgb",
        "sheen_roughness": "float",
        "clearcoat": "float",
        "clearcoat_roughness": "float",
        "clearcoat_normal_scale": "float",
        "transmission": "float",
        "transmission_blur": "float",
    },
    extension_maps={  # The most visible come first.
        "transmission_texture": "data",
        "clearcoat_texture": "data",
        "sheen_color_texture": "color",
        "specular_color_texture": "color",
        "clearcoat_normal_texture": "data",
        "specular_texture": "alpha",
        "clearcoat_roughness_texture": "data",
        "sheen_roughness_texture": "alpha",
    },
)
# Pickled effects depend on these offsets. A position is the sum of a float and a remainder.
INSTANCE = Layout(
    "vkrInstance",
    {
        "axis_x": "vec3",
        "origin_x": "float",
        "axis_y": "vec3",
        "origin_y": "float",
        "axis_z": "vec3",
        "origin_z": "float",
        "origin_remainder": "vec3",
        "first_pose_row": "uint",
        "tint": "half4",
        "id": "uint",
    },
)


def _instance_header() -> list[str]:
    floats = dict.fromkeys(("float", "vec3"), "uintBitsToFloat({})")
    halves = {"half4": "vec4(unpackHalf2x16({0}.x), unpackHalf2x16({0}.y))"}
    fetch = (
        f"uvec4 vkrInstanceTexel(int i) {{ return texelFetch(nodeTable, int(inInstance.x) * {INSTANCE.texels} + i); }}"
    )
    return [fetch, *INSTANCE.accessors("vkrInstanceTexel", floats | halves)]


def _guarded(name: str, lines: list[str]) -> str:
    guard = f"VKR_{name.upper()}_LAYOUT"
    return "\n".join([f"#ifndef {guard}", f"#define {guard}", *lines, "#endif", ""])


HEADERS = {
    f"layouts/{name}.glsl": _guarded(name, lines)
    for name, lines in {
        "material": [*COMMON.header(), f"const int VKR_FIRST_TRANSFORM_TEXEL = {FIRST_TRANSFORM_TEXEL};"],
        "unlit": UNLIT.header(),
        "phong": PHONG.header(),
        "pbr": PBR.header(),
        "instance": _instance_header(),
    }.items()
}
