"""Writes a release's fixtures with that release's code. README.md gives the command."""

import argparse
import contextlib
import gzip
import json
import os
import pickle
import re
import shutil
from pathlib import Path

import vkrender as vr
from tests.release import attributes, golden, stored
from tests.release.builders import parts
from tests.release.census import census
from tests.release.make_inputs import write_inputs
from tests.release.objects import OBJECTS
from tests.release.scenes import SCENES

# Effects and text pickle the paths of their files, so those are read from here, and removed afterwards.
NEUTRAL = Path("/tmp/inputs")
DRAWN = ("hierarchy", "animation", "texture_formats", "pbr_extensions", "overlay")


def _dump(value, folder, name):
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.pickle.gz").write_bytes(gzip.compress(pickle.dumps(value, 4), mtime=0))


def _write_attributes(export, folder):
    table = {}
    lines = (export / "tests" / "public-interface.txt").read_text()
    for kind, name, rest in re.findall(r"^vkrender\.([\w.]+)\.(\w+): attribute(.*)$", lines, re.MULTILINE):
        table.setdefault(kind, {})[name] = "settable" in rest
    rows = ",\n".join(f"{json.dumps(kind)}: {json.dumps(names)}" for kind, names in table.items())
    (folder / "attributes.json").write_text(f"{{\n{rows}\n}}\n")


def _write_scenes(folder):
    (folder / "golden").mkdir()
    drawn = {}
    for name, build in SCENES.items():
        case = build()
        _dump(vars(case), folder / "scenes", name)
        with case.renderer() as renderer:
            frame = case.draw(renderer)
            if golden.tolerance_for(renderer.device) != golden.LAVAPIPE:
                raise SystemExit(f"golden images are drawn on lavapipe, not on {renderer.device.name}")
        golden.save(golden.arrays_of(frame, case), folder / "golden", name)
        if name in DRAWN:
            attributes.reachable(vars(case), folder.name)  # fills the caches, which are pickled too
            drawn[name] = vars(case)
        if name == "render_views":
            _dump(frame, folder / "objects", "frame")
    _dump(drawn, folder / "objects", "drawn_scenes")


def _add_box(scene, camera, index, rng):
    scene.add(vr.shapes.box(0.4), position=(-0.9, 0.3 * index, 0), name="added", id=2**24 + 5)


def _write_dataset(folder):
    scene = vr.Scene(background="transparent")
    scene.add(vr.shapes.box(), vr.PbrMaterial(base_color_texture=parts.quadrants()), name="crate")
    scene.add(parts.ball(), vr.PbrMaterial(base_color="tomato"), position=(1, 0.2, 0), name="ball", id=300)
    scene.add(vr.shapes.box((2, 0.1, 1)), position=(0, -0.6, 0), id=0)
    os.chdir(folder)  # so that the pickles hold a relative path
    dataset = vr.make_dataset(scene, "dataset", views=3, size=(64, 48), seed=1, arrange=_add_box)
    read = dataset[1]
    attributes.reachable(read, folder.name)
    _dump({"dataset": dataset, "unread": dataset[0], "read": read}, folder / "objects", "dataset")


def _profiled():
    """A scene that needs every pass."""
    case = SCENES["transmission"]()
    scene, sky = case.scene, parts.panorama()
    scene.background, scene.environment = vr.Skybox(sky), sky
    parts.add_sun(scene, shadows=True)
    scene.add(parts.ball(), vr.EffectMaterial(vr.Effect.load(parts.input_file("effects/passes.toml"))), name="ball")
    scene.add(parts.square(), vr.PhongMaterial(depth_test=False), name="marker")
    scene.overlay.add_sprite(parts.quadrants(), (0, 0))
    case.samples, case.outputs = 4, parts.MEASUREMENTS
    return case


def _write_profile(folder):
    case = _profiled()
    with case.renderer() as renderer, vr.Profiler("every pass", warm_up=1) as profiler:
        for step in range(5):
            case.scene.find("ball").position = 0.1 * step, 0, 0
            case.scene.environment.update(case.scene.environment.pixels * 0.9)
            case.draw(renderer)
    profiler.report.save_json(folder / "profile.json")
    comparison = profiler.report.compare(profiler.report, 0.2)
    _dump({"profiler": profiler, "comparison": comparison}, folder / "objects", "profile")


def _write_device_errors(folder):
    """A program catches these as `DeviceError`s. Their own classes are private, so only the release can name them."""
    from vkrender.gpu.api import VulkanError
    from vkrender.gpu.instance import ValidationError

    failed = VulkanError("a call failed")
    failed.result = "VK_ERROR_OUT_OF_DEVICE_MEMORY"
    _dump([failed, ValidationError("a use was wrong")], folder / "objects", "device_errors")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="the name of the new folder")
    parser.add_argument("export", type=Path, help="the release's source tree, which must be first on the path")
    arguments = parser.parse_args()
    folder, export = stored.HERE.resolve() / arguments.release, arguments.export.resolve()
    if Path(vr.__file__).resolve().parents[1] != export:
        parser.error(f"vkrender was imported from {vr.__file__}, not from {export}")
    if (folder / "scenes").exists():
        parser.error(f"{folder} is frozen, and is never written again")
    folder.mkdir(exist_ok=True)
    if not parts.input_file("blocks.ttf").exists():
        write_inputs(parts.INPUTS)
    with contextlib.ExitStack() as stack:
        parts.INPUTS = shutil.copytree(parts.INPUTS, NEUTRAL)
        stack.callback(shutil.rmtree, NEUTRAL)
        _write_attributes(export, folder)
        _write_scenes(folder)
        for name, build in OBJECTS.items():
            _dump(build(), folder / "objects", name)
        _write_dataset(folder)
        _write_profile(folder)
        _write_device_errors(folder)
    pickles = [gzip.decompress(path.read_bytes()) for path in folder.glob("*/*.pickle.gz")]
    for place in (export, stored.HERE.resolve(), Path.home()):
        if any(os.fsencode(place) in data for data in pickles):
            raise SystemExit(f"a pickle names {place}")
    (folder / "classes.txt").write_text(census(pickles))


if __name__ == "__main__":
    main()
