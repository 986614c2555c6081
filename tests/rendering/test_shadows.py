import pickle

import numpy as np
import pytest

import vkrender as vr
from tests.drivers import is_swiftshader
from tests.helpers import difference, to_linear, to_srgb
from tests.rendering.rays import camera_rays, is_uniform, through_box

SIZE = (200, 150)
KINDS = ("directional", "point", "spot")
LYING = (-np.sqrt(0.5), 0, 0, np.sqrt(0.5))
TOON_LIKE = """#version 450
#include "fragment.glsl"
#include "lights.glsl"
void main() {
    Arrival light = arrival(0, surfacePosition());
    sendColor(vec4(vec3(light.strength * max(dot(surfaceNormal(), light.toLight), 0.0)), 1.0));
}
"""


@pytest.fixture(scope="module")
def renderer():
    with vr.Renderer(*SIZE, samples=1) as renderer:
        yield renderer


def shadowed_light(kind, **settings):
    if kind == "directional":
        return vr.DirectionalLight(shadows=True, **settings)
    light = vr.PointLight if kind == "point" else vr.SpotLight
    return light(shadows=True, attenuation=(1, 0, 0), **settings)


def ground(side, scale):
    """test_rasterising.py shows that SwiftShader misplaces a vast triangle. There, tiles grow from the middle."""
    if side < 1000 or not is_swiftshader():
        return vr.shapes.plane(side * scale)
    outwards = scale * np.geomspace(2, side / 2, 12)
    x, y = np.meshgrid(*[np.concatenate([-outwards[::-1], outwards])] * 2)
    first = np.arange(x.size).reshape(x.shape)[:-1, :-1].reshape(-1, 1)
    triangles = (first + (0, 1, len(x) + 1, 0, len(x) + 1, len(x))).reshape(-1, 3)
    return vr.Mesh(np.c_[x.ravel(), y.ravel(), np.zeros(x.size)], triangles, normals=[(0, 0, 1)] * x.size)


class Yard:
    """A floor, a light and a camera. Places are given in units of `scale`, from `origin`."""

    def __init__(self, kind, *, scale=1, origin=(0, 0, 0), floor=12, material=None, lamp=(-3, 4, 1), **settings):
        self.scene, self.scale, self.origin = vr.Scene(), scale, np.array(origin)
        self.material = material or vr.PhongMaterial()
        self.floor = self.add(ground(floor, scale), self.material, rotation=LYING)
        self.solids = [self.floor]
        self.light = self.add(shadowed_light(kind, **settings), at=lamp).look_at(self.origin)
        self.camera = self.add_camera((2, 4, 5))

    def add(self, *content, at=(0, 0, 0), **settings):
        return self.scene.add(*content, position=self.origin + self.scale * np.array(at), **settings)

    def add_camera(self, at, target=(0, 0, 0), lens=None):
        return self.add(lens or vr.PerspectiveCamera(0.8), at=at).look_at(self.origin + self.scale * np.array(target))

    def add_box(self, at=(0, 0.5, 0), size=1, turn=0.4):
        box = self.add(vr.shapes.box(np.multiply(size, self.scale)), self.material, at=at)
        box.rotate((0, 1, 0), turn)
        self.solids.append(box)
        return box

    def traced(self, camera, size):
        """Where the ray to the light is blocked."""
        origins, directions = camera_rays(camera, size)
        distances = np.min([through_box(solid, origins, directions)[0] for solid in self.solids], axis=0)
        points = origins + directions * np.where(np.isfinite(distances), distances * (1 - 1e-7), 0)[..., None]
        is_sun, lamp = isinstance(self.light.content, vr.DirectionalLight), self.light.world_matrix
        to_light = np.broadcast_to(lamp[:3, 2], points.shape) if is_sun else lamp[:3, 3] - points
        blockers = np.min([through_box(solid, points, to_light)[0] for solid in self.solids], axis=0)
        return (blockers < (np.inf if is_sun else 1)) & np.isfinite(distances)

    def images(self, draw, cameras=None, size=SIZE, **settings):
        """With shadows and without."""
        found = []
        for self.light.content.shadows in (False, True):
            found.insert(0, draw(self.scene, cameras or self.camera, size, **settings))
        return found

    def check(self, draw, size=SIZE, **settings):
        check_shadow(
            *(frame.color for frame in self.images(draw, None, size, **settings)), self.traced(self.camera, size)
        )


