import pickle

import numpy as np
import pytest
from PIL import Image

import vkrender as vr
from tests.formats import directx_builder as x

QUARTERS = np.uint8([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (255, 255, 0)]])
CORNERS = x.uvs([(0, 1), (0, 0), (1, 0), (1, 1)])


def square(folder, material, *parts):
    return x.load_items(folder, x.mesh(x.material_list([0], material), *parts, positions=x.SQUARE))


def save_image(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(QUARTERS.repeat(8, 0).repeat(8, 1)).save(path)


@pytest.fixture
def look(draw):
    """The image from where Direct3D's viewer stands, under a white light from there or an ambient one."""

    def look(model, color_space="linear", ambient=False):
        scene = vr.Scene(ambient=(1, 1, 1) if ambient else (0, 0, 0), color_space=color_space)
        scene.add(model)
        scene.add(vr.DirectionalLight(enabled=not ambient))
        return draw(scene, scene.add(vr.OrthographicCamera(2), position=(0, 0, 5))).color[..., :3].astype(int)

    return look


@pytest.mark.parametrize("color_space", ["linear", "gamma"])
@pytest.mark.parametrize(
    ("material", "parts"),
    [
        (x.material((0.2, 0.4, 0.6, 1)), []),
        (x.material((0.2, 0.4, 0.6, 0)), []),
        (x.material((0.2, 0.4, 0.6, 1), power=0, specular=(1, 1, 1)), []),
        (x.material((0, 0, 0, 1), emissive=(0.2, 0.4, 0.6)), []),
        (x.material(), [x.vertex_colors(dict.fromkeys(range(4), (0.2, 0.4, 0.6, 1)))]),
    ],
    ids=["diffuse", "alpha 0", "power 0", "emissive", "vertex colours"],
)
def test_a_fully_lit_colour_shows_the_bytes_that_direct3d_showed(tmp_path, look, material, parts, color_space):
    model = pickle.loads(pickle.dumps(square(tmp_path, material, *parts)))
    assert look(model, color_space)[32, 32] == pytest.approx((51, 102, 153), abs=1)


def test_ambient_is_seven_tenths_of_diffuse(tmp_path, look):
    model = square(tmp_path, x.material((1, 0.5, 0, 1)))
    assert look(model, "gamma", ambient=True)[32, 32] == pytest.approx((178.5, 89.25, 0), abs=1)
    assert model.materials[0].ambient == pytest.approx((0.7, 0.7 * 0.214041, 0), abs=1e-6)


def test_alpha_and_highlights_are_kept(tmp_path):
    (material,) = square(tmp_path, x.material((1, 1, 1, 0.25), 20, (0.5, 1, 0), name="Glass")).materials
    assert isinstance(material, vr.PhongMaterial)
    assert (material.name, material.diffuse[3], material.power) == ("Glass", 0.25, 20)
    assert material.specular == pytest.approx((0.214041, 1, 0), abs=1e-6)


@pytest.mark.parametrize(("diffuse", "emissive"), [(1, 0), (0, 0), (0, 1)])
def test_a_texture_shows_upright_and_not_mirrored(tmp_path, look, diffuse, emissive):
    save_image(tmp_path / "a.png")
    material = x.material((diffuse,) * 3 + (1,), emissive=(emissive,) * 3, texture="a.png")
    assert np.array_equal(look(square(tmp_path, material, CORNERS))[16::32, 16::32], QUARTERS)


@pytest.mark.parametrize(
    "name", ["maps\\\\a b.png", "maps\\a b.png", "MAPS/A B.PNG", "maps/a%20b.png", "C:\\\\art\\\\maps\\\\a b.png"]
)
def test_textures_are_found_however_their_paths_are_spelt(tmp_path, name):
    save_image(tmp_path / "maps" / "a b.png")
    assert square(tmp_path, x.material(texture=name), CORNERS).materials[0].texture.size == (16, 16)


def test_a_missing_texture_is_named_and_the_model_still_draws(tmp_path, look):
    with pytest.warns(vr.FileWarning, match=r"ship\.x, line 19: 'gone\.bmp' was not found"):
        model = square(tmp_path, x.material((0, 0, 0, 1), texture="gone.bmp"))
    assert look(model)[32, 32].tolist() == [255] * 3


def test_textures_stay_within_the_boundary(tmp_path):
    save_image(tmp_path / "a.png")
    data = x.encode(x.mesh(x.material_list([0], x.material(texture="..\\\\a.png"))))
    assert x.load_bytes(tmp_path / "models", data).materials[0].texture is not None
    with pytest.warns(vr.FileWarning, match="is outside .*models"):
        assert x.load_bytes(tmp_path / "models", data, root=tmp_path / "models").materials[0].texture is None


def test_a_reference_means_the_nearest_earlier_material_and_shares_it(tmp_path):
    user = x.mesh(x.material_list([0], x.reference("Paint")))
    red, blue = x.material((1, 0, 0, 1), name="Paint"), x.material((0, 0, 1, 1), name="Paint")
    nodes = vr.Scene().add(x.load_items(tmp_path, user, red, user, blue, user)).children
    assert [node.material.diffuse[:3] for node in nodes] == [(1, 0, 0), (1, 0, 0), (0, 0, 1)]
    assert nodes[0].material is nodes[1].material


def test_a_reference_to_nothing_keeps_its_place(tmp_path):
    palette = x.material_list([0, 1], x.reference("Gone"), x.material((1, 0, 0, 1)), x.material(name="Unused"))
    with pytest.warns(vr.FileWarning, match="'Gone' is left out"):
        model = x.load_items(tmp_path, x.mesh(palette, faces=[(0, 1, 2)] * 2))
    assert [material.diffuse[:3] for material in model.materials] == [(1, 1, 1), (1, 0, 0)]
