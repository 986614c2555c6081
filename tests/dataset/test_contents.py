import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from pycocotools import mask
from pycocotools.coco import COCO

import vkrender as vr
from tests.dataset import jobs
from vkrender.dataset import coco

# pycocotools' own use of NumPy
pytestmark = pytest.mark.filterwarnings("ignore:__array__ implementation:DeprecationWarning")


def surface_points(sample):
    rows, columns = np.nonzero(sample.depth)
    rays = np.linalg.solve(sample.K, np.stack([columns, rows, np.ones(len(rows))]))
    return ((rays * sample.depth[rows, columns]).T - sample.t) @ sample.R


def named(sample):
    return {each["id"]: each["category"] for each in sample.objects}


def test_pycocotools_reads_masks_that_equal_the_id_images(reference):
    labels = COCO(reference.folder / "annotations.json")
    assert labels.getImgIds() == list(range(10))
    assert [each["name"] for each in labels.loadCats([1, 2, 3])] == ["ball", "box", "pane"]
    for sample in reference:
        rebuilt = np.zeros_like(sample.id)
        for each in labels.imgToAnns[sample.index]:
            rebuilt += labels.annToMask(each) * np.uint32(each["object_id"])
            assert each["bbox"] == mask.toBbox(each["segmentation"]).tolist()
            assert each["area"] == mask.area(each["segmentation"])
            assert labels.cats[each["category_id"]]["name"] == named(sample)[each["object_id"]]
        assert rebuilt.any()
        assert_array_equal(rebuilt, sample.id)
        with Image.open(reference.folder / labels.imgs[sample.index]["file_name"]) as image:
            assert_array_equal(image, sample.color)


def test_any_mask_is_encoded_as_pycocotools_encodes_it():
    rng = np.random.default_rng(0)
    for _ in range(200):
        coarse = rng.choice(np.uint32([0, 1, 70_000, 2**32 - 1])[: rng.integers(1, 5)] ^ rng.integers(2), (4, 4))
        ids = coarse.repeat(rng.integers(0, 30, 4) + np.eye(4, dtype=int)[0], 0).repeat(rng.integers(1, 30), 1)
        regions = dict(coco.regions(ids))
        assert set(regions) == set(ids.ravel().tolist()) - {0}
        for label, region in regions.items():
            rows, columns = np.nonzero(ids == label)
            wanted = mask.encode(np.asfortranarray(ids == label, np.uint8))
            assert region["segmentation"] == {"size": wanted["size"], "counts": wanted["counts"].decode()}
            assert region["bbox"] == [columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1]


@pytest.mark.parametrize("scale", [1e-4, 1, 1e5])
def test_stored_cameras_put_stored_depth_on_the_model_at_any_scale(tmp_path, scale):
    def arrange(scene, camera, index, rng):
        if index % 2:
            camera.content = vr.PinholeCamera(90, 70, 25, 30)

    scene, middle = vr.Scene(), np.array([3, -2, 5]) * scale
    scene.add(vr.shapes.box(), position=middle, scale=scale, id=2**32 - 1)
    for sample in vr.make_dataset(scene, tmp_path, views=4, size=(64, 48), arrange=arrange):
        points = (surface_points(sample) - middle) / scale
        assert len(points) > 100
        assert_allclose(np.abs(points).max(axis=1), 0.5, atol=2e-3)  # a pixel is about 0.04
        assert_array_equal(sample.id, np.where(sample.depth > 0, 2**32 - 1, 0))
        assert np.count_nonzero(sample.id[1:-1, 1:-1]) == len(points)  # all of it is in view
        assert_allclose(np.array(sample.objects[0]["matrix"])[:3, 3], middle)


def test_views_keep_to_their_ranges_and_follow_the_seed(tmp_path):
    def eyes(name, **settings):
        made = vr.make_dataset(vr.shapes.sphere(), tmp_path / name, size=(8, 8), fov_y=1, **settings)
        return np.array([-sample.R.T @ sample.t for sample in made])

    ranges = {"elevation": (0.2, 0.4), "distance": (2, 3)}
    many = eyes("many", views=12, **ranges)
    lengths = np.linalg.norm(many, axis=1)
    filling = 0.5 / np.sin(np.arctan(0.88 * np.tan(0.5)))
    assert (np.abs(np.arcsin(many[:, 1] / lengths) - 0.3) < 0.101).all()
    assert (np.abs(lengths / filling - 2.5) < 0.51).all()
    assert len({tuple(signs) for signs in np.sign(many[:, ::2])}) > 2
    assert_array_equal(eyes("few", views=2, **ranges), many[:2])
    assert not np.isin(eyes("other", views=2, seed=1, **ranges), many).any()


