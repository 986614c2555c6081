"""Run each program in examples/. The function that is named after it then checks its variables and its image."""

import cv2
import numpy as np
import pytest
import trimesh
from PIL import Image
from scipy import ndimage

from tests.demos.looking import pixel_of
from tools import example_model, manual
from tools.gallery import EXAMPLES, WIDTH, run_example, working_in

SIZE = (640, 400)
BACKGROUND = (0x1C, 0x22, 0x30)
ROBOT = manual.ROOT / "examples" / "robot.glb"
CHECKS = {}


def checks(function):
    CHECKS[function.__name__] = function


def read(path):
    with Image.open(path) as image:
        image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
        return np.asarray(image.convert("RGB")).astype(int)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_draws_what_the_gallery_shows(name, tmp_path):
    names = run_example(name, tmp_path)
    image = read(tmp_path / f"{name}.png")
    with working_in(tmp_path):
        CHECKS[name](names, image)

    links = manual.links(manual.DOCS / "gallery.md")
    assert f"../{EXAMPLES[name].relative_to(manual.ROOT).as_posix()}" in links
    assert f"gallery/example-{name}.webp" in links
    # WebP is lossy and drivers differ at edges, so both images are blurred first.
    difference = ndimage.uniform_filter(read(manual.DOCS / f"gallery/example-{name}.webp") - image * 1.0, (9, 9, 1))
    assert np.abs(difference).max() < 30, f"run `python -m tools.gallery {name}`"


def test_the_example_model_is_the_one_that_its_generator_writes(tmp_path):
    (tmp_path / "robot.glb").write_bytes(example_model.robot())
    stored, made = (trimesh.load(path, process=False).to_mesh() for path in (ROBOT, tmp_path / "robot.glb"))
    np.testing.assert_allclose(stored.vertices, made.vertices, atol=1e-6)


def drawn(image):
    return (image != BACKGROUND).any(axis=2)


def project(points, eye, target, fov_y=35 * np.pi / 180, size=SIZE):
    """Return the rows and columns at which an upright pinhole camera sees world points."""
    forward = np.subtract(target, eye) / np.linalg.norm(np.subtract(target, eye))
    right = np.cross(forward, (0, 1, 0))
    right /= np.linalg.norm(right)
    x, y, z = np.array([right, np.cross(right, forward), forward]) @ np.subtract(points, eye).T
    focal = size[1] / 2 / np.tan(fov_y / 2)
    return (size[1] / 2 - focal * y / z).astype(int), (size[0] / 2 + focal * x / z).astype(int)


def to_srgb(linear):
    return 255 * (1.055 * np.asarray(linear) ** (1 / 2.4) - 0.055)


