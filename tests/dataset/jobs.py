"""A small job that tests run here, in other processes and on Ray. As a script: FOLDER [on-ray]."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np

import vkrender as vr

ROOT = Path(__file__).parents[2]
SETTINGS = {"views": 10, "seed": 3, "size": (48, 36)}


def still_life():
    scene = vr.Scene("#202028", ambient=(0.3, 0.3, 0.3))
    checks = vr.Texture(np.uint8([[(255, 0, 0), (0, 0, 255)], [(0, 0, 255), (255, 0, 0)]]), filter="nearest")
    scene.add(vr.shapes.box(), vr.PhongMaterial(texture=checks), name="box")
    scene.add(vr.shapes.sphere(), vr.PhongMaterial(), position=(1.2, 0, 0), name="ball", id=70_000)
    scene.add(vr.DirectionalLight(), name="sun").look_at((-1, -2, -1))
    return scene


def disturb(scene, camera, index, rng):
    """Make each kind of edit in only some samples. Each builds on the current state, so that a leak shows."""
    box, ball = scene.find("box"), scene.find("ball")
    ball.translate(rng.uniform(-0.3, 0.3, 3))
    if index % 2:
        box.content.positions = box.content.positions * 0.8
        ball.material.diffuse = np.array(ball.material.diffuse[:3]) * 0.5
        scene.find("sun").content.intensity *= 0.7
    if index % 3 == 1:
        box.material.texture.update(box.material.texture.pixels // 2)
        camera.content.fov_y *= 1.2
        for layer in range(index):
            glass = vr.UnlitMaterial(color=(*rng.random(3), 0.3), cull="none")
            scene.add(vr.shapes.plane(), glass, position=(0, 0, 0.6 + layer / 20), name="pane")
    if index % 4 == 2:
        scene.remove(ball)
        scene.background = "white"
        # Every pixel of it ties in the depth test.
        scene.add(box.content, vr.UnlitMaterial(color=(0, 1, 0)), name="twin")
    _report_and_perhaps_die(index)


def _report_and_perhaps_die(index):
    if notes := os.environ.get("JOB_NOTES"):
        Path(notes, f"drew-{index}-{os.getpid()}").touch()
        if str(index) == os.environ.get("JOB_DIES_AT") and not Path(notes, "died").exists():
            Path(notes, "died").write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def drawn(notes):
    """The index and the process of each call of `disturb`."""
    return sorted(tuple(map(int, path.name.split("-")[1:])) for path in notes.glob("drew-*"))


def run(*arguments, **environment):
    merged = {**os.environ, "PYTHONPATH": str(ROOT), **{name: str(value) for name, value in environment.items()}}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=merged, capture_output=True, text=True, timeout=180, check=False)


def sockets():
    """The two ends of each internet socket of this process and of those below it."""
    import psutil  # Ray brings its own

    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    found = []
    for process in family:
        try:
            found += [(each.status, each.laddr[:1], each.raddr[:1]) for each in process.net_connections()]
            found.append(("PROCESS", process.pid, " ".join(process.cmdline())))
        except psutil.NoSuchProcess:
            pass
    return found


if __name__ == "__main__":
    on_ray = {"ray": True, "workers": 2} if sys.argv[2:] else {}

    def look(done):
        if on_ray and done == SETTINGS["views"]:
            print(json.dumps(sockets()))

    vr.make_dataset(still_life(), sys.argv[1], arrange=disturb, progress=look, **SETTINGS, **on_ray)
