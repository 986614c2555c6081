"""A full disk, and folders that are read-only or missing, wherever a user's file is written."""

import errno
import os
import re
import shutil

import pytest

import vkrender as vr
from tests.cli.samples import square
from tests.faults import writers
from tests.faults.disks import confined, contents, read_only  # noqa: F401

FULL = "file too large"  # how the system words the limit that stands in for a full disk
WRITERS = {
    "a.png": writers.color,
    "a.jpg": writers.color,
    "depth.png": writers.depth,
    "depth.npy": writers.depth,
    "depth.exr": writers.depth,
    "a.gif": writers.frames,
    "a.webp": writers.frames,
    "a.mp4": writers.frames,
    "#.png": writers.frames,
    "json.json": writers.profile,
    "trace.json": writers.profile,
    "html.html": writers.profile,
    "golden.png": writers.golden,
}


@pytest.fixture(params=WRITERS)
def name(request):
    if extra := {"a.mp4": "av", "depth.exr": "OpenEXR"}.get(request.param):
        pytest.importorskip(extra)
    return request.param


def refusal(path, cause):
    pattern = re.escape(str(path)).replace(r"\#", r"\d")
    return pytest.raises(vr.FileError, match=f"^{pattern}: cannot be written: {cause}$")


def make_older(folder):
    for path in folder.iterdir():
        path.write_bytes(b"older")
    return contents(folder)


def test_a_full_disk_keeps_the_older_file(call, tmp_path, name):
    path = tmp_path / "missing" / "folders" / name
    call(WRITERS[name], path)
    whole, older = contents(path.parent), make_older(path.parent)
    size = max(map(len, whole.values()))
    for room in (0, size // 2, size - 1):
        with refusal(path, FULL):
            call(WRITERS[name], path, room=room)
        assert contents(path.parent) == older
    call(WRITERS[name], path, room=size)
    assert contents(path.parent) == whole


def test_what_is_read_only_is_named_and_kept(call, tmp_path, name):
    call(WRITERS[name], tmp_path / name)
    older = make_older(tmp_path)
    for path in (tmp_path / name, tmp_path / "new" / name):
        with read_only(tmp_path), refusal(path, "permission denied"):
            call(WRITERS[name], path)
    (tmp_path / max(older)).chmod(0o444)
    with refusal(tmp_path / name, "it is read-only"):
        call(WRITERS[name], tmp_path / name)
    assert contents(tmp_path) == older


def test_a_folder_that_cannot_exist_is_named(call, tmp_path, name):
    (tmp_path / "file").write_bytes(b"older")
    for path in (tmp_path / "file" / name, tmp_path / "file" / "deeper" / name):
        with refusal(path, "a file is in the place of its folder"):
            call(WRITERS[name], path)
    assert contents(tmp_path) == {"file": b"older"}


@pytest.mark.parametrize(
    ("outputs", "room", "blamed"),
    [
        (["-o", "a.png"], 20, "a.png"),
        (["-o", "a.gif", "--turntable", "2"], 900, "a.gif"),
        (["-o", "a.png", "--depth", "a.npy"], 4000, "a.npy"),  # the image fits, and must wait for the depth
        (["-o", "./"], 20, "square.png"),
    ],
)
def test_a_command_on_a_full_disk_says_so_once(call, tmp_path, outputs, room, blamed):
    model = square(tmp_path / "square.glb")
    for older in ("a.png", "a.gif", "a.npy"):
        (tmp_path / older).write_bytes(b"older")
    before, words = contents(tmp_path), [tmp_path / word if "." in word else word for word in outputs]
    code, errors = call(writers.command, "render", model, *words, room=room)
    assert (code, errors.count("\n")) == (1, 1)
    assert errors.endswith(f"{tmp_path / blamed}: cannot be written: {FULL}\n")
    assert contents(tmp_path) == before


def test_the_viewer_tells_of_a_screenshot_that_failed(call, tmp_path):
    assert call(writers.screenshot, tmp_path, room=20) == f"vkrender-001.png: cannot be written: {FULL}"
    with read_only(tmp_path):
        assert call(writers.screenshot, tmp_path) == "vkrender-001.png: cannot be written: permission denied"
    assert contents(tmp_path) == {}


def test_an_app_checks_its_screenshot_before_it_opens_a_window(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(vr.FileError, match=r"a\.png: cannot be written: .*file is not a folder"):
        vr.App().run(screenshot=tmp_path / "file" / "a.png")


def test_a_comparison_gives_its_verdict_when_it_cannot_leave_evidence(call, tmp_path):
    stored, failures, wrong = tmp_path / "golden.png", tmp_path / "failures", 255 - writers.IMAGE
    writers.golden(stored)
    with pytest.raises(AssertionError, match=f"(?s)differ.*golden-expected.png: cannot be written: {FULL}"):
        call(writers.compare, stored, failures, wrong, room=20)
    assert contents(failures) == {}
    (failures / "golden-actual.png").touch()
    with read_only(failures):
        call(writers.compare, stored, failures, writers.IMAGE)
        with pytest.raises(AssertionError, match=r"(?s)differ.*cannot be written: permission denied"):
            call(writers.compare, stored, failures, wrong)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    writers.dataset(folder := tmp_path_factory.mktemp("finished"))
    return folder


@pytest.mark.parametrize(
    "lacking", ["*", "color/000001.png", "depth/000001.npz", "contact-sheet.png", "annotations.json"]
)
def test_a_data_set_resumes_after_a_full_disk(call, finished, tmp_path, lacking):
    whole, folder = contents(finished), tmp_path / "set"
    if lacking != "*":
        (shutil.copytree(finished, folder) / lacking).unlink()
    room = len(whole.get(lacking, whole["dataset.json"])) - 1
    with pytest.raises(vr.FileError, match=rf"^{re.escape(str(folder))}/.+\.\w+: cannot be written: {FULL}$"):
        call(writers.dataset, folder, room=room)
    assert contents(folder).items() < whole.items()
    call(writers.dataset, folder)
    assert contents(folder) == whole


@pytest.mark.parametrize(
    ("locked", "message"),
    [
        (".", "there is no permission to write in"),
        ("color", r"000001\.png: cannot be written: permission denied"),
        ("samples", r"000001\.json: cannot be removed: permission denied"),
    ],
)
def test_a_read_only_part_of_a_data_set_is_named(call, finished, tmp_path, locked, message):
    folder = shutil.copytree(finished, tmp_path / "set")
    (folder / "color/000001.png").unlink()
    with read_only(folder / locked), pytest.raises(vr.FileError, match=message):
        call(writers.dataset, folder)
    assert contents(folder).items() < contents(finished).items()


def test_a_file_in_the_place_of_a_data_sets_folder_is_named(finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "set")
    shutil.rmtree(folder / "id")
    (folder / "id").touch()
    with pytest.raises(vr.FileError, match="id: cannot be read"):
        writers.dataset(folder)


def test_a_drive_with_no_locks_takes_a_data_set(finished, tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.warns(RuntimeWarning, match="this drive has no locks"):
        writers.dataset(tmp_path)
    assert contents(tmp_path) == contents(finished)