def check_shadow(shadowed, plain, expected, solids=0):
    """The edge lies within two pixels of its place, and a little further off nothing is half lit.

    Where `solids` labels them, their outlines count as edges too.
    """
    is_lit = plain[..., 0] > 30
    share = to_linear(shadowed[..., 0]) / np.maximum(to_linear(plain[..., 0]), 1e-9)
    near, far = (is_uniform(expected + 2 * solids, reach) & is_lit for reach in (2, 4))
    assert min((near & expected).sum(), (near & ~expected).sum()) > 30, "the case shows too little"
    assert np.count_nonzero((share < 0.5)[near] != expected[near]) == 0
    assert np.abs(share - ~expected)[far].max() < 0.05


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "settings",
    [{}, {"scale": 0.01}, {"scale": 1000}, {"origin": (5e6, -3e6, 4e6)}, {"floor": 1e3}, {"floor": 2e4}],
    ids=str,
)
def test_the_shadow_of_a_box_lies_where_geometry_puts_it(draw, kind, settings):
    yard = Yard(kind, **settings)
    yard.add_box()
    yard.check(draw)
    yard.camera = yard.add_camera((20, 30, 50), lens=vr.OrthographicCamera(4 * yard.scale))
    yard.check(draw)


@pytest.mark.parametrize("kind", KINDS)
def test_large_smoothed_images_and_bare_devices_have_the_same_shadow(draw, kind):
    yard = Yard(kind)
    yard.add_box()
    yard.check(draw, (800, 600), samples=4)
    yard.check(draw, bare=True)


@pytest.mark.parametrize("kind", KINDS)
def test_a_thick_floor_and_a_distant_light_cost_no_sharpness(draw, kind):
    yard = Yard(kind, lamp=(-300, 400, 100))
    yard.scene.remove(yard.solids.pop())
    yard.add_box((0, -0.5, 0), (2000, 1, 2000))
    yard.add_box()
    yard.check(draw)


@pytest.mark.parametrize("kind", KINDS)
def test_the_largest_thing_shadows_what_is_under_it(draw, kind):
    yard = Yard(kind, floor=4, lamp=(-3, 9, 1))
    yard.add_box((1, 4, 0), (8, 0.1, 8), turn=0).position = (-5.2, 4, 0)
    yard.camera = yard.add_camera((1, 3, 4))
    yard.check(draw)


@pytest.mark.parametrize(
    ("angle", "lamp"), [(0.01, (-150, 200, 50)), (1.0, (-1, 2.5, 0)), (1.5, (-1, 2, 0)), (3.0, (-1, 2, 0))]
)
def test_spots_of_any_width_cast(draw, angle, lamp):
    yard = Yard("spot", lamp=lamp, inner_angle=angle * 0.9, outer_angle=angle)
    for at in ((0, 0.5, 0), (-2, 0.5, -2), (-3, 0.5, 2)):
        yard.add_box(at)
    yard.check(draw)


