import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vkrender as vr
from tests.formats.gltf_builder import NORMALS, UVS, data_uri, image
from vkrender.common.colors import decode_srgb


def texel(texture):
    return texture.pixels[0, 0].tolist()


def glossy(gltf, **values):
    return gltf.material(extensions={"KHR_materials_pbrSpecularGlossiness": values})


def test_the_default_material_is_white_rough_metal(gltf):
    gltf.shape()
    (material,) = gltf.load().materials
    assert (material.base_color, material.metallic, material.roughness) == ((1, 1, 1, 1), 1, 1)
    assert (material.alpha_mode, material.cull, material.emissive) == ("opaque", "back", (0, 0, 0))


def test_every_factor_and_map_reaches_its_place(gltf):
    base, surface, normal, occlusion, emissive = ({"index": gltf.texture((n, 0, 0, 255))} for n in range(5))
    core = {"baseColorFactor": [0.1, 0.2, 0.3, 0.4], "metallicFactor": 0.5, "roughnessFactor": 1.01}
    material = gltf.material(
        name="brass",
        pbrMetallicRoughness=core | {"baseColorTexture": base, "metallicRoughnessTexture": surface},
        normalTexture=normal | {"scale": 2},
        occlusionTexture=occlusion | {"strength": 0.7},
        emissiveTexture=emissive,
        emissiveFactor=[1, 0.5, 0],
        doubleSided=True,
        extensions={"KHR_materials_emissive_strength": {"emissiveStrength": 4}},
    )
    maps = ("base_color", "metallic_roughness", "normal", "occlusion", "emissive")
    assert [texel(getattr(material, f"{name}_texture"))[0] for name in maps] == [0, 1, 2, 3, 4]
    assert (material.base_color, material.metallic, material.roughness) == ((0.1, 0.2, 0.3, 0.4), 0.5, 1)
    assert (material.normal_scale, material.occlusion_strength, material.emissive) == (2, 0.7, (4, 2, 0))
    assert (material.name, material.cull, material.alpha_mode) == ("brass", "none", "opaque")


@pytest.mark.parametrize("mode", ["OPAQUE", "MASK", "BLEND"])
def test_alpha_modes(gltf, mode):
    material = gltf.material(alphaMode=mode, alphaCutoff=0.25)
    assert (material.alpha_mode, material.alpha_cutoff) == (mode.lower(), 0.25)


@pytest.mark.parametrize(
    ("sampler", "steps", "wrap"),
    [
        ({"magFilter": -1}, ("linear", "linear", "linear"), ("repeat", "repeat")),
        ({"magFilter": 9728, "minFilter": 9728, "wrapS": 33071}, ("nearest", "nearest", None), ("clamp", "repeat")),
        ({"magFilter": 9729, "minFilter": 9729, "wrapT": 33648}, ("linear", "linear", None), ("repeat", "mirror")),
        ({"minFilter": 9984, "wrapS": 10497}, ("linear", "nearest", "nearest"), ("repeat", "repeat")),
        ({"minFilter": 9985}, ("linear", "linear", "nearest"), ("repeat", "repeat")),
        ({"minFilter": 9986}, ("linear", "nearest", "linear"), ("repeat", "repeat")),
        ({"minFilter": 9987}, ("linear", "linear", "linear"), ("repeat", "repeat")),
    ],
)
def test_samplers(gltf, sampler, steps, wrap):
    index = gltf.texture(sampler=gltf.add("samplers", **sampler))
    texture = gltf.material(emissiveTexture={"index": index}).emissive_texture
    assert (texture.filter, texture.wrap) == (steps, wrap)


def test_textures_of_one_image_share_it_and_unused_images_are_not_read(gltf):
    gltf.add("textures", source=gltf.add("images", uri="absent.png"))
    index = gltf.add("images", uri=data_uri(image()))
    material = gltf.material(
        emissiveTexture={"index": gltf.add("textures", source=index)},
        normalTexture={"index": gltf.add("textures", source=index)},
        occlusionTexture={"index": gltf.add("textures", source=index, sampler=gltf.add("samplers", wrapS=33071))},
    )
    assert material.emissive_texture is material.normal_texture is not material.occlusion_texture
    assert np.shares_memory(material.emissive_texture.pixels, material.occlusion_texture.pixels)


@pytest.mark.parametrize("sets", [(0, 1), (1, 0), (2, 3), (3, 0), (1, 2), (2, 2)])
def test_each_map_is_read_at_its_own_coordinates(gltf, sets):
    first, second = ({"index": gltf.texture(), "texCoord": number} for number in sets)
    material = gltf.add("materials", emissiveTexture=first, occlusionTexture=second)
    gltf.shape(material=material, **{f"TEXCOORD_{number}": UVS + number for number in range(4)})
    (node,) = gltf.tops()
    for number, used in zip(sets, (node.material.emissive_texture, node.material.occlusion_texture), strict=True):
        assert_array_equal((node.content.uvs, node.content.uvs2)[getattr(used, "uv_set", 0)], UVS + number)


def test_a_third_set_of_coordinates_costs_the_least_important_map(gltf):
    infos = [{"index": gltf.texture(), "texCoord": number} for number in range(3)]
    with pytest.warns(vr.FileWarning, match="occlusionTexture.*two sets"):
        material = gltf.material(occlusionTexture=infos[0], normalTexture=infos[1], emissiveTexture=infos[2])
    assert material.occlusion_texture is None
    assert (material.normal_texture.uv_set, type(material.emissive_texture)) == (1, vr.Texture)


