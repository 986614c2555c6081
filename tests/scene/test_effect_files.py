"""An effect's files: how they are saved, included, cached and read again."""

import codecs
import pickle
import shutil
import sysconfig

import pytest

import vkrender as vr
from tests.classic.effect_files import ONE_PASS, fragment, load, write
from tests.classic.rig import assert_close, facing_scene, middle, sheet, texel

TINTED = fragment("sendColor(params.tint);")
SAVED_AS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


def scene_with(effect, **arguments):
    scene, camera = facing_scene()
    scene.add(sheet(), vr.EffectMaterial(effect, **arguments))
    return scene, camera


def hide_compilers(monkeypatch, folder):
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(folder))


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_open_however_they_were_saved(draw, tmp_path, form):
    texts = {
        "effect.toml": f"# café\n[parameters]\ntint = '#336699'\n{ONE_PASS}",
        "a.frag": fragment("sendColor(tinted());", '// 90° \n#include "b.glsl"'),
        "b.glsl": "// naïve\nvec4 tinted() { return params.tint; }\n",
    }
    write(tmp_path / "my effects é", {name: SAVED_AS[form](text) for name, text in texts.items()})
    assert_close(middle(draw(*scene_with(vr.Effect.load(tmp_path / "my effects é" / "effect.toml")))), (51, 102, 153))


@pytest.mark.parametrize("slash", ["/", "\\"])
def test_includes_are_relative_to_the_file_that_names_them(draw, tmp_path, slash):
    others = {"../shared/b.glsl": f'#include "deeper{slash}c.glsl"\n', "../shared/deeper/c.glsl": "#define GREY 0.2\n"}
    frag = fragment("sendColor(vec4(GREY));", f'#include "..{slash}shared{slash}b.glsl"')
    effect = load(tmp_path / "effect", frag, others=others)
    assert_close(middle(draw(*scene_with(effect))), 51)
    assert [path.name for path in effect.files] == ["effect.toml", "a.frag", "b.glsl", "c.glsl"]
    write(tmp_path, {"shared/deeper/c.glsl": "#define GREY 0.4\n"})
    effect.reload()
    assert_close(middle(draw(*scene_with(effect))), 102)


def test_reload_reaches_every_material_and_keeps_the_values_that_still_fit(draw, tmp_path):
    effect = load(tmp_path, TINTED, parameters="tint = 'red'\nblue = true")
    scene, camera = scene_with(effect, params={"tint": (0.2, 0.4, 0), "blue": False})
    assert_close(middle(draw(scene, camera)), (51, 102, 0))
    load(tmp_path, fragment("sendColor(vec4(params.tint.gr, params.blue, 1));"), parameters="blue = 0.6\ntint = 'red'")
    assert_close(middle(draw(scene, camera)), (51, 102, 0))
    effect.reload()
    assert_close(middle(draw(scene, camera)), (102, 51, 153))


def test_failed_reload_keeps_the_last_good_version_and_watches_what_is_missing(draw, tmp_path):
    effect = load(tmp_path, TINTED, parameters="tint = 'red'")
    scene, camera = scene_with(effect)
    write(tmp_path, {"a.frag": fragment(declarations='#include "later.glsl"')})
    with pytest.raises(vr.FileError, match=r"later\.glsl"):
        effect.reload()
    assert_close(middle(draw(scene, camera)), (255, 0, 0))
    assert tmp_path / "later.glsl" in effect.files


def test_technique_that_a_reload_takes_away_warns_and_draws_the_first(draw, tmp_path):
    effect = load(tmp_path, techniques=ONE_PASS + ONE_PASS.replace("main", "other"))
    scene, camera = scene_with(effect, technique="other")
    load(tmp_path)
    effect.reload()
    with pytest.warns(vr.FileWarning, match="'other'"):
        assert_close(middle(draw(scene, camera)), 255)


def test_pickled_scene_needs_neither_the_files_nor_a_compiler(draw, tmp_path, monkeypatch):
    frag = fragment("sendColor(params.tint * texture(map, vec2(0)));")
    effect = load(tmp_path / "gone", frag, parameters="tint = 'red'\nmap = { type = 'texture' }")
    data = pickle.dumps(scene_with(effect, params={"tint": "#336699", "map": texel(255, 0, 255)}))
    shutil.rmtree(tmp_path / "gone")
    hide_compilers(monkeypatch, tmp_path)
    scene, camera = pickle.loads(data)
    assert_close(middle(draw(scene, camera)), (51, 0, 153))
    scene.nodes[1].material.params["tint"] = "white"
    assert_close(middle(draw(scene, camera)), (255, 0, 255))


def test_unchanged_effect_loads_with_no_compiler_and_a_changed_one_says_what_to_install(draw, tmp_path, monkeypatch):
    load(tmp_path, TINTED, parameters="tint = 'red'")
    hide_compilers(monkeypatch, tmp_path)
    assert_close(middle(draw(*scene_with(load(tmp_path / "moved", TINTED, parameters="tint = 'blue'")))), (0, 0, 255))
    with pytest.raises(vr.Error, match=r"a\.frag: No GLSL compiler found.*install"):
        load(tmp_path, TINTED + "// not in the cache\n", parameters="tint = 'red'")


def test_damaged_cache_is_compiled_again(draw, tmp_path, monkeypatch):
    monkeypatch.setenv("VKRENDER_CACHE", str(tmp_path / "cache"))
    load(tmp_path)
    (entry,) = (tmp_path / "cache").rglob("*.spv")
    entry.write_bytes(entry.read_bytes()[:-40])
    assert_close(middle(draw(*scene_with(load(tmp_path)))), 255)