@pytest.mark.parametrize("seed", range(4))
def test_shadows_cross_the_faces_of_a_cube_whole(draw, seed):
    random = np.random.default_rng(seed)
    yard = Yard("point", lamp=(0, 1.5, 0), **({"range": 6} if seed % 2 else {}))
    yard.add_box((0, 2, -3), (8, 4, 0.2), turn=0)
    yard.add_box((0, 3.5, -1), (8, 0.2, 4), turn=0)
    for corner in ((1, -1, 1), (-1, -1, 1), (1, -1, -1), (-1, -1, -1), (1, 1, -1), (-1, 1, -1), (0, 1, -1), (0, -1, 0)):
        yard.add_box(np.add((0, 1.5, 0), np.multiply(corner, random.uniform(0.7, 1))), 0.3, random.uniform(0, 3))
    yard.camera = yard.add_camera((0.5, 2.5, 7), (0, 1.5, 0))
    yard.check(draw, (300, 225))


@pytest.mark.parametrize("seed", range(4))
def test_shadows_cross_cascades_whole(draw, seed):
    random = np.random.default_rng(seed)
    yard = Yard("directional", floor=5000, lamp=(random.choice([-3, 3]), 3, random.uniform(-3, 3)))
    yard.add_box((-1.5, 1, -145), (0.3, 0.3, 300), turn=0)
    for distance in 2.0 ** np.arange(1, 9):
        yard.add_box((distance * random.uniform(-0.3, 0.4), distance / 20, -distance), distance / 10)
    yard.camera = yard.add_camera((0, 2, 3), (0, 0, -8))
    # A shadow's edge runs along each box's foot, where the box hides it. Here its blur is as wide as a pixel.
    size = (320, 240)
    solids = np.argmin([through_box(solid, *camera_rays(yard.camera, size))[0] for solid in yard.solids], axis=0)
    check_shadow(*(frame.color for frame in yard.images(draw, size=size)), yard.traced(yard.camera, size), solids)


@pytest.mark.parametrize("kind", KINDS)
def test_each_viewport_has_its_shadows(draw, kind):
    yard = Yard(kind)
    yard.add_box()
    cameras = [yard.camera, yard.add_camera((4, 2, -1)), yard.add_camera((1, 9, 1), lens=vr.OrthographicCamera(4))]
    ports = [vr.Viewport(camera, 7 + 160 * index, 5, 160, 120) for index, camera in enumerate(cameras)]
    frames = yard.images(draw, ports, (500, 130))
    for port in ports:
        parts = (frame.color[5:125, port.x : port.x + 160] for frame in frames)
        check_shadow(*parts, yard.traced(port.camera, (160, 120)))


def test_many_views_equal_single_ones(renderer):
    yard = Yard("directional", floor=100)
    for at in ((0, 0.5, 0), (20, 0.5, -20)):
        yard.add_box(at)
    yard.add(shadowed_light("point", intensity=0.3), at=(2, 2, 0))
    cameras = [yard.add_camera(at) for at in np.random.default_rng(0).uniform((-6, 1, -6), 6, (5, 3))]
    renderer.resize(64, 48)
    together = renderer.render_views(yard.scene, yard.camera, [camera.world_matrix for camera in cameras])
    assert np.array_equal(together.color, [renderer.render(yard.scene, camera).color for camera in cameras])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", ["floor", "box", "sphere", "coarse sphere"])