def test_texture_transform(gltf):
    transform = {"offset": [0.5, 0.25], "rotation": 1, "scale": [2, 3], "texCoord": 1}
    info = {"index": gltf.texture(), "extensions": {"KHR_texture_transform": transform}}
    used = gltf.material(emissiveTexture=info).emissive_texture
    assert (used.offset, used.rotation, used.scale, used.uv_set) == ((0.5, 0.25), 1, (2, 3), 1)


@pytest.mark.parametrize("extension", ["EXT_texture_webp", "KHR_texture_basisu"])
@pytest.mark.parametrize(("data", "green"), [(image((0, 255, 0, 255), "WEBP"), 255), (b"damaged", 0)])
def test_an_extensions_image_comes_first_and_the_plain_one_is_its_fallback(gltf, extension, data, green):
    index = gltf.texture(extensions={extension: {"source": gltf.add("images", uri=data_uri(data))}})
    assert texel(gltf.material(emissiveTexture={"index": index}).emissive_texture)[1] == green


def test_an_undecodable_image_is_named_and_its_glow_is_left_out(gltf):
    index = gltf.add("textures", source=gltf.add("images", name="lamp", bufferView=gltf.view(image()[:30])))
    with pytest.warns(vr.FileWarning, match=r"images\[0\] \(lamp\)"):
        material = gltf.material(emissiveTexture={"index": index}, emissiveFactor=[1, 1, 1])
    assert (material.emissive_texture, material.emissive) == (None, (0, 0, 0))


def test_unlit(gltf):
    core = {"baseColorFactor": [1, 0, 0, 0.5], "baseColorTexture": {"index": gltf.texture((1, 2, 3, 4))}}
    material = gltf.material(
        pbrMetallicRoughness=core, emissiveFactor=[1, 1, 1], extensions={"KHR_materials_unlit": {}}
    )
    assert (type(material), material.color, texel(material.texture)) == (vr.UnlitMaterial, (1, 0, 0, 0.5), [1, 2, 3, 4])


def test_points_with_no_normals_show_base_colour_plus_emission(gltf):
    index = gltf.add("materials", pbrMetallicRoughness={"baseColorFactor": [0.5, 0, 0, 1]}, emissiveFactor=[0, 1, 0])
    gltf.shape(mode=0, material=index)
    gltf.shape(mode=0, material=index, NORMAL=NORMALS)
    bare, lit = gltf.load().materials
    assert (type(bare), bare.color, type(lit)) == (vr.UnlitMaterial, (0.5, 1, 0, 1), vr.PbrMaterial)


@pytest.mark.parametrize("metallic", [0, 0.3, 0.8, 1])
def test_specular_glossiness_gives_back_the_metal_that_it_was_made_from(gltf, metallic):
    color = np.full(3, 0.6) if 0 < metallic < 1 else np.array([0.9, 0.6, 0.2])
    specular = 0.04 * (1 - metallic) + color * metallic
    diffuse = 0.96 * color * (1 - metallic) / (1 - specular.max())
    material = glossy(gltf, diffuseFactor=[*diffuse, 0.5], specularFactor=list(specular), glossinessFactor=0.75)
    assert_allclose(
        [*material.base_color, material.metallic, material.roughness], [*color, 0.5, metallic, 0.25], atol=1e-4
    )


def test_specular_glossiness_maps_are_converted_texel_by_texel(gltf):
    # Blue paint, whose 0.04 is 56 in sRGB, beside gold. The diffuse map is the taller.
    diffuse = gltf.texture([[(20, 40, 200, 128), (0, 0, 0, 255)]] * 2, sampler=gltf.add("samplers", wrapS=33071))
    specular = gltf.texture([[(56, 56, 56, 51), (255, 220, 150, 255)]])
    material = glossy(gltf, diffuseTexture={"index": diffuse}, specularGlossinessTexture={"index": specular})
    assert_allclose(material.base_color_texture.pixels, [[(20, 40, 200, 128), (255, 220, 150, 255)]] * 2, atol=1)
    assert_allclose(material.metallic_roughness_texture.pixels[..., 1:3], [[(204, 0), (0, 255)]] * 2, atol=1)
    assert (material.base_color, material.metallic, material.roughness) == ((1, 1, 1, 1), 1, 1)
    assert material.base_color_texture.wrap == ("clamp", "repeat")


def test_specular_glossiness_maps_on_different_coordinates_keep_their_own(gltf):
    diffuse = {"index": gltf.texture([[(200, 0, 0, 255), (0, 200, 0, 255)]])}
    specular = {"index": gltf.texture([[(56, 56, 56, 0), (56, 56, 56, 255)]]), "texCoord": 1}
    material = glossy(gltf, diffuseTexture=diffuse, specularGlossinessTexture=specular)
    assert_allclose(material.base_color_texture.pixels, [[(200, 0, 0, 255), (0, 200, 0, 255)]], atol=1)
    assert material.metallic_roughness_texture.uv_set == 1
    assert material.metallic_roughness_texture.texture.pixels[0, :, 1].tolist() == [255, 0]


def test_a_matt_specular_glossiness_material_keeps_its_diffuse_map(gltf):
    material = glossy(gltf, diffuseTexture={"index": gltf.texture((9, 99, 199, 255))}, specularFactor=[0, 0, 0])
    shown = decode_srgb(np.array(texel(material.base_color_texture)) / 255) * material.base_color
    assert_allclose(shown, decode_srgb(np.array([9, 99, 199, 255]) / 255))
    assert (material.metallic, material.metallic_roughness_texture) == (0, None)
