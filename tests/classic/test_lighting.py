"""Random lights and materials on a crumpled sheet, against rays cast in NumPy."""

import numpy as np
import pytest

import vkrender as vr
from tests.classic import formula, rig
from tests.classic.rig import assert_close, facing_scene, middle, rgb, sheet, unit
from tests.drivers import snapping
from tests.helpers import to_linear

SIZE, FOV, STEP = (25, 25), 0.9, 8
GRID = 6  # vertices a side, STEP pixels apart; the outer ones lie outside the image
KINDS = {"d": vr.DirectionalLight, "p": vr.PointLight, "s": vr.SpotLight}
# Within 1/256 of a pixel of an edge of light or of a face, either side's value is right.
NUDGES = np.array([(0, 0), (1, 0.4), (-1, -0.4), (-0.4, 1), (0.4, -1)]) / 256

# Each row is one pipeline for each shading, so the rows mix the switches, and do not multiply them.
MIXES = [
    # lights, highlight, colour space, switches
    ("d", "blinn", "linear", ""),
    ("p", "phong", "gamma", "plain_lights"),
    ("s", "blinn", "gamma", "colors separate texture"),
    ("sdp", "phong", "linear", "colors far_viewer mirrored"),
    ("pssd", "blinn", "linear", "hard_cones far_viewer separate texture"),
    ("dpsdpsps", "phong", "gamma", "texture backs"),
    ("spdspdspdspd", "blinn", "gamma", "colors hard_cones"),
    ("psdpsdpsd" * 4, "phong", "linear", "separate orthographic"),
]


def random_light(rng, kind, switches, count, pose):
    """Somewhere in front of the sheet, and aimed near it."""
    position, target = rng.uniform((-3, -3, -3.5), (3, 3, 1)), rng.uniform((-1, -1, -4), (1, 1, -4))
    light = {
        "position": pose[:3] @ (*position, 1),
        "axis": pose[:3, :3] @ unit(target - position),
        "color": rng.uniform(-0.5, 1.8, 3),
        "ambient": rng.uniform(-0.1, 0.3, 3) * ("plain_lights" not in switches),
        "intensity": rng.uniform(0.4, 1.6) / count**0.9,
        "enabled": True,
    }
    if "plain_lights" not in switches:
        light["specular"] = rng.uniform(-0.5, 1.8, 3)
    if kind != "d":
        light["attenuation"], light["range"] = (0, 0, 1), np.inf
        if "plain_lights" in switches:
            light["intensity"] *= 8
        else:
            light["attenuation"] = rng.uniform(0.2, 1, 3) * (1, 0.3, 0.1) * rng.permutation([1, *rng.integers(0, 2, 2)])
            light["range"] = np.linalg.norm(target - position) * rng.uniform(0.95, 1.5)
    if kind == "s":
        light["outer_angle"], light["falloff"] = rng.uniform(0.2, 1.2), rng.choice([0, 0.5, 1, 2, 7])
        light["inner_angle"] = light["outer_angle"] * (1 if "hard_cones" in switches else rng.uniform(0, 0.9))
    return light


def random_material(rng, highlight, switches):
    material = {
        "diffuse": rng.uniform(0.1, 1.2, 3),
        "specular": rng.uniform(0.1, 1, 3),
        "emissive": rng.uniform(0, 0.2, 3) * ("plain_lights" not in switches),
        "power": rng.choice([0, 1, 2.5, 8, 32, 200]),
        "highlight": highlight,
        "local_viewer": "far_viewer" not in switches,
        "separate_specular": "separate" in switches,
    }
    return material | ({"ambient": rng.uniform(0, 1, 3)} if rng.random() < 0.7 else {})


