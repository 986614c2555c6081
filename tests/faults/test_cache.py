"""The cache only saves time: whatever is wrong with it, the image is right and nothing is said."""

import os
import shutil
import sys

import pytest

import vkrender as vr
from tests.faults import writers
from tests.faults.disks import confined, contents, read_only  # noqa: F401
from vkrender.common import cache
from vkrender.shading import compiler

RED = [255, 0, 0, 255]
SHADER = "#version 450\nlayout(location = 0) out vec4 color;\nvoid main() {{ color = vec4({}); }}\n"
DAMAGE = {
    "empty": lambda data: b"",
    "only a checksum": lambda data: data[:32],
    "cut short": lambda data: data[:-1],
    "longer": lambda data: data + bytes(4),
    "zeros": lambda data: bytes(len(data)),
    "one bit": lambda data: data[:40] + bytes([data[40] ^ 1]) + data[41:],
}


@pytest.fixture(scope="module")
def effect(tmp_path_factory):
    """An effect's folder, and beside it the cache that drawing with it leaves."""
    folder = tmp_path_factory.mktemp("cached")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VKRENDER_CACHE", str(folder / "cache"))
        writers.write_red_effect(folder / "effect")
        assert writers.draw_with(folder / "effect") == RED
    assert {name.split("/")[0] for name in contents(folder / "cache")} == {"pipelines", "shaders"}
    return folder / "effect"


@pytest.fixture
def folder(effect, tmp_path, monkeypatch):
    monkeypatch.setenv("VKRENDER_CACHE", str(tmp_path / "cache"))
    return shutil.copytree(effect.with_name("cache"), tmp_path / "cache")


def spoil(folder, damage):
    for name, data in contents(folder).items():
        (folder / name).write_bytes(DAMAGE[damage](data))
    return contents(folder)


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_never_given_out(folder, damage):
    assert all(cache.load(name) for name in contents(folder))
    assert [cache.load(name) for name in spoil(folder, damage)] == [None] * len(contents(folder))


def test_a_damaged_cache_is_written_again(effect, folder):
    names = spoil(folder, "cut short").keys()
    assert writers.draw_with(effect) == RED
    assert contents(folder).keys() == names
    assert all(cache.load(name) for name in names)


def test_a_damaged_cache_that_is_read_only_is_left_alone(call, effect, folder):
    damaged = spoil(folder, "one bit")
    with read_only(folder, *folder.iterdir()):
        assert call(writers.draw_with, effect) == RED
    assert contents(folder) == damaged


def test_a_cache_that_may_not_be_read_is_done_without(call, effect, folder):
    folder.chmod(0)
    try:
        assert call(writers.draw_with, effect) == RED
    finally:
        folder.chmod(0o755)


def test_a_full_disk_leaves_no_part_of_an_entry(call, effect, folder):
    shutil.rmtree(folder / "pipelines")
    before = contents(folder)
    assert call(writers.draw_with, effect, room=40) == RED
    call(cache.store, min(before), bytes(100), room=40)
    assert contents(folder) == before


@pytest.mark.parametrize("make", ["mkdir", "mkfifo"])
def test_an_entry_that_is_no_file_is_passed_over(call, folder, make):
    (folder / (name := min(contents(folder)))).unlink()
    getattr(os, make)(folder / name)
    call(cache.store, name, b"new")
    assert call(cache.load, name) is None


def test_a_file_in_the_place_of_the_cache_is_kept(effect, folder):
    shutil.rmtree(folder)
    folder.write_bytes(b"older")
    assert writers.draw_with(effect) == RED
    assert folder.read_bytes() == b"older"


@pytest.mark.skipif(sys.platform == "win32", reason="every user of Windows has a profile")
def test_a_user_with_no_home_draws_with_no_cache(effect, tmp_path, monkeypatch):
    for name in ("VKRENDER_CACHE", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", lambda user: {}[user])
    monkeypatch.chdir(tmp_path)
    assert writers.draw_with(effect) == RED
    assert list(tmp_path.iterdir()) == []


@pytest.fixture
def built(tmp_path):
    """As in a checkout: a folder of shaders, and the folder that they have been compiled to."""
    (tmp_path / "a.frag").write_text(SHADER.format(1))
    compiler.build_folder(tmp_path, tmp_path / "spirv")
    return tmp_path / "spirv"


def test_a_rebuild_that_cannot_be_written_keeps_the_older_shaders(call, built):
    older = contents(built)
    (built.parent / "a.frag").write_text(SHADER.format(0))
    with pytest.raises(compiler.CompileError, match=r"a\.frag"):
        call(compiler.build_folder, built.parent, built, room=100)
    with read_only(built), pytest.raises(PermissionError, match=r"a\.frag"):
        call(compiler.build_folder, built.parent, built)
    assert contents(built) == older
    call(compiler.build_folder, built.parent, built)
    assert contents(built)["a.frag.spv"] != older["a.frag.spv"]


@pytest.mark.parametrize("damage", ["cut short", "one bit"])
def test_damaged_shaders_are_built_again(built, damage):
    whole = contents(built)
    (built / "a.frag.spv").write_bytes(DAMAGE[damage](whole["a.frag.spv"]))
    compiler.build_folder(built.parent, built)
    assert contents(built) == whole


def test_a_renamed_shader_leaves_no_compiled_copy_behind(built):
    (built.parent / "a.frag").rename(built.parent / "b.frag")
    compiler.build_folder(built.parent, built)
    assert [path.name for path in built.glob("*.spv")] == ["b.frag.spv"]


def test_a_shader_that_the_compiler_cut_short_is_refused(call, built):
    with pytest.raises(compiler.CompileError, match=r"a\.frag: the compiled shader was cut short"):
        call(writers.compile_with_failing_writes, built.parent / "a.frag", room=100)


def test_an_effect_that_has_no_room_to_compile_is_named(call, effect, folder):
    shutil.rmtree(folder)
    with pytest.raises(vr.FileError, match=r"a\.frag: cannot be compiled in the temporary folder: file too large"):
        call(writers.draw_with, effect, room=20)
    assert contents(folder) == {}
