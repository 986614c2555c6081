import errno
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.common.killing import killed_while_writing, paused, writing
from tests.images.builders import noise
from vkrender.common import cache, files, scratch
from vkrender.images import video

posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs links, permissions or resource limits")

STALLED_VIDEO = """
import sys
import numpy as np
from vkrender.images import video

def frames():
    yield from np.zeros((30, 8, 8, 4), np.uint8)
    print(flush=True)
    sys.stdin.read()

video.save_frames(frames(), sys.argv[1], 25)
"""


def held(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


@pytest.mark.parametrize("name", ["a.png", "a.gif", "a.webp", "a.mp4"])
def test_killed_videos_keep_the_old_files_and_do_not_pile_up(tmp_path, name):
    if name == "a.mp4":
        pytest.importorskip("av")
    old = {path: path.read_bytes() for path in video.save_frames(noise(2, 8, 8, 4), tmp_path / name, 25)}
    counts = []
    for _ in range(2):
        with paused(STALLED_VIDEO, tmp_path / name) as process:
            process.kill()
        counts.append(len(held(tmp_path)))
        assert {path: path.read_bytes() for path in old} == old
    assert counts[0] == counts[1] > len(old)
    files.write_bytes(tmp_path / "other", b"")
    assert held(tmp_path) == sorted([*(path.name for path in old), "other"])


def test_a_live_writer_keeps_its_files_while_a_dead_one_loses_them(tmp_path):
    with writing(tmp_path / "a", tmp_path / "b") as live:
        theirs = held(tmp_path)
        killed_while_writing(tmp_path / "a", tmp_path / "c")
        for path in tmp_path.rglob("*"):
            os.utime(path, (0, 0))  # However long it has been idle, its lock shows that it lives.
        files.write_bytes(tmp_path / "a", b"ours")
        assert held(tmp_path) == [*theirs, "a"]
    assert live.returncode == 0
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"theirs", "b": b"theirs"}


def test_many_writers_share_a_folder(tmp_path):
    program = (
        "import sys; from vkrender.common import files; print(flush=True)\n"
        "for n in range(400): files.write_bytes(f'{sys.argv[1]}{n}', b'x')"
    )
    with paused(program, tmp_path / "a") as one, paused(program, tmp_path / "b") as two, ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda number: files.write_bytes(tmp_path / f"c{number}", b"x"), range(400)))
    assert (one.returncode, two.returncode, len(held(tmp_path))) == (0, 0, 1200)


def test_the_cache_is_cleared_of_a_killed_write(tmp_path, monkeypatch):
    monkeypatch.setenv("VKRENDER_CACHE", str(tmp_path))
    killed_while_writing(tmp_path / "shaders/a")
    cache.store("shaders/b", b"new")
    assert held(tmp_path) == ["shaders", "shaders/b"]


def test_a_killed_process_loses_its_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    program = (
        "from vkrender.common import files\n"
        "with files.temporary_folder() as folder: (folder / 'a').touch(); print(flush=True); input()"
    )
    with paused(program) as process:
        process.kill()
    assert list(tmp_path.rglob("a"))
    with files.temporary_folder() as folder:
        assert held(folder) == []
    assert held(tmp_path) == []


def no_locks(descriptor):
    raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))


@pytest.mark.parametrize(("name", "stand_in"), [("_lock", no_locks), ("_machine", lambda: "00000000")])
def test_where_locks_prove_nothing_files_are_kept_for_a_day(tmp_path, monkeypatch, name, stand_in):
    killed_while_writing(tmp_path / "a")
    left, now = held(tmp_path), time.time()
    monkeypatch.setattr(scratch, name, stand_in)
    for hours, expected in ((23, [*left, "b"]), (25, ["b"])):
        monkeypatch.setattr(time, "time", lambda hours=hours: now + 3600 * hours)
        files.write_bytes(tmp_path / "b", b"")
        assert held(tmp_path) == expected


@posix
def test_a_link_in_the_place_of_the_hidden_folder_is_not_followed(tmp_path):
    killed_while_writing(tmp_path / "elsewhere/a")
    (hidden,), before = (tmp_path / "elsewhere").iterdir(), held(tmp_path / "elsewhere")
    (tmp_path / hidden.name).symlink_to(hidden)
    files.write_bytes(tmp_path / "b", b"new")
    assert held(tmp_path / "elsewhere") == before
    assert {path.name for path in tmp_path.iterdir()} == {"elsewhere", hidden.name, "b"}


@posix
def test_more_frames_than_open_files_can_wait(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (20, 20))"
    with paused(limit + STALLED_VIDEO, tmp_path / "a.png"):
        pass
    assert len(held(tmp_path)) == 30