@checks
def up_axis_and_unit(names, image):
    assert names["model"].bounds == pytest.approx(np.array([(-0.04, 0, -0.04), (0.04, 0.12, 0.04)]))
    widths = (np.abs(image - BACKGROUND).max(axis=2) > 20).sum(axis=1)
    assert 0 < 3 * widths[len(image) // 6] < widths[len(image) * 3 // 4]  # The tip is at the top.


@checks
def load_model(names, image):
    reference = trimesh.load(ROBOT).to_mesh()
    assert names["model"].triangle_count == len(reference.faces)
    assert names["model"].bounds == pytest.approx(reference.bounds, abs=1e-5)
    rows = np.flatnonzero(drawn(image).any(axis=1))
    assert 0 < rows[0] < 80 < 320 < rows[-1] < 399


@checks
def play_animation(names, image):
    # The clip turns the arm from 0.4 to 2.2 radians in its first second. The hand is 0.38 m from the shoulder.
    angles = np.linspace(0.4, 2.2, 4)
    x = np.array([-1.95, -0.7, 0.55, 1.8]) + 0.29 + 0.38 * np.sin(angles)
    hands = np.stack([x, 0.72 - 0.38 * np.cos(angles), 0 * x], axis=-1)
    assert image[project(hands, (0, 1.4, 5.4), (0, 0.75, 0))].min() > 150


@checks
def cross_fade(names, image):
    # About one axis, the shorter arc blends the angles linearly. Each hand is 0.38 m from its shoulder.
    for side, angles in ((1, np.linspace(2.2, 0.2, 4)), (-1, np.linspace(0.4, 2.2, 4))):
        x = np.array([-2, -0.78, 0.78, 2]) + side * (0.29 + 0.38 * np.sin(angles))
        hands = np.stack([x, 0.72 - 0.38 * np.cos(angles), 0 * x], axis=-1)
        assert image[project(hands, (0, 1.4, 5.4), (0, 0.75, 0))].min() > 150


@checks
def custom_mesh(names, image):
    reference = trimesh.Trimesh(names["mesh"].positions, names["mesh"].primitives, process=False)
    assert np.median((reference.vertex_normals * names["mesh"].normals).sum(axis=1)) > 0.999
    red, green, blue = image[project((0, 0.36, 0), (1.7, 1.7, 2.3), (0, -0.15, 0))]
    assert red > green > blue


@checks
def points_and_lines(names, image):
    view = (0, 8.5, 6), (0, 0, -0.2)
    line = image[project(names["knot"], *view)].min(axis=1)
    assert np.median(line) == 255
    assert line.min() >= to_srgb(1 / 4) - 1  # At least one of each pixel's four samples is white.
    assert drawn(image)[project(names["cloud"].positions, *view)].all()


@checks
def texture_from_array(names, image):
    def texel_centres(x, tiles):
        offsets = ((np.arange(7 * tiles) + 0.5) / (7 * tiles) - 0.5) * 400 / 2.2
        return image[np.ix_((200 + offsets).astype(int), (320 + x * 400 / 2.2 + offsets).astype(int))]

    assert np.array_equal(texel_centres(-1.1, 1), names["pixels"])
    assert np.array_equal(texel_centres(1.1, 3), np.tile(names["pixels"], (3, 3, 1)))
    assert len(np.unique(image[200, 240:400], axis=0)) > 50


@checks
def metallic_roughness(names, image):
    for y, strongest in ((0.55, 0), (-0.55, 2)):
        rows, columns = project([(x, y, 0) for x in (-2, 2)], (0, 0, 17), (0, 0, 0), 0.2)
        smooth, rough = (image[r - 33 : r + 33, c - 33 : c + 33] for r, c in zip(rows, columns, strict=True))
        assert rough.mean(axis=(0, 1)).argmax() == strongest
        assert np.abs(np.diff(smooth, axis=1)).max() > 5 * np.abs(np.diff(rough, axis=1)).max()


@checks
def clearcoat_sheen_transmission(names, image):
    rows, columns = project([(x, 0, 0) for x in (-1.15, 0, 1.15)], (0, 0, 8), (0, 0, 0), 0.3)
    paint, velvet, glass = (image[r - 50 : r + 50, c - 50 : c + 50] for r, c in zip(rows, columns, strict=True))
    assert paint[..., 1].max() > 130  # The base is red and rough, so only the clearcoat reflects this much green.
    assert image[200, 320 - 78, 1] > velvet[50, 50, 1] + 30  # Sheen brightens the rim.
    # The wall's pattern repeats every 84 pixels, so the wall above the glass matches the wall behind it.
    wall = image[rows[2] - 198 : rows[2] - 138, columns[2] - 30 : columns[2] + 30]
    assert np.corrcoef(glass[20:80, 20:80, 1].ravel(), wall[..., 1].ravel())[0, 1] > 0.7


@checks
def environment_lighting(names, image):
    (row,), (column,) = project([(-0.6, 0, 0)], (0, 0, 2.9), (0, 0, 0))
    sky, ground = image[row - 80, column], image[row + 60, column]
    assert sky[2] > sky[0] + 40
    assert ground.max() < 60
    assert image[190, 320].argmax() == 0  # The horizon between the spheres is orange.


@checks
def shadows(names, image):
    def floor_behind(point, direction):
        return image[
            pixel_of(np.subtract(point, np.multiply(direction, point[1] / direction[1])), names["camera"], SIZE)
        ]

    head = (0, 1.1, 0)
    no_spot, no_sun = floor_behind(head, (2.4, -2.1, -2.4)), floor_behind(head, (-2, -2, -1))
    lit = image[pixel_of((0.6, 0, 0.6), names["camera"], SIZE)]
    assert no_spot[2] > no_spot[0] + 40
    assert lit[0] > no_spot[0] + 100
    assert no_sun[0] - no_sun[2] > lit[0] - lit[2] + 15  # Without the blue sun, the floor is warmer.


@checks
def transparency(names, image):
    # The panes cross at x = 0, so the red one is in front on one side, and the blue one on the other.
    exact, by_object = ([each[200, x].argmax() for x in (135, 185)] for each in np.hsplit(image, 2))
    assert exact == [2, 0]
    assert by_object[0] == by_object[1]


@checks
def instancing(names, image):
    stats = names["frame"].stats
    assert (stats.nodes_drawn, stats.triangles) == (2500, 2500 * 12)
    assert stats.draw_calls <= 8
    x, y, z = names["boxes"].world_position.T
    assert y == pytest.approx(3.5 * np.sin(x / 5) * np.cos(z / 6))


@checks
def skinning(names, image):
    # Each link is 0.25 m long, and is turned by the same angle from the link below it.
    view = (0, 1.6, 4.3), (0, 0.9, 0)
    for x, angle in ((-1.5, 0), (-0.7, -0.15), (0.5, -0.4)):
        turns = angle * np.arange(7)
        spine = (x, 0, 0) + 0.25 * np.stack([-np.sin(turns), np.cos(turns), 0 * turns], axis=-1).cumsum(axis=0)
        assert drawn(image)[project(spine, *view)].all()
    assert not drawn(image)[project((0.5, 1.5, 0), *view)]


@checks
def morph_targets(names, image):
    # Along a face diagonal, the sphere reaches 0.5, and the target reaches 0.45 × 2^(1/2 − 1/8).
    for node, weight in zip(names["scene"].nodes, (0, 0.5, 1), strict=True):
        node.rotation = (0, np.sin(np.pi / 8), 0, np.cos(np.pi / 8))
        assert node.bounds[1, 2] == pytest.approx(0.5 + weight * (0.45 * 2**0.375 - 0.5), abs=0.002)
    sphere, between, cube = (part.sum() for part in np.hsplit(drawn(image), [215, 400]))
    assert sphere < between < cube


@checks
def depth_normals_ids(names, image):
    frame = names["frame"]
    assert np.unique(frame.id).tolist() == [0, 1, 2, 3]
    radii = frame.points()[frame.id == 1] - (-1, 0, -0.3)
    assert np.linalg.norm(radii, axis=1) == pytest.approx(0.5, abs=0.005)
    assert frame.normal[frame.id == 1] == pytest.approx(2 * radii, abs=0.02)


@checks
def opencv_camera(names, image):
    intrinsics = np.array([(720.0, 0, 300), (0, 720, 190), (0, 0, 1)])
    pixels = cv2.projectPoints(names["corners"], names["rvec"], names["tvec"], intrinsics, None)[0][:, 0]
    assert names["pixels"] == pytest.approx(pixels, abs=1e-3)
    inside, outside = (np.rint(pixels.mean(0) + k * (pixels - pixels.mean(0))).astype(int) for k in (0.9, 1))
    assert (image[outside[:, 1], outside[:, 0]] == (0xFF, 0xC0, 0x40)).all()
    assert drawn(image)[inside[:, 1], inside[:, 0]].all()


@checks
def many_views(names, image):
    # The cyan eyes are visible from the front and hidden from behind.
    views = names["frame"].color.astype(int)
    eyes = (views[..., 2] > views[..., 0] + 80).sum(axis=(1, 2))
    assert views.shape == (8, 200, 160, 4)
    assert eyes[0] > 100
    assert eyes[3:6].tolist() == [0, 0, 0]


@checks
def viewports(names, image):
    # The teapot is 1 m long, and each orthographic view shows 1 m in 200 pixels.
    green = image[..., 1] > image[..., 0] + 15
    for view in (green[:200, 400:], green[200:, 400:]):
        assert view.any(axis=0).sum() == pytest.approx(200, abs=3)
    assert green[200, 200]


@checks
def picking(names, image):
    assert names["hit"].node.name == "sphere"
    assert np.linalg.norm(names["hit"].point) == pytest.approx(0.5, abs=0.003)
    assert (names["beside"].node.name, names["beside"].distance) == ("torus", pytest.approx(1.3 - 0.5))
    assert image[205, 330].tolist() == [255, 255, 255]
    assert image[180, 320].argmax() == 0


@checks
def synthetic_dataset(names, image):
    assert len(names["dataset"]) == 6
    for sample in names["dataset"]:
        assert {each["category"] for each in sample.objects} == {"teapot", "torus", "cone"}
        for each in sample.objects:
            assert np.linalg.norm(np.array(each["matrix"])[:3, 3]) == pytest.approx(0.85)


@checks
def profile_frames(names, image):
    report = names["profiler"].report
    assert (len(report.warm_up), len(report.frames)) == (2, 10)
    assert report.summary["counts"]["nodes_drawn"]["p50"] == 400


@checks
def stutter(names, image):
    assert image[180, 320].argmax() == 0  # This is the ball. tests/profiling/test_hitches.py checks the stutters.
    assert names["number"] == 59


@checks
def compare_images(names, image):
    expected, actual, difference = np.hsplit(image, 3)
    changed = np.abs(expected - actual).max(axis=2) > 2
    assert changed.any()
    assert np.array_equal(difference[..., 0] > difference[..., 2], changed)


@checks
def simulate_app(names, image):
    app = names["app"]
    assert app.robot.position == pytest.approx((-1 + 1.5, 0, 0))
    red, green, blue = image[pixel_of((0.5, 0.5, 0.2), app.camera, SIZE)]
    assert red > green > blue


@checks
def panels(names, image):
    assert 0.2 < names["app"].material.roughness < 0.4  # The click is 30% of the way along the slider.
    assert image[240, 200].tolist() == [0x19, 0x1C, 0x23]
    assert sorted(image[180, [35, 49], 0]) == [150, 255]  # These are two squares of the thumbnail.


@checks
def teapot(names, image):
    red, green, blue = image[200, 320]
    assert red > green > blue


@checks
def qt(names, image):
    assert tuple(image[0, 0]) == BACKGROUND
    red, green, blue = image[230, 320]  # The camera looks at the robot's orange body.
    assert red > green > blue


@checks
def toon(names, image):
    # With two bands, the torus has three flat colours: ambient alone, and with half or all of the light.
    colors, counts = np.unique(image[:, 340:].reshape(-1, 3), axis=0, return_counts=True)
    blues = sorted(color[2] for color in colors[counts > 300] if color[2] > color[0])
    assert blues == pytest.approx(to_srgb(0.7379 * np.array([0.2, 0.2 + 0.425, 0.2 + 0.85])), abs=1.5)
    assert counts[(colors == 0).all(axis=1)] > 1000  # This is the outline.
