import numpy as np
import pytest
from numpy.testing import assert_allclose

import vkrender as vr
from tests.formats.gltf_builder import NORMALS, UVS

NAMES = ("clearcoat", "sheen", "specular", "ior", "transmission")
MAPS = {
    "clearcoat_texture": ("clearcoat", "clearcoatTexture"),
    "clearcoat_roughness_texture": ("clearcoat", "clearcoatRoughnessTexture"),
    "clearcoat_normal_texture": ("clearcoat", "clearcoatNormalTexture"),
    "sheen_color_texture": ("sheen", "sheenColorTexture"),
    "sheen_roughness_texture": ("sheen", "sheenRoughnessTexture"),
    "specular_texture": ("specular", "specularTexture"),
    "specular_color_texture": ("specular", "specularColorTexture"),
    "transmission_texture": ("transmission", "transmissionTexture"),
}


def extensions(**contents):
    return {f"KHR_materials_{name}": values for name, values in contents.items()}


def all_layers(**infos):
    """Every layer switched on, with these maps."""
    contents = {
        "clearcoat": {"clearcoatFactor": 1},
        "sheen": {"sheenColorFactor": [1, 1, 1]},
        "specular": {},
        "transmission": {"transmissionFactor": 1},
    }
    for argument, info in infos.items():
        contents[MAPS[argument][0]][MAPS[argument][1]] = info
    return extensions(**contents)


def test_a_file_may_require_them_and_empty_ones_give_the_specifications_defaults(gltf):
    empty = extensions(**{name: {} for name in NAMES})
    gltf.json["extensionsUsed"] = gltf.json["extensionsRequired"] = list(empty)
    for material in (gltf.material(extensions=empty), vr.PbrMaterial()):
        assert (material.clearcoat, material.clearcoat_roughness, material.clearcoat_normal_scale) == (0, 0, 1)
        assert (material.sheen_color, material.sheen_roughness, material.transmission) == ((0, 0, 0), 0, 0)
        assert (material.specular, material.specular_color, material.ior) == (1, (1, 1, 1), 1.5)


def test_every_factor_reaches_its_place(gltf):
    bumps = {"index": gltf.texture(), "scale": 3}
    material = gltf.material(
        extensions=extensions(
            clearcoat={"clearcoatFactor": 0.1, "clearcoatRoughnessFactor": 0.2, "clearcoatNormalTexture": bumps},
            sheen={"sheenColorFactor": [0.3, 0.4, 1.01], "sheenRoughnessFactor": 0.5},
            specular={"specularFactor": 0.6, "specularColorFactor": [0.7, 0.8, 9]},
            ior={"ior": 1.33},
            transmission={"transmissionFactor": 0.9},
        )
    )
    assert (material.clearcoat, material.clearcoat_roughness, material.clearcoat_normal_scale) == (0.1, 0.2, 3)
    assert (material.sheen_color, material.sheen_roughness, material.transmission) == ((0.3, 0.4, 1), 0.5, 0.9)
    assert (material.specular, material.specular_color, material.ior) == (0.6, (0.7, 0.8, 9), 1.33)


@pytest.mark.parametrize(("written", "read"), [(0, 0), (0.5, 1), (-2, 1), (1000, 1000)])
def test_an_index_under_one_is_raised_to_one_unless_it_is_zero(gltf, written, read):
    assert gltf.material(extensions=extensions(ior={"ior": written})).ior == read


@pytest.mark.parametrize("argument", MAPS)
def test_every_map_reaches_its_place_with_its_transform(gltf, argument):
    info = {"index": gltf.texture(), "texCoord": 1, "extensions": {"KHR_texture_transform": {"scale": [2, 3]}}}
    material = gltf.material(extensions=all_layers(**{argument: info}))
    assert [name for name in MAPS if getattr(material, name)] == [argument]
    assert (getattr(material, argument).uv_set, getattr(material, argument).scale) == (1, (2, 3))


def test_eight_textures_cost_the_two_least_visible_maps(gltf):
    with pytest.warns(vr.FileWarning, match=r"materials\[0\].*RoughnessTexture: the map is left out.*6 textures"):
        material = gltf.material(extensions=all_layers(**{name: {"index": gltf.texture()} for name in MAPS}))
    lost = [name for name in MAPS if getattr(material, name) is None]
    assert lost == ["clearcoat_roughness_texture", "sheen_roughness_texture"]


def test_eight_maps_fit_where_they_share_textures(gltf):
    infos = {name: {"index": gltf.texture()} for name in MAPS}
    infos["sheen_roughness_texture"] = infos["sheen_color_texture"]
    material = gltf.material(normalTexture=infos["clearcoat_normal_texture"], extensions=all_layers(**infos))
    assert all(getattr(material, name) for name in MAPS)


def test_the_images_of_a_layer_that_is_off_or_unlit_are_not_read(gltf):
    absent = {"index": gltf.add("textures", source=gltf.add("images", uri="absent.png"))}
    off = gltf.material(extensions=extensions(clearcoat={"clearcoatTexture": absent}))
    unlit = gltf.material(extensions=all_layers(clearcoat_texture=absent) | extensions(unlit={}))
    assert (off.clearcoat_texture, type(unlit)) == (None, vr.UnlitMaterial)


def test_the_normal_map_of_a_coat_gets_tangents(gltf):
    material = gltf.add("materials", extensions=all_layers(clearcoat_normal_texture={"index": gltf.texture()}))
    gltf.shape(NORMAL=NORMALS, TEXCOORD_0=UVS, material=material)
    assert_allclose(gltf.mesh().tangents, [[1, 0, 0, 1]] * 3, atol=1e-6)


def test_a_wrong_value_is_named(gltf):
    with pytest.raises(vr.FileError, match=r"KHR_materials_sheen: sheenColorFactor must be 3 numbers"):
        gltf.material(extensions=extensions(sheen={"sheenColorFactor": 1}))


def test_a_specular_glossiness_non_metal_keeps_the_tint_of_its_highlight(gltf):
    values = {"diffuseFactor": [0.2, 0.4, 0.6, 1], "specularFactor": [0.05, 0.02, 0.01]}
    material = gltf.material(extensions=extensions(pbrSpecularGlossiness=values))
    assert_allclose(0.04 * np.array(material.specular_color), values["specularFactor"], rtol=1e-5)
    assert_allclose([*material.base_color, material.metallic], [*values["diffuseFactor"], 0], rtol=1e-5)
