"""How particular drivers differ from the rest, in ways that no limit or feature reports."""

from __future__ import annotations

import functools
from typing import NamedTuple

from vkrender.gpu.adapters import DeviceInfo


class Quirks(NamedTuple):
    rasterises_late: bool
    """Lavapipe transforms on one thread, and wakes its rasterisers only at the end of a pass or at a timestamp."""
    gathers_uniforms: bool
    """In Mesa 22, each pixel of a fragment shader loads each uniform number for itself."""
    keeps_dead_code: bool
    """SwiftShader optimises a shader without regard to its specialisation constants."""
    overflows_beside_eye: bool
    """SwiftShader interpolates from a triangle's unclipped corners, whose places in pixels must fit an integer."""
    loses_lines_past_eye: bool
    """SwiftShader, and lavapipe after Mesa 22, draw nothing or junk for a line that has an end behind the eye."""
    loses_edges_past_eye: bool
    """SwiftShader does the same to the edges of a wireframe."""
    overdraws_scissor: bool
    """Lavapipe's multisampled lines reach one pixel past the top and the left of the scissor rectangle."""
    mirrors_samples: bool
    """SwiftShader takes each sample's depth at its location mirrored in x, and gl_FragCoord.z is the first sample's."""
    shares_sample_depth: bool
    """A shader that runs for each sample gets one gl_FragCoord.z for the whole pixel, which Vulkan allows."""


@functools.cache
def quirks(info: DeviceInfo) -> Quirks:
    is_lavapipe = info.is_software and info.driver.startswith("llvmpipe")
    is_mesa_22 = "Mesa 22." in info.driver
    is_swiftshader = info.driver.startswith("SwiftShader")
    is_apple = info.name.startswith("Apple") or info.driver.startswith("MoltenVK")
    return Quirks(
        rasterises_late=is_lavapipe,
        gathers_uniforms=is_lavapipe and is_mesa_22,
        keeps_dead_code=is_swiftshader,
        overflows_beside_eye=is_swiftshader,
        loses_lines_past_eye=is_swiftshader or (is_lavapipe and not is_mesa_22),
        loses_edges_past_eye=is_swiftshader,
        overdraws_scissor=is_lavapipe,
        mirrors_samples=is_swiftshader,
        shares_sample_depth=is_swiftshader or is_apple,
    )
