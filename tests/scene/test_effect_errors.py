"""A wrong effect is a clear error, and never reaches the driver."""

import re

import numpy as np
import pytest

import vkrender as vr
from tests.classic.effect_files import ONE_PASS, fragment, load, vertex
from tests.classic.rig import assert_close, facing_scene, middle, sheet, texel


@pytest.mark.parametrize(
    ("files", "place"),
    [
        ({"frag": fragment("float a;\nsendColor(nonsense);")}, "a.frag:7"),
        ({"frag": fragment("float a;\nsendColor(nonsense);").replace("\n", "\r\n")}, "a.frag:7"),
        ({"vert": vertex("nonsense();")}, "a.vert:6"),
        (
            {"frag": fragment(declarations='#include "b.glsl"'), "others": {"b.glsl": "\n\nint a = nonsense;"}},
            "b.glsl:3",
        ),
        ({"frag": fragment(declarations='#include "nonsense.glsl"')}, "a.frag:4"),
        ({"frag": fragment("sendColor(params.nonsense);"), "parameters": "tint = 'red'"}, "a.frag:6"),
    ],
)
def test_glsl_error_names_its_file_and_line(tmp_path, files, place):
    with pytest.raises(vr.FileError, match=re.escape(f"{tmp_path / place}:") + ".*nonsense"):
        load(tmp_path, **files)


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("", "no technique"),
        ("\n\nstrength = ", r"line 3|end of document"),
        (f"version = 2\n{ONE_PASS}", "version 2.*newer"),
        (f"technique = 1\n{ONE_PASS}", "'technique' is not known.*techniques"),
        ("[techniques.main]", "technique 'main': it has no pass"),
        ("[techniques.main.passes]\nfragment = 'a.frag'", r"\[\[techniques.main.passes\]\]"),
        ("[[techniques.main.passes]]\nvertex = 'a.vert'", "pass 1: it names no fragment shader"),
        (f"{ONE_PASS}{ONE_PASS}cull = 'cw'", "pass 2: cull.*'back'.*'front'.*'none'"),
        (f"{ONE_PASS}blend = true", "'blend' is not known.*alpha_mode"),
        (f"{ONE_PASS}depth_test = 'no'", "depth_test"),
        (f"{ONE_PASS}vertex = 3", "name of a file"),
        (f"[techniques.main]\nmargin = -1\n{ONE_PASS}", "margin"),
        (f"parameters.size = 1\n[techniques.main]\nmargin = 'reach'\n{ONE_PASS}", "margin.*'size'"),
        (f"[techniques.main]\nmargin = 'reach'\n{ONE_PASS}", "margin.*'reach'"),
        (f"parameters.a = {{ type = 'double' }}\n{ONE_PASS}", "parameter 'a'.*'float'.*'cube_texture'"),
        (f"parameters.a = {{ type = 'vec3', default = [1, 2] }}\n{ONE_PASS}", "parameter 'a'.*default"),
        (f"parameters.a = [1, 2, 3, 4, 5]\n{ONE_PASS}", "parameter 'a'"),
        (f"parameters.a = nan\n{ONE_PASS}", "parameter 'a'"),
        (f"parameters.a = 'ramp.png'\n{ONE_PASS}", "parameter 'a'.*colour"),
        (f"parameters.a-b = 1\n{ONE_PASS}", "parameter 'a-b'.*letter"),
        ("".join(f"parameters.t{i}.type = 'texture'\n" for i in range(12)) + ONE_PASS, "at most 11"),
    ],
)
def test_wrong_effect_file_names_the_place_and_the_cause(tmp_path, toml, message):
    with pytest.raises(vr.FileError, match=re.escape(str(tmp_path / "effect.toml")) + f".*({message})"):
        load(tmp_path, others={"effect.toml": toml})


@pytest.mark.parametrize("declared", ["input = 1", "smooth = true", "frame.type = 'texture'"])
def test_parameter_whose_name_glsl_has_taken_is_named(tmp_path, declared):
    with pytest.raises(vr.FileError, match=f"effect.toml.*parameter '{re.match('[a-z]+', declared)[0]}'"):
        load(tmp_path, parameters=f"fine = 1\n{declared}\nalso = 2")


def test_unknown_parameter_in_a_shader_lists_the_known_ones(tmp_path):
    with pytest.raises(vr.FileError, match=r"(?s)'tnit'.*'tint', 'size'"):
        load(tmp_path, fragment("sendColor(params.tnit);"), parameters="tint = 'red'\nsize = 1")


def test_missing_files_are_named(tmp_path):
    with pytest.raises(vr.FileError, match=r"absent\.toml"):
        vr.Effect.load(tmp_path / "absent.toml")
    with pytest.raises(vr.FileError, match=r"absent\.frag"):
        load(tmp_path, techniques=ONE_PASS.replace("a.frag", "absent.frag"))
    with pytest.raises(vr.FileError, match=r"absent\.png"):
        load(tmp_path, parameters="map = { type = 'texture', default = 'absent.png' }")


