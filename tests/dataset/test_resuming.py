import functools
import shutil
import signal

import pytest

import vkrender as vr
from tests.common.killing import killed_while_writing
from tests.dataset import jobs
from vkrender.dataset import fingerprint


@pytest.fixture
def copy(reference, tmp_path):
    return shutil.copytree(reference.folder, tmp_path / "copy")


def make(folder, scene=None, **changes):
    return vr.make_dataset(scene or jobs.still_life(), folder, **{"arrange": jobs.disturb, **jobs.SETTINGS, **changes})


def test_a_killed_job_resumes_to_the_same_bytes(reference, tmp_path):
    folder, notes = tmp_path / "out", {"JOB_NOTES": tmp_path, "JOB_DIES_AT": 5}
    assert jobs.run(jobs.__file__, folder, PYTHONHASHSEED=1, **notes).returncode == -signal.SIGKILL
    assert not (folder / "annotations.json").exists()
    with pytest.raises(vr.FileError, match=r"000005\.json: this sample is missing"):
        list(vr.Dataset(folder))
    killed_while_writing(*(folder / name for name in ("color/000005.png", "depth/000005.npz", "annotations.json")))
    (folder / "color/.0123456789ab.part.png").touch()  # The first release named its temporary files so.
    (folder / "id/000005.png").write_bytes((folder / "id/000004.png").read_bytes())

    assert jobs.run(jobs.__file__, folder, PYTHONHASHSEED=2, **notes).stderr == ""
    assert jobs.contents(folder) == jobs.contents(reference.folder)
    assert [index for index, _ in jobs.drawn(tmp_path)] == [0, 1, 2, 3, 4, 5, 5, 6, 7, 8, 9]


@pytest.mark.parametrize("lost", [[2], [0, 4, 8], [1, 6, 7]])
def test_a_sample_does_not_depend_on_those_before_it(reference, copy, lost):
    for index, name in zip(lost, ("color/{:06}.png", "samples/{:06}.json", "depth/{:06}.npz"), strict=False):
        (copy / name.format(index)).unlink()
    counts = []
    make(copy, progress=counts.append)
    assert counts == list(range(10 - len(lost), 11))
    assert jobs.contents(copy) == jobs.contents(reference.folder)


def test_a_finished_job_needs_no_device_and_writes_nothing(copy):
    scene = jobs.still_life()
    assert scene.bounds.any()  # a scene that has been looked at is the same scene
    times = {path: path.stat().st_mtime_ns for path in copy.rglob("*")}
    make(copy, scene, device="no such device")
    assert {path: path.stat().st_mtime_ns for path in copy.rglob("*")} == times


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 4}, "seed was 3, and is now 4"),
        ({"views": 11}, "views was 10, and is now 11"),
        ({"size": (48, 37)}, "height was 36, and is now 37"),
        ({"scatter": True}, "scatter was False"),
        ({"fov_y": 1}, "the scene differs"),
        ({"background": "red"}, "the scene differs"),
        ({"arrange": None}, "the arrange function differs"),
    ],
)
def test_a_different_job_is_refused(reference, copy, change, message):
    with pytest.raises(ValueError, match=f"holds a different data set .*{message}"):
        make(copy, **change)
    assert jobs.contents(copy) == jobs.contents(reference.folder)


@pytest.mark.parametrize(
    "edit",
    [
        lambda box: box.translate((0, 1e-9, 0)),
        lambda box: box.content.update(uvs=box.content.uvs / 2),
        lambda box: box.material.texture.update(box.material.texture.pixels[::-1]),
        lambda box: setattr(box.material, "power", 5),
        lambda box: setattr(box, "name", "crate"),
        lambda box: setattr(box, "id", 8),
    ],
)
def test_any_edit_makes_a_different_scene(copy, edit):
    scene = jobs.still_life()
    edit(scene.find("box"))
    with pytest.raises(ValueError, match="the scene differs"):
        make(copy, scene)


def test_functions_differ_by_their_code_and_by_the_values_that_they_read():
    def closure(value):
        return lambda: value

    def variants():
        partials = [functools.partial(closure, value=[number]) for number in (1, 2)]
        return [lambda: 1, lambda: 2, closure(1), closure(2), closure(lambda: 1), closure(lambda: 2), *partials]

    digests = list(map(fingerprint.of_function, variants()))
    assert len(set(digests)) == len(digests)
    assert list(map(fingerprint.of_function, variants())) == digests


def test_a_job_that_fails_at_once_leaves_the_folder_free(tmp_path):
    with pytest.raises(ZeroDivisionError):
        make(tmp_path, arrange=lambda *_: 1 / 0)
    assert len(make(tmp_path, views=1)) == 1


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "annotations.json").write_text("mine")
    with pytest.raises(ValueError, match=r"is not a data set, and holds annotations\.json"):
        make(tmp_path)
    assert jobs.contents(tmp_path) == {"annotations.json": b"mine"}


def test_a_second_process_is_refused(reference, tmp_path):
    others = []
    make(tmp_path, progress=lambda done: done == 2 and others.append(jobs.run(jobs.__file__, tmp_path)))
    assert "another process is writing this data set" in others[0].stderr
    assert jobs.contents(tmp_path) == jobs.contents(reference.folder)