class Crumpled:
    """A sheet about 4 m from a camera. Seen from there, its vertices are at the centres of every eighth pixel."""

    def __init__(self, rng, is_orthographic, wobble):
        self.pose = rig.affine(rig.random_turn(rng).as_matrix(), rng.uniform(-20, 20, 3))
        self.pixels = (rig.pixel_centres(GRID, GRID).reshape(-1, 2) - 1.5) * STEP + 0.5
        self.pixels += np.round(16 * rng.uniform(-wobble, wobble, self.pixels.shape)) / 16  # no device moves these
        depths = rng.uniform(3.5, 4.5, (GRID**2, 1))
        self.w = np.ones_like(depths) if is_orthographic else depths
        local = rig.rays(self.pixels, SIZE, FOV) * depths
        if is_orthographic:
            local[:, :2] *= 4 / depths
        self.lens = vr.OrthographicCamera(8 * np.tan(FOV / 2)) if is_orthographic else vr.PerspectiveCamera(FOV)
        self.points = local @ self.pose[:3, :3].T + self.pose[:3, 3]
        self.normals = unit(rng.normal((0, 0, 1), 0.35, local.shape)) @ self.pose[:3, :3].T
        corners = np.arange(GRID**2).reshape(GRID, GRID)[:-1, :-1].reshape(-1, 1, 1)
        self.triangles = (corners + np.array([(0, GRID, 1), (1, GRID, GRID + 1)])).reshape(-1, 3)

    def add_to(self, scene, material, rng, colors, is_mirrored, is_reversed):
        """As a node with a random shear, whose mesh undoes it."""
        linear = rig.random_turn(rng).as_matrix() * rng.uniform(0.5, 2, 3) @ rig.random_turn(rng).as_matrix()
        linear, origin = linear * (-1 if is_mirrored else 1), self.points.mean(axis=0) + rng.normal(size=3)
        positions = (self.points - origin) @ np.linalg.inv(linear).T
        normals = unit(self.normals @ linear) * (-1 if is_reversed else 1)
        triangles = self.triangles[:, :: -1 if is_mirrored != is_reversed else 1]
        mesh = vr.Mesh(positions, triangles, normals=normals, colors=colors)
        scene.add(mesh, material, matrix=rig.affine(linear, origin))

    def hits(self, pixels):
        """The vertices of the triangle at each nudged pixel, and their weights in perspective."""
        corners = np.concatenate([self.pixels, np.ones_like(self.w)], axis=1)[self.triangles]
        # The corners that clipping makes are rounded, by up to half a step, so an edge may be further off than a value.
        centres = np.floor(pixels) + 0.5
        further = centres + (pixels - centres) * max(1, 128 * snapping())
        shares, covers = (np.c_[at, np.ones(len(at))] @ np.linalg.inv(corners) for at in (pixels, further))
        which = covers.min(axis=2).argmax(axis=0)
        vertices = self.triangles[which]
        weights = shares[which, np.arange(len(pixels))][..., None] / self.w[vertices]
        return vertices, weights / weights.sum(axis=1, keepdims=True)


def shade_pixels(surface, shade, colors, shading, pixels):
    vertices, weights = surface.hits(pixels)

    def blend(values):
        return (values[vertices] * weights).sum(axis=1)

    if shading == "vertex":
        return [blend(term) for term in shade(surface.points, surface.normals, colors)]
    a, b, c = surface.points[vertices.T]
    normals = np.cross(b - a, c - a) if shading == "flat" else blend(surface.normals)
    return shade(blend(surface.points), unit(normals), blend(colors))


def check_random_scene(draw, rng, shading, kinds, highlight, color_space, switches):
    """Gives the share of the values that are neither black nor full."""
    surface = Crumpled(rng, "orthographic" in switches, wobble=0 if shading == "vertex" else 1.5)
    material, ambient = random_material(rng, highlight, switches), rng.uniform(0, 0.2, 3)
    ambient *= "plain_lights" not in switches
    lights = [random_light(rng, kind, switches, len(kinds), surface.pose) for kind in kinds]
    lights.append(random_light(rng, "p", switches, 1, surface.pose) | {"enabled": False})
    colors = rng.uniform(0.2, 1, (GRID**2, 3)) if "colors" in switches else None
    texel = rng.integers(100, 256, 3) if "texture" in switches else None

    scene = vr.Scene(ambient=ambient, color_space=color_space)
    for kind, light in zip(kinds + "p", lights, strict=True):
        arguments = {name: value for name, value in light.items() if name not in ("position", "axis")}
        node = scene.add(KINDS[kind](**arguments), position=light["position"], scale=rng.uniform(0.5, 2))
        node.look_at(light["position"] + light["axis"])
    extra = {"texture": None if texel is None else rig.texel(*texel), "cull": "none" if "backs" in switches else "back"}
    phong = vr.PhongMaterial(**material, **extra, shading=shading)
    surface.add_to(scene, phong, rng, colors, "mirrored" in switches, "backs" in switches)
    found = rgb(draw(scene, scene.add(surface.lens, matrix=surface.pose), SIZE))

    def shade(points, normals, tints):
        to_eye = unit(surface.pose[:3, 3] - points) if material["local_viewer"] else surface.pose[:3, 2]
        return formula.lit(material, lights, ambient, points, normals, to_eye, tints)

    def finish(textured, added):
        texture = 1 if texel is None else texel / 255 if color_space == "gamma" else to_linear(texel)
        return rig.stored(textured * texture + added, color_space)

    colors = np.ones((GRID**2, 3)) if colors is None else colors
    pixels = (rig.pixel_centres(*SIZE) + NUDGES[:, None, None]).reshape(-1, 2)
    expected = finish(*shade_pixels(surface, shade, colors, shading, pixels)).reshape(len(NUDGES), *found.shape)
    low, high = expected.min(axis=0), expected.max(axis=0)
    assert (high - low > 1).mean() < 0.05, "too much of the image lies on an edge"
    assert_close(found, np.clip(found, low, high))
    if shading == "vertex":
        at_vertices = finish(*shade(surface.points, surface.normals, colors)).reshape(GRID, GRID, 3)
        assert_close(found[::STEP, ::STEP], at_vertices[1:-1, 1:-1])
    return ((found > 0) & (found < 255)).mean()


