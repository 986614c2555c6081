"""The parameter types and the options that several commands share."""

import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from vkrender.common import checks
from vkrender.common.colors import as_color
from vkrender.formats.coordinates import UNITS, UP_AXES, as_unit
from vkrender.rendering.renderer import as_samples
from vkrender.scene.scene import TONE_MAPPINGS
from vkrender.studio.options import DEFAULT_FOV, DEFAULT_SIZE

_coordinate = checks.number(-1e30, 1e30)  # The device computes in float32.


class Value(click.ParamType):  # type: ignore[type-arg]
    """A parameter that `parse` converts. If that raises `ValueError`, the message says what is `wanted`."""

    def __init__(self, name: str, wanted: str, parse: Callable[[str], Any]) -> None:
        self.name, self._wanted, self._parse = name, wanted, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError:
            self.fail(f"{value!r} is not {self._wanted}", param, ctx)

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name


def number(name: str, wanted: str, check: checks.Check[float]) -> Value:
    return Value(name, wanted, lambda text: check(float(text), name))


def _count(text: str) -> int:
    return checks.integer(1, 2**31 - 1)(int(text), "count")


def _size(text: str) -> tuple[int, int]:
    sides = re.split("[xX×]", text, maxsplit=1)
    return _count(sides[0]), _count(sides[-1])


def _point(text: str) -> tuple[float, ...]:
    return checks.floats([_coordinate(float(part), "coordinate") for part in text.split(",")], "point", 3)


def _angle(text: str) -> float:
    return checks.angle(math.pi, open_ended=True)(math.radians(float(text)), "angle")


def _unit(text: str) -> float | None:
    return as_unit(text if text in UNITS else float(text), "unit")


def _path(text: str) -> str:
    if not text or "\0" in text:
        raise ValueError
    if text == "-":
        raise click.BadParameter("standard input and output cannot stand for a file. For one named -, write ./-")
    return text


def _background(text: str) -> str | Path:
    try:
        as_color(text, "background")
    except ValueError:
        if os.path.lexists(text) or re.search(r"\.[a-zA-Z]\w*$", text):
            return Path(text)
        raise
    return text


COUNT = Value("N", "a whole number from 1", _count)
POINT = Value("X,Y,Z", "three numbers of ordinary size, such as 0,1.5,-4", _point)
ANGLE = Value("DEGREES", "an angle between 0 and 180 degrees", _angle)
FILE = Value("FILE", "the name of a file", _path)

size = click.option(
    "--size",
    type=Value("WxH", "a size in pixels, such as 800x600", _size),
    default="{}x{}".format(*DEFAULT_SIZE),
    show_default=True,
    help="Width and height in pixels. One number gives a square.",
)
samples = click.option(
    "--samples",
    type=Value("N", "1, 2, 4, 8 or 16", lambda text: as_samples(int(text))),
    default="4",
    show_default=True,
    help="MSAA samples per pixel, for smooth edges.",
)
exposure = click.option(
    "--exposure",
    type=number("FACTOR", "a number from 0, such as 0.5", checks.non_negative),
    help="Multiply all light by this. Without it, a file's lights are dimmed if they would burn the model to white.",
)
hide = click.option(
    "--hide",
    multiple=True,
    metavar="GLOB",
    help="Leave out the nodes and meshes with this name or path, which `vkrender info --tree` lists. Repeatable.",
)
_APPEARANCE = (
    click.option(
        "--background",
        type=Value("COLOUR|FILE", "a colour such as white or '#ff8800', 'transparent', or an image file", _background),
        help="A colour, 'transparent', or an image. A cube map or an HDR panorama is drawn as a skybox.",
    ),
    click.option(
        "--environment",
        type=Value("FILE", "the name of a file", lambda text: Path(_path(text))),
        help="A panorama or a cube map to light the model with, or a built-in one: studio, daylight, overcast, sunset.",
    ),
    click.option(
        "--tone-mapping",
        type=click.Choice(TONE_MAPPINGS),
        help="How bright light is mapped to the image's range. The default is neutral if there is an environment.",
    ),
    exposure,
    hide,
)
_LOADING = (
    click.option(
        "--root",
        type=click.Path(exists=True, file_okay=False),
        metavar="FOLDER",
        help="Read no buffer or texture from outside this folder.",
    ),
    click.option("--up", type=click.Choice(UP_AXES), help="The file's up axis. The model is turned so that Y is up."),
    click.option(
        "--unit",
        type=Value("UNIT", "m, cm, mm, in, or a number of metres from 1e-12 to 1e12", _unit),
        help="The file's unit: m, cm, mm, in, or a number of metres. The model is scaled to metres.",
    ),
)
device = click.option(
    "--device", metavar="DEVICE", help="An index, part of a name, or 'cpu'. `vkrender doctor` lists the devices."
)
frames = click.option("--frames", type=COUNT, help="Stop after this many frames.")
serve = click.option(
    "--serve",
    type=Value("PORT", "a port from 0 to 65535", lambda text: checks.integer(0, 65535)(int(text), "port")),
    help="Serve to a browser on 127.0.0.1, with no window, and print the URL. 0 picks a free port.",
)
fov = click.option(
    "--fov",
    "fov_y",
    type=ANGLE,
    default=f"{math.degrees(DEFAULT_FOV):g}",
    show_default=True,
    help="The vertical field of view.",
)


def loading[Command: Callable[..., Any]](command: Command) -> Command:
    """Add the options of every command that reads models."""
    for option in reversed(_LOADING):
        command = option(command)
    return command


def appearance[Command: Callable[..., Any]](command: Command) -> Command:
    """Add the options for lighting, background and hiding, which `render`, `view` and `dataset` all take."""
    for option in reversed(_APPEARANCE):
        command = option(command)
    return command
