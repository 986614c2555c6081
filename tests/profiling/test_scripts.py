"""`vkrender profile app.py`."""

import sys
from pathlib import Path

import pytest

import vkrender as vr
from vkrender.cli import main

SCRIPT = """
import os, signal, sys
import vkrender as vr
from beside import COUNT

print(__name__, sys.argv[1:])
os.chdir("app")
scene = vr.Scene()
camera = scene.add(vr.PerspectiveCamera())
with vr.Renderer(8, 8, samples=1) as renderer:
    for number in range(COUNT):
        renderer.render(scene, camera)
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("app").mkdir()
    Path("app/beside.py").write_text("COUNT = 8")

    def run(words, ending="", text=SCRIPT):
        Path("app/a.py").write_text(text + ending)
        return main(["profile", *words.split()]), *capsys.readouterr()

    yield run
    sys.modules.pop("beside", None)


def test_a_script_gets_its_arguments_and_runs_to_its_end(run):
    before = sys.argv[:], sys.path[:], Path.cwd()
    code, out, err = run("app/a.py --json p.json -- --json 3")
    assert (code, err, out.splitlines()[0]) == (0, "", "__main__ ['--json', '3']")
    assert [record.number for record in vr.Profile.load("p.json").frames] == [5, 6, 7]
    assert (sys.argv, sys.path, Path.cwd()) == before


def test_frames_stops_a_script(run):
    code, out, _ = run("app/a.py --frames 2 --warm-up 1", "raise KeyError")
    assert (code, "2 frames of 8×8" in out) == (0, True)


@pytest.mark.parametrize(
    ("ending", "code", "message"),
    [
        ("raise ValueError('no fuel')", 1, "ValueError: no fuel"),
        ("sys.exit()", 0, ""),
        ("sys.exit(7)", 7, "exited with 7"),
        ("sys.exit('no fuel')", 1, "no fuel"),
        ("signal.raise_signal(signal.SIGINT)", 1, "interrupted"),
        ("signal.raise_signal(signal.SIGTERM)", 1, "interrupted"),
    ],
)
def test_reports_are_written_however_the_script_ends(run, ending, code, message):
    result, out, err = run("app/a.py --json p.json --trace t.json --html p.html", ending)
    assert (result, message in err, "runpy" in err, "3 frames of 8×8" in out) == (code, True, False, True)
    assert len(vr.Profile.load("p.json").frames) == 3
    assert all(Path(name).exists() for name in ("t.json", "p.html"))


@pytest.mark.parametrize(
    ("words", "text", "code", "message"),
    [
        ("app/b.py", "", 1, "b.py"),
        ("app/a.py", "", 1, "drew no frame"),
        ("app/a.py", "def", 1, "SyntaxError"),
        ("app/a.py --size 8", "", 2, "--size is for models"),
        ("app/a.py --json app/a.py", "", 2, "overwritten"),
        ("swarm extra", "", 2, "only a .py script"),
    ],
)
def test_a_wrong_call_is_explained(run, words, text, code, message):
    result, out, err = run(words, text=text)
    assert (result, out, message in err) == (code, "", True)