def test_what_cannot_shadow_itself_has_no_acne(draw, kind, shape):
    random, yard = np.random.default_rng(1), Yard(kind)
    if shape == "floor":  # a floor alone needs no map
        yard.floor.content = vr.shapes.plane(40)
        for at in ((-9, -1, -9), (9, -1, 9), (9, -1, -9), (-9, -1, 9)):
            yard.add_box(at)
    else:
        segments = 12 if shape == "coarse sphere" else 48
        round_mesh = vr.shapes.sphere(2, segments=segments, rings=segments // 2)
        yard.floor.content = vr.shapes.box(2.5) if shape == "box" else round_mesh
        yard.add(vr.shapes.box(0.01), yard.material)
    for height in (0.003, 0.02, 0.08, 0.2, *random.uniform(0.2, 1.5, 6)):
        turn = random.uniform(0, 2 * np.pi)
        yard.light.position = 8 * np.array(
            [np.cos(turn) * np.cos(height), np.sin(height), np.sin(turn) * np.cos(height)]
        )
        yard.light.look_at((0, 0, 0))
        assert difference(*yard.images(draw)).max() <= 1, height


@pytest.mark.parametrize("kind", KINDS)
def test_a_teapot_is_lit_wherever_the_light_sees_it(draw, renderer, kind):
    """Seen from the light nothing is in shadow, but for the filter's width where one part passes before another."""
    yard = Yard(kind)
    yard.floor.content = vr.shapes.teapot(3)
    renderer.resize(*SIZE)
    for way in np.random.default_rng(2).normal(size=(6, 3)):
        yard.light.position = at = 6 * way / np.linalg.norm(way)
        yard.light.look_at((0, 0, 0))
        camera = yard.add_camera(at, lens=vr.OrthographicCamera(4) if kind == "directional" else None)
        depth = np.pad(renderer.render(yard.scene, camera, "depth").depth, 1, "edge")
        bends = np.maximum(np.abs(np.diff(depth, 2, axis=0))[:, 1:-1], np.abs(np.diff(depth, 2, axis=1))[1:-1])
        is_smooth = (bends < 0.02) & is_uniform(bends < 0.02, 1) & (depth[1:-1, 1:-1] > 0)
        assert is_smooth.sum() > 500
        assert difference(*yard.images(draw, camera))[is_smooth].max() <= 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("lamp", [(-3, 4, -1), (-6, 1, -2), (-1, 6, -1)])
@pytest.mark.parametrize("floor", [12, 2000])
def test_no_light_gets_under_a_box(draw, kind, lamp, floor):
    yard = Yard(kind, lamp=lamp, floor=floor)
    yard.add_box(turn=0)
    yard.camera = yard.add_camera((2.5, 1.5, 1), (0.5, 0.2, 0))
    shadowed, _ = yard.images(draw)
    expected = yard.traced(yard.camera, SIZE)  # the box's dark side and the shadow at its foot are one patch
    assert shadowed.color[expected & is_uniform(expected, 3), :3].max() == 0
    yard.check(draw)


@pytest.mark.parametrize("name", ["pixel", "vertex", "flat", "pbr", "blended", "effect"])
def test_every_lit_material_receives(draw, name, tmp_path):
    if name == "effect":
        (tmp_path / "lit.frag").write_text(TOON_LIKE)
        (tmp_path / "lit.toml").write_text('[[techniques.lit.passes]]\nfragment = "lit.frag"')
        material = vr.EffectMaterial(vr.Effect.load(tmp_path / "lit.toml"), "lit")
    else:
        others = {"pbr": vr.PbrMaterial(), "blended": vr.PhongMaterial(diffuse=(1, 1, 1, 0.8))}
        material = others.get(name) or vr.PhongMaterial(shading=name, specular=(0.3, 0.3, 0.3), power=2)
    yard = Yard("directional")
    yard.add_box()
    yard.floor.material = material
    yard.check(draw)


@pytest.mark.parametrize("shading", ["pixel", "vertex", "flat"])
@pytest.mark.parametrize("kind", ["directional", "point"])
def test_a_shadow_leaves_ambient_and_emitted_light(draw, shading, kind):
    yard = Yard(kind, material=vr.PhongMaterial(shading=shading, emissive=(0.05, 0, 0)), ambient=(0, 0.05, 0))
    yard.scene.ambient = (0.1, 0.1, 0.1)
    yard.add_box()
    expected = yard.traced(yard.camera, SIZE)
    colors = draw(yard.scene, yard.camera, SIZE).color[expected & is_uniform(expected, 3), :3]
    assert np.abs(colors - to_srgb(np.array([0.15, 0.15, 0.1]))).max() <= 1


def test_each_of_eight_lights_has_its_own_shadow_and_a_ninth_is_refused(draw):
    yard = Yard("point", lamp=(0, 5, 0), intensity=0.1)
    yard.add_box()
    lights = [yard.light.content]
    for index in range(1, 10):
        lights.append(shadowed_light(KINDS[index % 3], intensity=0.1))
        yard.add(lights[-1], at=(4 * np.cos(index), 3, 4 * np.sin(index))).look_at((0, 0, 0))
    lights[4].shadows = False
    for _ in range(2):
        with pytest.raises(ValueError, match="9 lights with shadows, and the limit is 8"):
            draw(yard.scene, yard.camera)
    lights.pop().enabled = False
    together, total = to_linear(draw(yard.scene, yard.camera).color[..., 0]), 0
    for alone in lights:
        for light in lights:
            light.enabled = light is alone
        total += to_linear(draw(yard.scene, yard.camera).color[..., 0])
    assert np.abs(together - total).max() < 0.015


def put_caster(yard, how, at):
    """Adds a caster, and gives boxes of the same shape for the ray caster."""
    scene, box, material = yard.scene, vr.shapes.box(), yard.material
    model = vr.Scene()
    if how == "instanced":
        places = [at, np.add(at, (0, 0, 1.5))]
        scene.add_many(box, material, places)
        return [model.add(box, position=place) for place in places]
    if how == "mirrored":
        scene.add(vr.shapes.plane(), material, position=at, rotation=LYING, scale=(-1, 1, 1))
        return [model.add(vr.shapes.plane(), position=at, rotation=LYING)]
    if how == "turned away":
        scene.add(vr.shapes.plane(), material, position=at).rotate((1, 0, 0), np.pi / 2)
        return [model.add(vr.shapes.plane(), position=at, rotation=LYING)]
    if how == "masked":
        texture = vr.Texture(np.array([[(255, 255, 255, 255), (255, 255, 255, 0)]], np.uint8), filter="nearest")
        holed = vr.PhongMaterial(texture=texture, alpha_mode="mask")
        scene.add(vr.shapes.plane((2, 1)), holed, position=np.add(at, (0.5, 0, 0)), rotation=LYING)
        return [model.add(vr.shapes.plane(), position=at, rotation=LYING)]
    if how == "billboard":
        scene.add(vr.shapes.plane(), material, position=at, billboard="screen")
        return [model.add(vr.shapes.plane(), position=at, rotation=yard.camera.rotation)]
    ones = np.ones((len(box.positions), 1))
    if how == "skinned":
        mesh = vr.Mesh(box.positions, box.primitives, joints=0 * ones.astype(int), weights=ones)
        scene.add(mesh, material).skin = vr.Skin([scene.add(position=at)], [np.eye(4)])
    else:
        mesh = vr.Mesh(box.positions, box.primitives, morphs=[vr.Morph(positions=ones * at)])
        scene.add(mesh, material).morph_weights = [1]
    return [model.add(box, position=at)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("how", ["instanced", "mirrored", "turned away", "masked", "billboard", "skinned", "morphed"])
def test_things_cast_from_outside_the_view(draw, kind, how):
    yard = Yard(kind, lamp=(-9, 12, 3))
    yard.solids += put_caster(yard, how, (-4.5, 6, 1.5))
    assert draw(yard.scene, yard.camera, SIZE).stats.nodes_drawn == 1
    yard.check(draw)


@pytest.mark.parametrize("kind", KINDS)
def test_hidden_and_translucent_things_cast_nothing(draw, kind):
    yard = Yard(kind)
    yard.add(vr.shapes.box(), at=(0, 1, 0)).visible = False
    yard.add(vr.shapes.box(), vr.UnlitMaterial(color=(1, 0, 0, 0.5)), at=(1, 1, 0))
    yard.add(vr.shapes.box(), vr.UnlitMaterial(color=(0, 0.2, 0), alpha_mode="add"), at=(-1, 1, 0))
    yard.add(vr.shapes.box(), vr.UnlitMaterial(depth_write=False), at=(-1, 1, 2))
    assert difference(*yard.images(draw)).max() == 0


@pytest.mark.parametrize("kind", KINDS)
def test_odd_scenes_draw(draw, kind):
    yard = Yard(kind)
    box = yard.add_box()
    for box.scale in ((1, 0, 1), (0, 0, 0)):
        box.position = (0, -1, 0)
        assert difference(*yard.images(draw)).max() <= 1
    yard.camera.look_at((2, 9, 9))
    assert not draw(yard.scene, yard.camera).color[..., :3].any()
    for node in (box, yard.floor):
        yard.scene.remove(node)
        assert not draw(yard.scene, yard.camera).color[..., :3].any()


@pytest.mark.parametrize("kind", KINDS)
def test_maps_are_drawn_only_when_something_in_them_changes(draw, kind):
    yard = Yard(kind)
    box = yard.add_box()
    yard.add_box((1.5, 0.5, 0))
    glass = yard.add(vr.shapes.box(0.1), vr.UnlitMaterial(color=(0, 0, 1), alpha_mode="add"), at=(0.7, 0.5, 0))
    plain = yard.images(draw, size=(64, 64))[1].stats.draw_calls

    def extra_calls():
        return draw(yard.scene, yard.camera).stats.draw_calls - plain

    assert extra_calls() == 0
    yard.light.content.color, yard.material.diffuse, yard.scene.ambient = "red", "#808080", (0.1, 0.1, 0.1)
    yard.camera.translate((0.3, 0, 0))
    glass.translate((0.01, 0, 0))
    yard.add()
    assert extra_calls() == 0
    for node in (box, yard.light):
        node.rotate((0, 1, 0), 0.1)
        node.translate((0.1, 0, 0))
        assert extra_calls() > 0
        assert extra_calls() == 0


def toggle(subject, name):
    setattr(subject, name, not getattr(subject, name))


def check_edits(draw, renderer, yard, edits, random):
    renderer.resize(64, 64)
    renderer.render(yard.scene, yard.camera)
    for index in random.permutation(2 * len(edits)) % len(edits):
        edits[index]()
        fresh = draw(*pickle.loads(pickle.dumps((yard.scene, yard.camera))))
        assert difference(renderer.render(yard.scene, yard.camera), fresh).max() == 0, index


@pytest.mark.parametrize("seed", range(2))
def test_after_any_edit_to_a_caster_the_image_is_that_of_a_fresh_copy(draw, renderer, seed):
    random, yard = np.random.default_rng(seed), Yard("directional", intensity=0.5)
    scene, cube = yard.scene, vr.shapes.box(0.7)
    yard.add(shadowed_light("point", intensity=0.5), at=(1, 3, -1))

    def place():
        return random.uniform((-2, 0.5, -2), 2)

    def holes():
        return np.dstack([np.full((4, 4, 3), 255), random.integers(0, 256, (4, 4))]).astype(np.uint8)

    texture = vr.Texture(holes(), filter="nearest")
    masked, solid, group = vr.UnlitMaterial(texture=texture, alpha_mode="mask"), vr.UnlitMaterial(), yard.add()
    box, leaf = yard.add(cube, solid, at=place(), parent=group), yard.add(vr.shapes.box(), masked, at=place())
    crowd, spare = scene.add_many(cube, solid, [place(), place()]), [yard.add(cube, at=place())]
    yard.add(vr.shapes.plane(), solid, at=place(), billboard="viewpoint")
    ones, joint = np.ones((len(cube.positions), 1)), yard.add(at=place())
    morphs = [vr.Morph(positions=cube.positions)]
    deformed = yard.add(
        vr.Mesh(cube.positions, cube.primitives, joints=0 * ones.astype(int), weights=ones, morphs=morphs), solid
    )
    deformed.skin = vr.Skin([joint], [np.eye(4)])
    edits = [
        lambda: box.rotate((1, 0, 0), 0.5),
        lambda: group.rotate((0, 1, 0), 0.5),
        lambda: setattr(box, "scale", box.scale * (-1, 1.1, 1)),
        lambda: setattr(box, "content", vr.shapes.cone(random.uniform(0.3, 0.6))),
        lambda: setattr(box, "material", solid if box.material is masked else masked),
        lambda: setattr(crowd, "position", [place(), place()]),
        lambda: cube.update(positions=cube.positions[:, [1, 2, 0]] * (1.1, 0.9, 1)),
        lambda: texture.update(holes()),
        lambda: setattr(
            masked, "texture", vr.Texture(holes(), filter="nearest") if masked.texture is texture else texture
        ),
        lambda: setattr(masked, "alpha_cutoff", random.uniform(0.2, 0.8)),
        lambda: setattr(solid, "alpha_mode", "opaque" if solid.alpha_mode == "add" else "add"),
        lambda: toggle(leaf, "visible"),
        lambda: toggle(group, "visible"),
        lambda: spare.append(yard.add(cube, at=place())),
        lambda: (scene.remove(spare.pop(0)), spare.append(yard.add(cube, at=place()))),
        lambda: joint.rotate((0, 0, 1), 0.5),
        lambda: setattr(deformed, "morph_weights", [random.uniform()]),
        lambda: setattr(deformed, "skin", vr.Skin([joint], [np.diag([*random.uniform(0.5, 1.5, 3), 1])])),
        lambda: yard.camera.translate((0.4, 0, 0)),
    ]
    check_edits(draw, renderer, yard, edits, random)


def test_after_any_edit_to_a_light_the_image_is_that_of_a_fresh_copy(draw, renderer):
    random, yard = np.random.default_rng(0), Yard("point", lamp=(0, 2, 0), intensity=0.5)
    for at in ((1, 0.5, 0), (-2, 0.5, 1), (0, 0.5, -2)):
        yard.add_box(at)
    spot = yard.add(shadowed_light("spot", intensity=0.5), at=(1, 2, 1)).look_at((0, 0, 0))
    edits = [
        lambda: yard.light.translate((0.2, 0, 0)),
        lambda: spot.rotate((0, 1, 0), 0.1),
        lambda: setattr(spot.content, "outer_angle", 2.1 - spot.content.outer_angle),
        lambda: setattr(spot.content, "range", random.uniform(2, 5)),
        lambda: toggle(yard.light.content, "shadows"),
        lambda: toggle(yard.light.content, "enabled"),
        lambda: toggle(spot, "visible"),
    ]
    check_edits(draw, renderer, yard, edits * 2, random)


def plateau(width, cells):
    """Level ground about the origin, with deep valleys all around it."""
    x, z = np.meshgrid(*[np.linspace(-width / 2, width / 2, cells + 1)] * 2)
    points = np.stack([x, np.where(np.hypot(x, z) > width / 4, -width / 10, 0), z], -1).reshape(-1, 3)
    first = np.arange(x.size).reshape(x.shape)[:-1, :-1].reshape(-1, 1)
    return vr.Mesh(points, (first + (0, cells + 1, cells + 2, 0, cells + 2, 1)).ravel())


@pytest.mark.parametrize("cells", [24, 200])
@pytest.mark.parametrize("is_telephoto", [False, True])
@pytest.mark.parametrize("has_drone", [False, True])
def test_a_small_building_keeps_its_shadow_on_a_wide_terrain(renderer, cells, is_telephoto, has_drone):
    scene, way = vr.Scene(), np.array([0, 0.6, 0.8])
    scene.add(plateau(8000, cells), vr.PhongMaterial())
    scene.add(vr.shapes.box(2), vr.UnlitMaterial(), position=(0, 1, 0))
    if has_drone:  # It is in view, but a kilometre nearer than the ground.
        scene.add(vr.shapes.box(0.5), vr.UnlitMaterial(), position=1000 * way + (2, 0, 0))
    scene.add(vr.DirectionalLight(shadows=True)).look_at((-1, -1, 0))
    lens = vr.PerspectiveCamera(2 * np.arctan(5 / 2000)) if is_telephoto else vr.OrthographicCamera(10)
    camera = scene.add(lens, position=2000 * way).look_at((0, 0, 0))
    renderer.resize(*SIZE)
    lit = renderer.render(scene, camera, ("linear",)).linear[..., 0] / np.sqrt(0.5)
    area = 2 * 2 * way[1] * (SIZE[1] / 10) ** 2  # The shadow is a square of 2 m beside the box, foreshortened.
    assert (lit < 0.5).sum() == pytest.approx(area, rel=0.1)
    assert (lit < 0.1).sum() > 0.75 * area


def test_only_a_casters_own_edits_redraw_its_map(renderer):
    yard, solid = Yard("directional"), np.full((4, 4, 4), 255, np.uint8)
    cut_out = vr.PhongMaterial(alpha_mode="mask", texture=vr.Texture(solid))
    yard.add(vr.shapes.box(), cut_out, at=(0, 1, 0))
    sprite = yard.scene.overlay.add_sprite(vr.Texture(solid), (0, 0))

    def draw_calls():
        return renderer.render(yard.scene, yard.camera).stats.draw_calls

    still = [draw_calls() for _ in range(2)][-1]
    sprite.texture.update(solid // 2)
    sprite.color = yard.material.diffuse = "red"
    assert draw_calls() == still
    cut_out.alpha_cutoff = 0.7
    assert draw_calls() > still == draw_calls()
    cut_out.texture.update(solid // 2)
    assert draw_calls() > still


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("floor", [6, 400])
def test_a_distant_object_out_of_view_changes_no_pixel(draw, kind, floor):
    rng = np.random.default_rng(floor)
    scene = vr.Scene(ambient=(0.1, 0.1, 0.1))
    scene.add(vr.shapes.plane(floor), vr.PhongMaterial(), rotation=LYING)
    for place in rng.uniform((-1, 0.3, -1), (1, 1, 1), (4, 3)):
        scene.add(vr.shapes.sphere(0.3), vr.PhongMaterial(), position=place)
    light = scene.add(shadowed_light(kind), position=(2, 5, 1)).look_at((0, 0, 0))
    camera = scene.add(vr.PerspectiveCamera(), position=(0, 4, 3)).look_at((0, 0, 0))
    alone, compared = draw(scene, camera, SIZE), 0
    for turn, distance, size in rng.uniform((0, 1.5, -1), (2 * np.pi, 4, -0.3), (12, 3)):
        place = 10**distance * np.array([np.cos(turn), rng.uniform(-0.2, 0.2), np.sin(turn)])
        far = scene.add(vr.shapes.box(10 ** (distance + size) / 2), vr.PhongMaterial(), position=place)
        frame = draw(scene, camera, SIZE)
        if frame.stats.nodes_drawn == alone.stats.nodes_drawn:
            assert np.array_equal(frame.color, alone.color), place
            compared += 1
        scene.remove(far)
    assert compared >= 8
    light.content.shadows = False
    assert difference(draw(scene, camera, SIZE), alone).max() > 50


@pytest.mark.parametrize("kind", KINDS)
def test_a_distant_object_towards_the_light_still_shades_the_view(draw, kind):
    scene = vr.Scene()
    scene.add(vr.shapes.plane(4), vr.PhongMaterial(), rotation=LYING)
    scene.add(shadowed_light(kind), position=(200, 500, 100)).look_at((0, 0, 0))
    camera = scene.add(vr.PerspectiveCamera(), position=(0, 4, 3)).look_at((0, 0, 0))
    assert draw(scene, camera).color[32, 32, 0] > 150
    scene.add(vr.shapes.sphere(0.5), vr.PhongMaterial(), position=(100, 250, 50))
    assert draw(scene, camera).color[32, 32, 0] == 0