@pytest.mark.parametrize("shading", ["pixel", "vertex", "flat"])
@pytest.mark.parametrize("mix", range(len(MIXES)))
def test_random_scenes_agree_with_the_formula(draw, shading, mix):
    rng = np.random.default_rng(mix)
    assert np.mean([check_random_scene(draw, rng, shading, *MIXES[mix]) for _ in range(8)]) > 0.5


@pytest.mark.parametrize("light", [vr.DirectionalLight, vr.PointLight, vr.SpotLight])
def test_intensity_one_shows_matt_white_as_white_from_a_metre(draw, light):
    scene, camera = facing_scene()
    scene.add(sheet(), vr.PhongMaterial())
    node = scene.add(light(), position=(0, 0, 1))
    assert_close(middle(draw(scene, camera, (65, 65))), 255)
    node.content.intensity = 0.4
    assert_close(middle(draw(scene, camera, (65, 65))), 102)


@pytest.mark.parametrize(("separate_specular", "expected"), [(False, 153), (True, 102)])
def test_dark_light_dims_the_ambient_only_in_the_fixed_function_form(draw, separate_specular, expected):
    scene, camera = facing_scene(ambient=(0.6, 0.6, 0.6))
    scene.add(sheet(), vr.PhongMaterial(separate_specular=separate_specular))
    scene.add(vr.DirectionalLight(intensity=-0.2))
    assert_close(rgb(draw(scene, camera)), expected)


@pytest.mark.parametrize("shading", ["pixel", "vertex"])
def test_one_sided_backs_keep_the_front_normal_as_in_direct3d(draw, shading):
    scene, camera = facing_scene()
    material = vr.PhongMaterial(cull="none", two_sided=False, shading=shading)
    scene.add(sheet(), material, rotation=(0, 1, 0, 0))
    scene.add(vr.DirectionalLight(color=(0.8, 0, 0)))
    scene.add(vr.DirectionalLight(color=(0, 0.4, 0)), rotation=(0, 1, 0, 0))
    assert_close(rgb(draw(scene, camera)), (0, 102, 0))


@pytest.mark.parametrize("shading", ["pixel", "vertex"])
def test_mesh_without_normals_is_lit_by_its_faces(draw, shading):
    scene, camera = facing_scene()
    tilt = vr.quaternion.from_axis_angle((1, 1, 0), 1.0)
    scene.add(sheet(normals=None), vr.PhongMaterial(shading=shading), rotation=tilt)
    scene.add(vr.DirectionalLight())
    assert_close(middle(draw(scene, camera)), 255 * np.cos(1.0))


def test_alpha_is_the_product_of_diffuse_vertex_and_texture(draw):
    scene, camera = facing_scene(background=(0, 0, 1))
    colors = {"diffuse": (0, 0, 0, 0.8), "emissive": (1, 0, 0, 0.1), "ambient": (0, 0, 0, 0.1)}
    node = scene.add(
        sheet(colors=[(1.0, 1, 1, 0.5)] * 4), vr.PhongMaterial(**colors, texture=rig.texel(255, 0, 0, 153))
    )
    for node.material.shading in ("pixel", "vertex"):
        assert_close(rgb(draw(scene, camera)), 255 * np.array([0.24, 0, 0.76]))


def test_128_lights_shine_and_one_more_is_refused(draw):
    scene, camera = facing_scene()
    scene.add(sheet(), vr.PhongMaterial())
    for _ in range(128):
        scene.add(vr.DirectionalLight(intensity=1 / 255))
    assert_close(rgb(draw(scene, camera)), 128, 0)
    extra = scene.add(vr.DirectionalLight())
    with pytest.raises(ValueError, match=r"129 lights.*128"):
        draw(scene, camera)
    extra.visible = False
    assert_close(rgb(draw(scene, camera)), 128, 0)


def test_all_zero_attenuation_is_refused():
    with pytest.raises(ValueError, match="attenuation"):
        vr.PointLight(attenuation=(0, 0, 0))
