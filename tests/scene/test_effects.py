"""What an effect draws: its parameters, attributes, passes and headers."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.classic import formula, rig
from tests.classic.effect_files import BOTH_STAGES, ONE_PASS, fragment, load, vertex
from tests.classic.rig import assert_close, facing_scene, middle, rgb, sheet, unit

TOON = Path(__file__).parents[2] / "examples" / "toon"
MATRIX = np.arange(16).reshape(4, 4) / 16

# A declaration, the vec3 that shows it, what its default shows, another value, and what that shows.
PARAMETERS = {
    "number": ("0.4", "vec3(params.number)", 0.4, 0.8, 0.8),
    "whole": ("3", "vec3(1 / params.whole)", 1 / 3, 5, 0.2),
    "count": ('{ type = "int", default = 16777215 }', "vec3(params.count & 255) / 255.0", 1, -205, 0.2),
    "flag": ("true", "vec3(params.flag)", 1, False, 0),
    "two": ("[0.2, 1]", "vec3(params.two, 0.0)", (0.2, 1, 0), (0.6, 0.4), (0.6, 0.4, 0)),
    "three": ("[0.2, 0.4, 0.6]", "params.three", (0.2, 0.4, 0.6), np.eye(3)[1], (0, 1, 0)),
    "four": ("[0.2, 0.4, 0.6, 0.8]", "params.four.wzx", (0.8, 0.6, 0.2), (1, 0, 0, 0), (0, 0, 1)),
    "tint": ('"#336699"', "params.tint.rgb", (0.2, 0.4, 0.6), (0.5, 0, 1), (0.5, 0, 1)),
    "turn": ('{ type = "mat3" }', "params.turn * vec3(1, 0, 0)", (1, 0, 0), MATRIX[:3, :3], MATRIX[:3, 0]),
    "move": (str(MATRIX.tolist()), "(params.move * vec4(0, 0, 0, 1)).xyz", MATRIX[:3, 3], MATRIX.T, MATRIX[3, :3]),
    "image": ('{ type = "texture" }', "texture(image, vec2(0)).rgb", 1, rig.texel(51, 0, 255), (0.2, 0, 1)),
    "data": ('{ type = "data_texture" }', "texture(data, vec2(0)).rgb", 1, rig.texel(0, 51, 255), (0, 0.2, 1)),
    "sky": (
        '{ type = "cube_texture" }',
        "texture(sky, vec3(0, 0, 1)).rgb",
        1,
        vr.Texture.cube([rig.texel(51 * face) for face in range(6)]),
        0.8,
    ),
}


def choice(expressions):
    cases = "".join(f"if (params.which == {index}) shown = {text};\n" for index, text in enumerate(expressions))
    return f"vec3 shown = vec3(0);\n{cases}"


def show(draw, material, mesh=None, color_space="gamma", **options):
    scene, camera = facing_scene(color_space)
    scene.add(mesh or sheet(), material)
    return rgb(draw(scene, camera, **options))


@pytest.fixture(scope="module", params=["fragment", "vertex"])
def every_type(request, tmp_path_factory):
    body = choice(entry[1] for entry in PARAMETERS.values())
    declared = "which = 0\n" + "\n".join(f"{name} = {entry[0]}" for name, entry in PARAMETERS.items())
    folder = tmp_path_factory.mktemp("types")
    if request.param == "fragment":
        return load(folder, fragment(body + "sendColor(vec4(shown, 1));"), parameters=declared)
    body += "Vertex vertex = toWorld(meshVertex()); vertex.color.rgb = shown; sendVertex(vertex);"
    return load(folder, vert=vertex(body), parameters=declared)


@pytest.mark.parametrize("name", PARAMETERS)
def test_each_type_of_parameter_reaches_each_stage(draw, every_type, name):
    _, _, default, value, changed = PARAMETERS[name]
    material = vr.EffectMaterial(every_type, params={"which": list(PARAMETERS).index(name)})
    scene, camera = facing_scene()
    scene.add(sheet(), material)
    assert_close(rgb(draw(scene, camera)), rig.stored(default))
    material.params[name] = value
    assert_close(rgb(draw(scene, camera)), rig.stored(changed))
    del material.params[name]
    assert_close(rgb(draw(scene, camera)), rig.stored(default))


@pytest.mark.parametrize(("name", "expected"), [("tint", 128), ("image", 128), ("sky", 128), ("data", 188)])
def test_colours_are_decoded_and_data_is_not(draw, every_type, name, expected):
    grey = rig.texel(128)
    value = {"tint": "#808080", "sky": vr.Texture.cube([grey] * 6)}.get(name, grey)
    material = vr.EffectMaterial(every_type, params={"which": list(PARAMETERS).index(name), name: value})
    assert_close(show(draw, material, color_space="linear"), expected)


def test_eleven_textures_with_defaults_from_files(draw, tmp_path):
    from PIL import Image

    (tmp_path / "maps").mkdir()
    for index in range(11):
        Image.new("L", (2, 2), index**2 // 2 + 1).save(tmp_path / "maps" / f"{index}.png")
    declared = "".join(f"t{i} = {{ type = 'texture', default = 'maps\\{i}.png' }}\n" for i in range(10))
    declared += f"sky = {{ type = 'cube_texture', default = {[f'maps/{10 - face}.png' for face in range(6)]} }}"
    total = "".join(f"texture(t{i}, surfaceUv()) + " for i in range(10)) + "texture(sky, vec3(1, 0, 0))"
    effect = load(tmp_path, fragment(f"sendColor({total});"), parameters=declared)
    assert_close(show(draw, vr.EffectMaterial(effect)), sum(index**2 // 2 + 1 for index in range(11)), 0)


@pytest.mark.parametrize(("fill", "bare"), [("solid", False), ("points", True)])
def test_attributes_are_fed_by_name(draw, tmp_path, fill, bare):
    inputs = "layout(location = 11) in float heat; layout(location = 15) in vec3 flow;"
    varyings = "layout(location = 6) {0} vec2 vBoth; layout(location = 13) flat {0} int vCount;"
    body = "vBoth = vec2(heat, flow.z); vCount = 51; sendVertex(toWorld(meshVertex()));"
    frag = fragment("sendColor(vec4(vBoth, vCount / 255.0, 1));", varyings.format("in"))
    effect = load(tmp_path, frag, vertex(body, inputs + varyings.format("out")))
    attributes = {"unused": np.ones((4, 2)), "heat": [0, 1, 0, 1], "flow": [(9, 9, 0)] * 2 + [(9, 9, 1)] * 2}
    found = show(draw, vr.EffectMaterial(effect, fill=fill, point_size=64), sheet(attributes=attributes), bare=bare)
    places = rig.pixel_centres(64, 64) / 64
    assert_close(found, np.dstack([255 * (places if fill == "solid" else places.round()), np.full((64, 64), 51)]))


@pytest.mark.parametrize(
    ("statements", "shown"),
    [
        ("vOwn = vec2(0.2, 0.6); vertex.color.rg = vOwn;", (51, 153, 255)),
        ("vOwn.x = 0.2; vOwn.x += 0.2; vertex.color.r = vOwn.x;", (102, 255, 255)),
        ("vertex.color.rg = modf(vec2(1.2, 3.4), vOwn);", (51, 102, 255)),
    ],
)
def test_varying_that_the_fragment_shader_leaves_still_holds_its_value(draw, tmp_path, statements, shown):
    body = f"Vertex vertex = toWorld(meshVertex()); {statements} sendVertex(vertex);"
    effect = load(tmp_path, vert=vertex(body, "layout(location = 6) out vec2 vOwn;"))
    assert_close(show(draw, vr.EffectMaterial(effect)), shown)


def test_vertex_shader_can_give_a_normal_to_a_mesh_with_none(draw, tmp_path):
    body = "Vertex vertex = meshVertex(); vertex.normal = vec3(0.6, 0, 0.8); sendVertex(toWorld(vertex));"
    effect = load(tmp_path, fragment("sendColor(vec4(surfaceNormal(), 1));"), vertex(body))
    assert_close(show(draw, vr.EffectMaterial(effect), sheet(normals=None)), (153, 0, 204))


def test_mesh_without_normals_gives_its_faces(draw, tmp_path):
    effect = load(tmp_path, fragment("sendColor(vec4(surfaceNormal(), 1));"))
    assert_close(show(draw, vr.EffectMaterial(effect), sheet(normals=None)), (0, 0, 255))


def test_each_pass_has_its_own_state_and_the_material_gives_the_rest(draw, tmp_path):
    passes = [("r", 'cull = "back"'), ("g", 'alpha_mode = "add"'), ("b", 'alpha_mode = "add"\ncull = "front"')]
    techniques = "".join(f'[[techniques.main.passes]]\nfragment = "{name}.frag"\n{state}\n' for name, state in passes)
    files = {f"{name}.frag": fragment(f"vec4 c = vec4(0, 0, 0, 1); c.{name} = 0.4; sendColor(c);") for name in "rgb"}
    effect = load(tmp_path, techniques=techniques + ONE_PASS.replace("main", "plain"), others=files)
    material = vr.EffectMaterial(effect)
    scene, camera = facing_scene()
    node = scene.add(sheet(), material)
    assert_close(middle(draw(scene, camera)), (102, 102, 0))
    node.rotate((0, 1, 0), np.pi)
    assert_close(middle(draw(scene, camera)), (0, 0, 102))
    material.cull = "none"
    assert_close(middle(draw(scene, camera)), (0, 102, 102))
    material.technique = "plain"
    assert_close(middle(draw(scene, camera)), 255)
    assert [len(technique.passes) for technique in effect.techniques.values()] == [3, 1]


@pytest.mark.parametrize("state", ["", 'alpha_mode = "blend"', "depth_test = false", "depth_write = false"])
def test_later_pass_covers_the_earlier(draw, tmp_path, state):
    techniques = f"{ONE_PASS}{state}\n{ONE_PASS.replace('a.frag', 'b.frag')}{state}"
    effect = load(tmp_path, techniques=techniques, others={"b.frag": fragment("sendColor(vec4(1, 0, 0, 1));")})
    assert_close(show(draw, vr.EffectMaterial(effect)), (255, 0, 0), 0)


def test_send_color_applies_the_mask_and_the_fog(draw, tmp_path):
    effect = load(tmp_path, fragment("sendColor(vec4(1, 0, 0, surfaceUv().x));"))
    scene, camera = facing_scene(fog=vr.Fog((0, 1, 0), end=25))
    scene.add(sheet(), vr.EffectMaterial(effect, alpha_mode="mask", alpha_cutoff=0.25))
    found = rgb(draw(scene, camera))
    assert_close(found[:, :16], 0, 0)
    assert_close(found[:, 16:], (204, 51, 0))


def test_materials_that_differ_in_numbers_share_a_draw_call_and_are_culled(draw, tmp_path):
    body = "Vertex vertex = toWorld(meshVertex()); vertex.position.y += params.lift; sendVertex(vertex);"
    techniques = f"[techniques.main]\nmargin = 0.5\n{BOTH_STAGES}"
    frag = fragment("sendColor(vec4(params.grey));")
    effect, mesh = load(tmp_path, frag, vertex(body), "grey = 0\nlift = 0.5", techniques), vr.shapes.plane(0.25)
    scene, camera = facing_scene()
    for index in range(30):
        material = vr.EffectMaterial(effect, params={"grey": index / 15})
        scene.add(mesh, material, position=(index % 8 / 4 - 0.875 + 9 * (index > 7), -1.375, 0))
    frame = draw(scene, camera)
    assert (frame.stats.draw_calls, frame.stats.nodes_drawn, frame.stats.nodes_culled) == (1, 8, 22)
    assert_close(rgb(frame)[60, 4::8, 0], 17 * np.arange(8))


def test_every_name_that_the_headers_offer(draw, tmp_path):
    pose = rig.affine(rig.random_turn(np.random.default_rng(1)).as_matrix(), (0.2, 0.4, 0.6))
    axes, eye = pose[:3, :3], pose[:3, 3]
    point, normal, to_eye = eye - 2 * axes[:, 2], axes @ (0, 0.6, 0.8), axes[:, 2]
    light = {
        "color": np.array([0.9, 0.5, 0.3]),
        "specular": np.array([0.2, 0.7, 0.4]),
        "ambient": np.array([0.1, 0, 0.2]),
    }
    light |= {"attenuation": (1, 0.2, 0), "range": 9, "inner_angle": 0.2, "outer_angle": 1.2, "falloff": 1}
    place = {"position": eye + axes @ (0.5, 0.3, -0.7), "axis": -to_eye}
    to_light, strength = formula.arriving(light | place, point)
    blinn = (normal @ unit(to_light + to_eye)) ** 3
    expected = {
        "surfacePosition() / 2": -to_eye,
        "surfaceNormal()": normal,
        "vec3(surfaceUv(), surfaceUv2().y)": (0.5, 0.5, 0.7),
        "surfaceColor().rgb": (0.2, 0.15, 0.8),
        "vTurned": axes[:, 0],
        "vOrigin / 2": -to_eye,
        "vec3((frame.viewProjection * vec4(surfacePosition(), 1)).xyw) / 4": (0, 0, 0.5),
        "frame.cameraAxes[1]": axes[:, 1],
        "frame.eye": eye,
        "vec3(frame.viewportSize, LIGHT_COUNT * 10) / 100": (0.33, 0.21, 0.1),
        "frame.ambient": (0.1, 0.2, 0.3),
        "frame.lights[0].diffuse": light["color"],
        "frame.lights[0].specular": light["specular"],
        "frame.lights[0].ambient": light["ambient"],
        "frame.lights[0].position": place["position"] - eye,
        "frame.lights[0].axis": place["axis"],
        "toViewer(surfacePosition())": to_eye,
        "vec3(viewDepth(surfacePosition()) / 4)": 0.5,
        "ray.toLight * ray.strength": to_light * strength,
        "sum.ambient": (0.1, 0.2, 0.3) + light["ambient"] * strength,
        "sum.diffuse": light["color"] * strength * (normal @ to_light),
        "sum.specular": light["specular"] * strength * blinn,
        "vec3(blinnHighlight(surfaceNormal(), ray.toLight, frame.cameraAxes[2], 3))": blinn,
        "vec3(phongHighlight(surfaceNormal(), ray.toLight, frame.cameraAxes[2], 2))": (
            (2 * (normal @ to_light) * normal - to_light) @ to_eye
        )
        ** 2,
        # glTF 2.0, appendix B. The distribution is π times its value there.
        "vec3(ggxDistribution(0.6, 0.5))": 0.25 / (0.36 * (0.25 - 1) + 1) ** 2,
        "vec3(smithVisibility(0.8, 0.6, 0.5))": 0.5 / (0.8 * (0.25 + 0.27) ** 0.5 + 0.6 * (0.25 + 0.48) ** 0.5),
        "schlickFresnel(vec3(0.2), 0.1)": 0.2 + 0.8 * 0.9**5,
    }
    varyings = "layout(location = 6) {0} vec3 vTurned; layout(location = 7) {0} vec3 vOrigin;"
    vert = "Vertex v = toWorld(meshVertex()); vTurned = v.tangent.xyz; vOrigin = worldMatrix()[3]; sendVertex(v);"
    frag = "Arrival ray = arrival(0, surfacePosition());"
    frag += f"Lighting sum = phongLighting(surfacePosition(), surfaceNormal(), 3); {choice(expected)}"
    headers = "".join(f'#include "{name}.glsl"\n' for name in ("frame", "lights", "phong", "brdf"))
    frag = fragment(frag + "sendColor(vec4(shown / 2 + 0.5, 1));", headers + varyings.format("in"))
    material = vr.EffectMaterial(load(tmp_path, frag, vertex(vert, varyings.format("out")), "which = 0"))

    scene = vr.Scene(ambient=(0.1, 0.2, 0.3), color_space="gamma")
    camera = scene.add(vr.PerspectiveCamera(), matrix=pose)
    scene.add(vr.SpotLight(**light), matrix=rig.affine(axes, place["position"]))
    fields = {"normals": (0, 0.6, 0.8), "uvs2": (0.1, 0.7), "colors": (0.2, 0.3, 0.8), "tangents": (1, 0, 0)}
    mesh = sheet(**{name: [value] * 4 for name, value in fields.items()})
    scene.add_many(mesh, material, [(0, 0, -2)], colors=[(1, 0.5, 1)], parent=camera)
    for material.params["which"], (text, value) in enumerate(expected.items()):
        assert np.abs(middle(draw(scene, camera, (33, 21))) - rig.stored(np.divide(value, 2) + 0.5)).max() <= 1, text


@pytest.mark.parametrize("header", ["parameters", "frame", "lights", "phong", "brdf"])
def test_each_header_can_come_first_in_either_stage(draw, tmp_path, header):
    first = f'#version 450\n#include "{header}.glsl"'
    frag, vert = (text.replace("#version 450", first) for text in (fragment(), vertex()))
    assert_close(show(draw, vr.EffectMaterial(load(tmp_path, frag, vert, "unused = 1"))), 255, 0)


def test_shaders_that_use_no_header_draw_in_clip_space(draw, tmp_path):
    vert = "layout(location = 0) in vec3 inPosition; void main() { gl_Position = vec4(inPosition.xy, 0.5, 2); }"
    frag = "layout(location = 0) out vec4 color; void main() { color = vec4(1); }"
    effect = load(tmp_path, f"#version 450\n{frag}", f"#version 450\n{vert}")
    assert show(draw, vr.EffectMaterial(effect, cull="none")).any(axis=2).sum() == 32 * 32


def test_toon_has_bands_and_an_outline_of_its_width(draw):
    scene, camera = facing_scene(background=(0, 0, 1))
    params = {"color": (1, 0, 0), "bands": 4, "outline_color": (0, 1, 0), "outline_width": 0.25}
    scene.add(vr.shapes.sphere(), vr.EffectMaterial(vr.Effect.load(TOON / "toon.toml"), "outlined", params))
    scene.add(vr.DirectionalLight())
    found = rgb(draw(scene, camera, (128, 128)))
    radii = np.linalg.norm(rig.pixel_centres(128, 128) / 64 - 1, axis=2)
    assert np.unique(found[radii < 0.495][:, 0]).tolist() == [64, 128, 191, 255]
    assert_close(found[(radii > 0.51) & (radii < 0.74)], (0, 255, 0), 0)
    assert_close(found[radii > 0.76], (0, 0, 255), 0)


def test_toon_example_saves_its_image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(TOON / "toon.py"))
    pixels = vr.Texture(tmp_path / "toon.png").pixels[..., :3].astype(int)
    warmth = pixels[..., 0] - pixels[..., 2]
    assert min((warmth > 80).sum(), (warmth < -80).sum(), (pixels == 0).all(axis=2).sum()) > 1000
