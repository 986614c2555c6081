"""`version-1` was written once and must never be written again: it stands for the data sets that users keep.

It holds two views of a red 2 m square, "wall", with the id 2**32 - 2 at z = 0, and a blue 0.5 m square, "tile", with
the id 70,000 at z = 1, over black. The camera is at (0, 0, 2 + index), with fx = fy = 8, cx = 7.5 and cy = 5.5.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import vkrender as vr

STORED = Path(__file__).with_name("version-1")


def test_a_version_1_data_set_opens():
    dataset = vr.Dataset(STORED)
    assert (len(dataset), dataset.size, dataset[-1].index) == (2, (16, 12), 1)
    rows, columns = np.mgrid[:12, :16]
    slopes = np.maximum(np.abs(columns - 7.5), np.abs(rows - 5.5)) / 8
    for distance, sample in enumerate(dataset, 2):
        parts = [slopes * (distance - 1) < 0.25, slopes * distance < 1]
        assert_array_equal(sample.id, np.select(parts, [70_000, 2**32 - 2]))
        assert_allclose(sample.depth, np.select(parts, [distance - 1, distance]), rtol=1e-6)
        assert_array_equal(
            sample.color, np.array([(0, 0, 0, 255), (0, 0, 255, 255), (255, 0, 0, 255)])[np.select(parts, [1, 2])]
        )
        assert_array_equal(sample.K, [(8, 0, 7.5), (0, 8, 5.5), (0, 0, 1)])
        assert_array_equal(sample.R, np.diag([1, -1, -1]))
        assert_array_equal(sample.t, (0, 0, distance))
        assert [(each["category"], each["area"]) for each in sample.objects] == [
            ("tile", parts[0].sum()),
            ("wall", parts[1].sum() - parts[0].sum()),
        ]
    with pytest.raises(IndexError, match="there is no sample 2"):
        dataset[2]


def keys(value, above=""):
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in {f"{above}/{key}", *keys(item, f"{above}/{key}")}}
    return keys(value[0], above) if isinstance(value, list) and value else set()


@pytest.mark.parametrize("name", ["dataset.json", "annotations.json", "samples/000000.json"])
def test_what_is_written_today_has_every_key_of_version_1(reference, name):
    assert keys(json.loads((STORED / name).read_text())) <= keys(json.loads((reference.folder / name).read_text()))


def test_the_files_read_as_documented_without_vkrender(reference):
    with Image.open(reference.folder / "id/000000.png") as image:
        r, g, b, a = np.moveaxis(np.asarray(image).astype(np.uint32), 2, 0)
    assert set((r | g << 8 | b << 16 | (255 - a) << 24).ravel().tolist()) == {0, 1, 70_000}
    with np.load(reference.folder / "depth/000000.npz") as archive:
        assert_array_equal(archive["depth"], reference[0].depth, strict=True)


@pytest.mark.parametrize(
    "name", ["dataset.json", "samples/000000.json", "color/000000.png", "depth/000000.npz", "id/000000.png"]
)
def test_a_damaged_file_is_named(tmp_path, name):
    path = shutil.copytree(STORED, tmp_path / "copy") / name
    path.write_bytes(path.read_bytes()[:50])
    with pytest.raises(vr.FileError, match=path.name):
        [(sample.color, sample.depth, sample.id) for sample in vr.Dataset(tmp_path / "copy")]


def test_a_later_version_and_other_folders_are_refused(tmp_path):
    with pytest.raises(vr.FileError, match=r"there is no dataset\.json"):
        vr.Dataset(tmp_path)
    (tmp_path / "dataset.json").write_text('{"format": "vkrender-dataset", "version": 2}')
    with pytest.raises(vr.FileError, match=r"version 2.*Upgrade"):
        vr.Dataset(tmp_path)


def test_images_past_pillows_limit_are_read(monkeypatch):
    with Image.open(STORED / "color/000000.png") as image:
        expected = np.asarray(image)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert_array_equal(vr.Dataset(STORED)[0].color, expected)
