"""Barriers, stated as what a resource was used for and what it is used for next."""

import functools
from typing import Any

from vkrender.gpu.api import vk

# Each use has its pipeline stages, its accesses, and an image layout.
_USES = {
    "nothing": ("", "", "UNDEFINED"),
    "copy source": ("TRANSFER", "TRANSFER_READ", "TRANSFER_SRC_OPTIMAL"),
    "copy target": ("TRANSFER", "TRANSFER_WRITE", "TRANSFER_DST_OPTIMAL"),
    "sampled": ("VERTEX_SHADER FRAGMENT_SHADER", "SHADER_READ", "SHADER_READ_ONLY_OPTIMAL"),
    "color": ("COLOR_ATTACHMENT_OUTPUT", "COLOR_ATTACHMENT_READ COLOR_ATTACHMENT_WRITE", "ATTACHMENT_OPTIMAL"),
    "depth": (
        "EARLY_FRAGMENT_TESTS LATE_FRAGMENT_TESTS",
        "DEPTH_STENCIL_ATTACHMENT_READ DEPTH_STENCIL_ATTACHMENT_WRITE",
        "ATTACHMENT_OPTIMAL",
    ),
    # Presenting is ordered by semaphores, which wait and signal at this stage.
    "present": ("COLOR_ATTACHMENT_OUTPUT", "", "PRESENT_SRC_KHR"),
    "copies": ("TRANSFER", "TRANSFER_READ TRANSFER_WRITE", "UNDEFINED"),
    "draws": (
        "VERTEX_INPUT VERTEX_SHADER FRAGMENT_SHADER",
        "INDEX_READ VERTEX_ATTRIBUTE_READ SHADER_READ",
        "UNDEFINED",
    ),
    "storage": ("FRAGMENT_SHADER", "SHADER_READ SHADER_WRITE", "GENERAL"),
    "scatters": ("COMPUTE_SHADER", "SHADER_WRITE", "UNDEFINED"),
    "host": ("HOST", "HOST_READ", "UNDEFINED"),
}


@functools.cache
def layout(use: str) -> int:
    return int(vk.constant("IMAGE_LAYOUT", _USES[use][2]))


def masks(before: tuple[str, ...], after: tuple[str, ...]) -> dict[str, int]:
    def bits(prefix: str, column: int, uses: tuple[str, ...]) -> int:
        names = {name for use in uses for name in _USES[use][column].split()}
        return sum(vk.constant(prefix, name, "BIT") for name in names)

    return {
        "srcStageMask": bits("PIPELINE_STAGE", 0, before),
        "srcAccessMask": bits("ACCESS", 1, before),
        "dstStageMask": bits("PIPELINE_STAGE", 0, after),
        "dstAccessMask": bits("ACCESS", 1, after),
    }


@functools.cache
def memory_dependency(before: tuple[str, ...], after: tuple[str, ...]) -> Any:
    return vk.new("DependencyInfo", pMemoryBarriers=[masks(before, after)])
