"""Small inputs, and ways to run the command line and to read what it wrote."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence

from tests.formats.gltf_builder import Gltf

COMMAND = [sys.executable, "-m", "vkrender"]
RED, GREEN = (255, 0, 0, 255), (0, 255, 0, 255)


def square(name="square.glb", color=(1, 0, 0), x=0.0, clips=()):
    """An unlit square of side 2 that faces +Z. Each clip is a name, its seconds, and where the square slides to."""
    gltf = Gltf(Path(name).parent)
    paint = {"baseColorFactor": [*color, 1]}
    material = gltf.add("materials", pbrMetallicRoughness=paint, extensions={"KHR_materials_unlit": {}})
    corners = np.float32([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) + np.float32([x, 0, 0])
    node = gltf.shape(POSITION=corners, indices=np.uint16([0, 1, 2, 0, 2, 3]), material=material)
    for clip, seconds, end in clips:
        times = gltf.accessor(np.float32([0, seconds]), min=[0], max=[seconds])
        samplers = [{"input": times, "output": gltf.accessor(np.float32([(0, 0, 0), end]))}]
        channels = [{"sampler": 0, "target": {"node": node, "path": "translation"}}]
        gltf.add("animations", name=clip, samplers=samplers, channels=channels)
    return gltf.save(name=Path(name).name)


def painted(name, texture):
    """A triangle that names an image."""
    gltf = Gltf(Path(name).parent)
    gltf.painted(texture)
    return gltf.save(name=Path(name).name)


def flat_image(name, color=GREEN):
    Image.new("RGBA", (4, 4), color).save(name, "PNG")
    return Path(name).read_bytes()


def frames(path):
    with Image.open(path) as image:
        return [np.array(frame.convert("RGBA")) for frame in ImageSequence.Iterator(image)]


def pixels(path):
    (only,) = frames(path)
    return only


def box_of(image):
    """Left, top, right and bottom of what is not transparent."""
    return Image.fromarray(image).getchannel("A").getbbox()


def listing(folder="."):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def spawn(*arguments, env=(), **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([*COMMAND, *arguments], env=os.environ | dict(env), text=True, timeout=120, **options)
