"""How particular drivers differ from a GPU's, in ways that no limit or feature reports.

This is the only place where a driver's name or kind decides how a frame is drawn.
"""

from typing import NamedTuple

from vkrender.gpu.adapters import DeviceInfo


class DriverProfile(NamedTuple):
    """The defaults describe a GPU that needs no special treatment."""

    culls_clusters: bool = False
    """On a software driver, a triangle costs far more than testing its cluster on the host."""
    makes_mipmaps_on_host: bool = False
    """A software driver is several times slower than NumPy at this, and must first compile a shader for it."""
    times_on_host: bool = False
    """A software driver starts at once, so the host can time it. Reading a timestamp there waits for all work."""
    doubles_timestamps: bool = False
    """Lavapipe takes a timestamp tile by tile, amid the draws that follow. A second timestamp separates them."""
    trims_heap: bool = False
    """A software driver's shader compiler frees much memory, which glibc would keep."""
    churns_heap: bool = False
    """A software driver allocates memory for each draw call, which glibc would free and fault in again each frame."""
    specializes_lights: bool = False
    """A software driver runs both sides of a branch, so its pipelines leave out the kinds of light that are absent."""
    culls_occluded: bool = False
    """A software driver's depth can be read back in mid-frame at little cost. On a GPU that would be a stall."""
    draws_depth_first: bool = False
    """On lavapipe, hidden pixels of a textured PBR material cost more than drawing its depth first does."""
    splits_draws: bool = False
    """Lavapipe transforms on one thread, and wakes its rasterisers only at the end of a pass or at a timestamp."""
    tests_loops_last: bool = False
    """Lavapipe runs the body of a loop once more than needed, unless the loop's test comes last."""
    reads_by_quads: bool = False
    """In Mesa 22's lavapipe, each pixel loads each uniform for itself, so the pixels of a quad share the work."""
    freezes_constants: bool = False
    """SwiftShader optimises a shader without regard to its specialisation constants."""
    overflows_beside_eye: bool = False
    """SwiftShader interpolates from a triangle's unclipped corners, whose pixel coordinates must fit an integer."""
    loses_lines_past_eye: bool = False
    """SwiftShader, and lavapipe after Mesa 22, draw nothing or junk for a line that has an end behind the eye."""
    loses_edges_past_eye: bool = False
    """SwiftShader does the same to the edges of a wireframe."""
    overdraws_scissor: bool = False
    """Lavapipe's multisampled lines reach one pixel past the top and the left of the scissor rectangle."""
    mirrors_samples: bool = False
    """SwiftShader takes each sample's depth at its location mirrored in x, and gl_FragCoord.z is the first sample's."""


def profile_for(info: DeviceInfo) -> DriverProfile:
    is_lavapipe = info.is_software and info.driver.startswith("llvmpipe")
    is_mesa_22 = "Mesa 22." in info.driver
    is_swiftshader = info.driver.startswith("SwiftShader")
    return DriverProfile(
        culls_clusters=info.is_software,
        makes_mipmaps_on_host=info.is_software,
        times_on_host=info.is_software,
        doubles_timestamps=info.is_software,
        trims_heap=info.is_software,
        churns_heap=info.is_software,
        specializes_lights=info.is_software,
        culls_occluded=info.is_software,
        draws_depth_first=is_lavapipe,
        splits_draws=is_lavapipe,
        tests_loops_last=is_lavapipe,
        reads_by_quads=is_lavapipe and is_mesa_22,
        freezes_constants=is_swiftshader,
        overflows_beside_eye=is_swiftshader,
        loses_lines_past_eye=is_swiftshader or (is_lavapipe and not is_mesa_22),
        loses_edges_past_eye=is_swiftshader,
        overdraws_scissor=is_lavapipe,
        mirrors_samples=is_swiftshader,
    )
