"""Textures and libraries are found in other encodings and in neighbouring folders."""

import pytest

import vkrender as vr
from tests.formats import directx_builder as x
from tests.formats.mesh_files import UV_SQUARE, sample_ply, write, write_image

# The second byte of 表 and 功 is that of a backslash, and that of 本 is that of a brace.
NAMES = [
    ("shift_jis", "草地"),
    ("shift_jis", "表の本"),
    ("gbk", "木头材质"),
    ("big5", "成功材質"),
    ("euc_kr", "나무"),
    ("cp1251", "Дерево"),
]
OTHERS = [("cp1250", "dřevo"), ("cp1253", "ξύλο"), ("euc_jp", "木目"), ("koi8_r", "дерево")]


def textured(folder, name, encoding="utf-8", **options):
    write(folder / "a.mtl", f"newmtl m\nmap_Kd {name}\n".encode(encoding))
    return vr.load(write(folder / "a.obj", f"mtllib a.mtl\nusemtl m\n{UV_SQUARE}"), **options).materials[0].texture


@pytest.mark.parametrize(("encoding", "name"), NAMES)
def test_names_in_a_code_page(tmp_path, encoding, name):
    write_image(tmp_path / f"{name}.png")
    write(tmp_path / f"{name}.mtl", f"newmtl {name}\nmap_Kd {name}.png\n".encode(encoding))
    directx = x.encode(x.mesh(x.material_list([0], x.material(texture=f"{name}.png", name=name)))).decode()
    for file, text in (("a.obj", f"mtllib {name}.mtl\nusemtl {name}\n{UV_SQUARE}"), ("a.x", directx)):
        with pytest.warns(vr.FileWarning, match="encoding") as warned:
            (material,) = vr.load(write(tmp_path / file, text.encode(encoding))).materials
        assert (material.name, material.texture.size, len(warned)) == (name, (2, 2), 1)
    data = sample_ply("binary_big_endian").replace(b"an image", name.encode(encoding)).replace("é".encode(), b"e")
    with pytest.warns(vr.FileWarning, match="encoding"):
        assert vr.load(write(tmp_path / "a.ply", data)).materials[0].base_color_texture is not None


@pytest.mark.parametrize(("encoding", "name"), OTHERS)
def test_the_folder_settles_a_code_page_that_is_not_guessed(tmp_path, encoding, name):
    write_image(tmp_path / f"{name}.png")
    with pytest.warns(vr.FileWarning, match=f"read as '{name}.png'"):
        assert textured(tmp_path, f"{name}.png", encoding) is not None


@pytest.mark.parametrize(("packed", "unpacked"), [("shift_jis", "cp437"), ("gbk", "latin-1"), ("utf-8", "cp437")])
def test_a_file_whose_name_was_garbled_when_it_was_unpacked(tmp_path, packed, unpacked):
    write_image(tmp_path / "草地.png".encode(packed).decode(unpacked))
    with pytest.warns(vr.FileWarning, match="encoding"):
        assert textured(tmp_path, "草地.png", packed) is not None


@pytest.mark.parametrize("name", ["Größe", "crème brûlée", "à", "Tür_außen", "año"])
def test_western_names_stay_western(tmp_path, name):
    write_image(tmp_path / f"{name}.png")
    assert textured(tmp_path, f"{name}.png", "cp1252") is not None


def test_a_model_and_its_library_may_differ_in_encoding(tmp_path):
    write(tmp_path / "a.mtl", "newmtl 木\nKd 1 0 0\n".encode("gbk"))
    model = vr.load(write(tmp_path / "a.obj", f"mtllib a.mtl\nusemtl 木\n{UV_SQUARE}"))
    assert model.materials[0].diffuse[:3] == (1, 0, 0)


def test_no_break_spaces_and_decomposed_accents(tmp_path):
    write(tmp_path / "a.mtl", "newmtl cafe\u0301\nKd\xa01\xa00\xa00\n".encode())
    text = "mtllib a.mtl\nusemtl caf\xe9\n" + UV_SQUARE.replace(" ", "\xa0")
    assert vr.load(write(tmp_path / "a.obj", text.encode())).materials[0].diffuse[:3] == (1, 0, 0)


@pytest.mark.parametrize("folder", ["materials/textures", "Images", "meshes/tex", "meshes/a.fbm"])
def test_usual_folders_are_searched_within_the_root(tmp_path, folder):
    write_image(tmp_path / folder / "b.png")
    assert textured(tmp_path / "meshes", "b.png") is not None
    if not folder.startswith("meshes"):
        with pytest.warns(vr.FileWarning, match="was not found"):
            assert textured(tmp_path / "meshes", "b.png", root=tmp_path / "meshes") is None


@pytest.mark.parametrize("name", ["data/images/b.png", "b.png"])
def test_a_texture_that_is_named_from_the_game_s_folder_needs_a_root(tmp_path, name):
    write_image(tmp_path / name)
    folder = tmp_path / "data" / "models" / "ship"
    with pytest.warns(vr.FileWarning, match="was not found .* root="):
        assert textured(folder, name) is None
    assert textured(folder, name, root=tmp_path) is not None


def test_this_stands_for_the_name_of_the_model(tmp_path):
    write_image(tmp_path / "a_1.png")
    assert textured(tmp_path, "<this>_1.png") is not None