@pytest.mark.parametrize(
    ("vertex_has", "fragment_has", "message"),
    [
        ("", "layout(set = 1, binding = 0) uniform sampler2D own;", "nothing is bound to 'own'"),
        ("", "layout(set = 2, binding = 0) uniform Own { vec4 a; };", "nothing is bound to 'Own'"),
        ("", "layout(set = 0, binding = 0) uniform Own { vec4 a; };", "nothing is bound to 'Own'"),
        ("layout(set = 1, binding = 0) buffer Own { vec4 a[]; };", "", "nothing is bound to 'Own'"),
        ("", "layout(set = 1, binding = 0, rgba8) uniform image2D own;", "nothing is bound to 'own'"),
        ("", "layout(set = 1, binding = 0) uniform sampler2D own[2];", "nothing is bound to 'own'"),
        ("", "layout(location = 1) out vec4 more;", "one output"),
        ("", "double precise_one = 1.0lf;", "not every device"),
        ("", "layout(location = 6) in vec3 vOwn;", "'vOwn' at location 6.*writes nothing"),
        ("layout(location = 6) out vec2 vOwn;", "layout(location = 6) in vec3 vOwn;", "vec3 'vOwn'.*writes a vec2"),
        ("layout(location = 15) out vec2 vOwn;", "", "'vOwn'.*up to 13"),
        ("layout(location = 6) out mat3 vOwn;", "", "'vOwn' must be a number or a vector"),
        ("layout(location = 6) out Own { vec3 a; };", "", "'Own' must be a number or a vector"),
        ("layout(location = 6, component = 1) out float vOwn;", "", "component"),
        ("layout(location = 16) in float own;", "", "'own'.*up to 15"),
        ("layout(location = 11) in int own;", "", "'own' must be a float"),
        ("layout(location = 11) in mat4 own;", "", "'own' must be a float"),
    ],
)
def test_shader_that_does_not_fit_is_refused(tmp_path, vertex_has, fragment_has, message):
    with pytest.raises(vr.FileError, match=f"technique 'main', pass 1: .*{message}"):
        load(tmp_path, fragment(declarations=fragment_has), vertex(declarations=vertex_has))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"frag": "#version 450\nvoid main() {}"}, "one output"),
        ({"frag": "#version 450\nlayout(location = 0) out ivec4 c; void main() {}"}, "one output"),
        ({"frag": "#version 450\nlayout(push_constant) uniform P { mat4 m; }; void main() {}"}, "push constants"),
        ({"frag": "#version 450\n"}, r"a\.frag"),
        ({"frag": "void main() { gl_FragColor = vec4(1); }"}, r"a\.frag"),
        ({"frag": vertex()}, r"a\.frag"),
        ({"vert": fragment()}, r"a\.vert"),
        ({"vert": "#version 450\nvoid main() { gl_Position = vec4(0); }"}, "writes nothing"),
    ],
)
def test_shader_written_for_something_else_is_refused(tmp_path, files, message):
    with pytest.raises(vr.FileError, match=message):
        load(tmp_path, **files)


def test_unknown_technique_or_parameter_lists_the_known_ones(tmp_path):
    effect = load(
        tmp_path, parameters="tint = 'red'\nsize = 1", techniques=ONE_PASS + ONE_PASS.replace("main", "other")
    )
    material = vr.EffectMaterial(effect)
    with pytest.raises(ValueError, match=r"'main'.*'other'"):
        vr.EffectMaterial(effect, "glow")
    with pytest.raises(ValueError, match=r"'main'.*'other'"):
        material.technique = "glow"
    with pytest.raises(ValueError, match=r"'glow'.*tint.*size"):
        vr.EffectMaterial(effect, params={"glow": 1})
    with pytest.raises(ValueError, match=r"'glow'.*tint.*size"):
        material.params["glow"] = 1
    with pytest.raises(KeyError, match=r"'glow'.*tint.*size"):
        material.params["glow"]


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        ("float", "1"),
        ("float", np.nan),
        ("int", 1.5),
        ("int", 2**24 + 1),
        ("bool", "yes"),
        ("vec3", (1, 2)),
        ("color", "no such"),
        ("mat4", np.eye(3)),
        ("texture", "ramp.png"),
        ("texture", vr.Texture.cube([texel(0)] * 6)),
        ("cube_texture", texel(0)),
    ],
)
def test_wrong_value_names_its_parameter(tmp_path, kind, value):
    material = vr.EffectMaterial(load(tmp_path, parameters=f"amount.type = '{kind}'"))
    with pytest.raises((ValueError, TypeError), match="amount"):
        material.params["amount"] = value


def test_mesh_that_lacks_an_attribute_raises_until_it_has_it(draw, tmp_path):
    effect = load(tmp_path, vert=vertex(declarations="layout(location = 11) in float heat;"))
    scene, camera = facing_scene()
    mesh = sheet(attributes={"cold": [0] * 4})
    scene.add(mesh, vr.EffectMaterial(effect))
    for _ in range(2):
        with pytest.raises(ValueError, match=r"'heat'.*cold"):
            draw(scene, camera)
    mesh.attributes = {"heat": [0] * 4}
    assert_close(middle(draw(scene, camera)), 255)