def test_arrange_gets_its_generator_and_keeps_the_camera_that_it_places(tmp_path):
    def arrange(scene, camera, index, rng):
        camera.position, camera.rotation = (0, 0, 2 + rng.random()), (0, 0, 0, 1)

    for sample in vr.make_dataset(vr.shapes.box(), tmp_path, views=3, seed=9, size=(9, 9), arrange=arrange):
        assert sample.depth[4, 4] == pytest.approx(1.5 + np.random.default_rng([9, sample.index]).random(), abs=1e-4)


def test_what_arrange_adds_is_framed_and_labelled_unless_its_id_is_0(tmp_path, models):
    wedge = vr.load(models[0])

    def arrange(scene, camera, index, rng):
        scene.add(wedge, position=(100, 0, 0)).clone().position = (102, 0, 0)
        scene.add(wedge, position=(104, 0, 0), id=0)

    sample = vr.make_dataset(
        vr.Scene(), tmp_path / "out", views=1, size=(64, 64), elevation=(1.5, 1.5), arrange=arrange
    )[0]
    assert named(sample) == {1: "wedge", 2: "wedge"}
    assert (surface_points(sample)[sample.id[sample.depth > 0] == 0, 0] > 103.9).all()
    assert sample.depth[sample.id == 0].any()


@pytest.mark.parametrize(("kind", "names"), [("files", ["tent", "wedge"]), ("nodes", ["left", "right", "wedge"])])
def test_categories_come_from_files_or_nodes(tmp_path, models, kind, names):
    made = vr.make_dataset(models, tmp_path / "out", views=2, size=(32, 32), categories=kind)
    assert [each["name"] for each in json.loads((made.folder / "annotations.json").read_text())["categories"]] == names


def test_scattered_files_stand_apart_on_the_ground(tmp_path):
    boxes = [vr.shapes.box(size) for size in (1, 2, 1)]
    for sample in vr.make_dataset(boxes, tmp_path, views=5, size=(64, 64), scatter=True, elevation=(1.5, 1.5)):
        small, large, other = (np.array(each["matrix"])[:3, 3] for each in sample.objects)
        assert_allclose([small[1], large[1], other[1]], [0.5, 1, 0.5])
        assert min(np.linalg.norm((large - each)[::2]) for each in (small, other)) > 1.5 * np.sqrt(2)
        assert np.linalg.norm(small - other) > np.sqrt(2)


def test_the_given_scene_is_left_as_it_was(tmp_path, draw):
    scene = jobs.still_life()
    camera = scene.add(vr.PerspectiveCamera(), position=(0, 1, 4))
    before = draw(scene, camera).color
    vr.make_dataset(scene, tmp_path, views=3, size=(8, 8), arrange=jobs.disturb)
    assert_array_equal(draw(scene, camera).color, before)
    assert scene.find("box").id == 0


@pytest.mark.parametrize("edit", ["node", "material"])
def test_an_edit_to_the_original_scene_is_not_silently_lost(tmp_path, edit):
    scene = jobs.still_life()
    ball = scene.find("ball")
    held, name = (ball, "position") if edit == "node" else (ball.material, "diffuse")
    with pytest.raises(ValueError, match=r"from outside itself.*scene\.find"):
        vr.make_dataset(scene, tmp_path, views=1, size=(8, 8), arrange=lambda *_: setattr(held, name, (1, 0, 0)))


def test_an_orthographic_camera_is_refused(tmp_path):
    def arrange(scene, camera, index, rng):
        camera.content = vr.OrthographicCamera(2)

    with pytest.raises(ValueError, match="OpenCV cameras"):
        vr.make_dataset(vr.shapes.box(), tmp_path, views=1, size=(8, 8), arrange=arrange)


def test_the_contact_sheet_shows_each_sample_in_order(reference):
    with Image.open(reference.folder / "contact-sheet.png") as image:
        sheet = np.array(image)
    for sample in reference:
        top, left = 6 + sample.index // 3 * 42, 6 + sample.index % 3 * 150
        assert_array_equal(sheet[top : top + 36, left + 96 : left + 144, :3].any(axis=2), sample.id > 0)
