"""Tries each device with a picture whose right values are known."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.errors import DeviceError, Error
from vkrender.gpu.adapters import Choice, DeviceInfo, choose, devices
from vkrender.gpu.diagnosis import Finding, Machine, diagnose
from vkrender.rendering.renderer import Renderer
from vkrender.scene import shapes
from vkrender.scene.cameras import OrthographicCamera
from vkrender.scene.lights import DirectionalLight
from vkrender.scene.materials import PhongMaterial, UnlitMaterial
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture

_CELL = 16  # pixels
_TOLERANCE = 2
# From left to right. A half of linear light is 188 in sRGB.
_EXPECTED = {
    "the background": (0, 0, 255),
    "a texture": (51, 102, 153),
    "a lit surface": (188, 188, 188),
    "the nearer of two surfaces": (0, 255, 0),
    "a translucent surface": (188, 0, 188),
}


class Report(NamedTuple):
    """`faults` has each device, with what went wrong on it or None. `failure` is set if nothing can draw."""

    faults: dict[DeviceInfo, str | None]
    used: DeviceInfo | None
    findings: list[Finding]
    failure: str | None


def check_up(choice: Choice = None) -> Report:
    found, used, refusal = [], None, None
    try:
        found = devices()
        used = choose(found, choice)
    except DeviceError as error:
        refusal = error
    faults = {info: _try(info) for info in found}
    findings = diagnose(found, used, refusal, Machine())
    working = [info for info in found if faults[info] is None]
    if used is not None and faults[used] is not None:
        other = f", or use {working[0].name}: --device {working[0].index}" if working else ""
        findings.insert(0, Finding(f"{used.name} does not draw the test picture", f"Update its driver{other}"))
    failure = "nothing can draw" if not working else "the device that was asked for cannot draw" if refusal else None
    return Report(faults, used, findings, failure)


def _try(device: DeviceInfo) -> str | None:
    try:
        with Renderer(_CELL * len(_EXPECTED), _CELL, device=device) as renderer:
            return fault_in(renderer.render(*trial_scene()).color)
    except Error as error:
        return str(error)


def trial_scene() -> tuple[Scene, Node]:
    scene, square = Scene(background=(0, 0, 1)), shapes.plane()
    texture = Texture(np.full((4, 4, 3), _EXPECTED["a texture"], np.uint8))
    scene.add(square, UnlitMaterial(texture=texture), position=(-1, 0, 0))
    scene.add(square, PhongMaterial())
    scene.add(DirectionalLight(intensity=0.5))
    scene.add(square, UnlitMaterial(color=(0, 1, 0)), position=(1, 0, 0))
    scene.add(square, UnlitMaterial(color=(1, 0, 0)), position=(1, 0, -1))
    scene.add(square, UnlitMaterial(color=(1, 0, 0, 0.5)), position=(2, 0, 0))
    return scene, scene.add(OrthographicCamera(1), position=(0, 0, 5))


def fault_in(picture: Array) -> str | None:
    """What is wrong with a picture of `trial_scene`."""
    for (what, wanted), seen in zip(_EXPECTED.items(), picture[_CELL // 2, _CELL // 2 :: _CELL, :3], strict=True):
        if np.abs(seen.astype(int) - wanted).max() > _TOLERANCE:
            return f"{what} reads {tuple(seen.tolist())}, not {wanted}"
    return None
