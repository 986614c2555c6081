"""Decides how one pass of one material draws one kind of mesh. Draw items with equal batches are drawn together."""

from enum import Flag, IntEnum, auto
from typing import NamedTuple

from vkrender.gpu.device import Device
from vkrender.gpu.pipelines import Program
from vkrender.gpu.render_encoder import DynamicState
from vkrender.gpu.tables import Table
from vkrender.rendering.resources.material_keys import MaterialKey
from vkrender.rendering.resources.materials import GpuMaterial
from vkrender.rendering.resources.meshes import GpuMesh
from vkrender.rendering.resources.shader_variants import ShaderKey, ShaderVariants
from vkrender.rendering.resources.techniques import built_in
from vkrender.rendering.resources.textures import TextureSet
from vkrender.scene.deformation import deforms
from vkrender.scene.renderables import BILLBOARDS, Renderable
from vkrender.shading.techniques import ALPHA_MODES, Pass

# A varying is removed unless one of these constants is set.
_VARYING_NEEDS = {
    "vNormal": ("HAS_NORMALS",),
    "vUvs": ("HAS_UVS", "HAS_UVS2"),
    "vColor": ("HAS_COLORS", "TINTED"),
    "vTangent": ("HAS_TANGENTS",),
    "vBack": ("LIGHTS_BACKS",),
    "vBackAdded": ("LIGHTS_BACKS",),
}


class Phase(IntEnum):
    """The phases of the main pass, in order. All but the first are sorted from back to front."""

    OPAQUE = 0
    TRANSMISSIVE = 1
    TRANSLUCENT = 2
    ON_TOP = 3


class PassMask(Flag):
    """The passes that draw a batch, beside the main pass."""

    NONE = 0
    SHADOWS = auto()
    PREPASS = auto()


class BatchFlags(NamedTuple):
    blend: str | None
    is_effect: bool
    is_billboard: bool
    draws_faces: bool
    is_screen_aligned: bool
    """It is flat and parallel to the screen. Such surfaces cannot cross, so sorting them is exact."""
    transmits: bool
    is_costly: bool
    """It is solid, and so slow to shade that a depth prepass can pay."""


class Batch(NamedTuple):
    phase: Phase
    passes: PassMask
    flags: BatchFlags
    pass_index: int
    """The index of the pass within the material's technique."""
    shaders: ShaderVariants
    state: DynamicState
    vertices: Table
    textures: TextureSet
    """Materials with different textures share it, if those are layers of the same arrays."""


class RasterMode(NamedTuple):
    """How primitives become pixels. `quads` is "lines" or "points" if the device cannot draw those as asked."""

    topology: str
    polygons: str
    quads: str | None
    size: float


def raster_mode(device: Device, material: MaterialKey, step: Pass, corners: int) -> RasterMode:
    fill = step.fill or material.fill
    if corners == 3 and fill == "solid":
        return RasterMode("triangle", "fill", None, 1.0)
    if corners == 1 or fill == "points":
        shape, size = "point", material.point_size
        is_native = size == 1 or ("largePoints" in device.features and 1 < size <= device.limits.pointSizeRange[1])
    else:
        shape, size = "line", material.line_width
        is_native = size == 1 or ("wideLines" in device.features and 1 < size <= device.limits.lineWidthRange[1])
        is_native &= not (device.profile.loses_lines_past_eye if corners == 2 else device.profile.loses_edges_past_eye)
    if corners < 3 and is_native:
        return RasterMode(shape, "fill", None, size)
    # A polygon's corners may be drawn at size 1 whatever is asked, and the portability subset need not draw them.
    if (
        is_native
        and "fillModeNonSolid" in device.features
        and not (shape == "point" and (device.is_subset or size != 1))
    ):
        return RasterMode("triangle", shape, None, size)
    return RasterMode("triangle", "fill", f"{shape}s", size)


def make_batch(
    renderable: Renderable, mesh: GpuMesh, material: GpuMaterial, pass_index: int, mode: RasterMode, is_overlay: bool
) -> Batch:
    key = material.key
    step = key.technique.passes[pass_index]
    if key.technique.name == "gouraud" and not key.is_effect and renderable.mesh.normals is None:
        step = built_in("phong").passes[0]  # Only a fragment shader knows a face's normal.
    alpha_mode = step.alpha_mode or key.alpha_mode or ("blend" if renderable.tint_blends else "opaque")
    blend = alpha_mode if alpha_mode in ("blend", "add") else None
    cull = step.cull or key.cull
    depth_test = _first_set(step.depth_test, key.depth_test)
    depth_write = _first_set(step.depth_write, key.depth_write, not blend)
    draws_faces = (mode.topology, mode.polygons, mode.quads) == ("triangle", "fill", None)

    draws_dots = "point" in (mode.topology, mode.polygons) or mode.quads == "points"
    names = {name for name, _ in mesh.layout}
    if not key.textures and not key.is_effect:
        names -= {"uvs", "uvs2", "tangents"}
    constants = {
        **{f"HAS_{name.upper()}": name in names for name in ("normals", "uvs", "uvs2", "colors", "tangents")},
        "HAS_RHW": is_overlay and ".rhw" in names,
        "VKR_IS_OVERLAY": is_overlay,
        "SKINNED": renderable.skinned,
        "IS_EFFECT": key.is_effect,
        "TINTED": renderable.tinted,
        "BILLBOARD": (None, *BILLBOARDS).index(renderable.billboard),
        "DRAWS_POINTS": "point" in (mode.topology, mode.polygons),
        "DRAWS_FACES": draws_faces,
        "STROKE": (None, "lines", "points").index(mode.quads),
        "STROKE_FACING": {"back": 1, "front": -1, "none": 0}[cull] if "quad_face" in names else 0,
        "VKR_LINE_BIAS": 0 if draws_faces or is_overlay else 2 if draws_dots else 1,
        "VKR_IS_PLANAR": "plane" in names,
        "ALPHA_MODE": ALPHA_MODES.index(alpha_mode),
        "LIGHTS_BACKS": key.two_sided and cull != "back" and draws_faces,
    }
    values = (*constants.items(), *key.constants, *(mesh.skinning.constants if mesh.skinning else ()))
    program = Program(step.vertex, step.fragment, values, (), mode.topology, mode.polygons, blend, key.technique.name)
    # An effect may pass anything in any varying, whatever its mesh has.
    unused = frozenset(
        name for name, needs in _VARYING_NEEDS.items() if not key.is_effect and not any(map(constants.get, needs))
    )
    shaders = ShaderVariants.of(ShaderKey(program, mesh.layout, unused, alpha_mode, key.is_effect))
    state = DynamicState("none" if mode.quads else cull, False, depth_test, depth_write, mode.size)

    unblended = Phase.TRANSMISSIVE if key.transmits else Phase.OPAQUE
    phase = Phase.ON_TOP if not depth_test else Phase.TRANSLUCENT if blend else unblended
    passes = PassMask.PREPASS if pass_index == 0 and blend != "add" else PassMask.NONE
    if pass_index == 0 and phase == Phase.OPAQUE and depth_write and draws_faces:
        passes |= PassMask.SHADOWS
    is_aligned = bool(blend) and draws_faces and not key.is_effect and _is_screen_aligned(renderable)
    is_textured_pbr = key.technique.name == "pbr" and sum(map(bool, key.textures)) > 1
    is_costly = PassMask.SHADOWS in passes and is_textured_pbr and not shaders.may_discard
    flags = BatchFlags(
        blend, key.is_effect, renderable.billboard is not None, draws_faces, is_aligned, key.transmits, is_costly
    )
    return Batch(phase, passes, flags, pass_index, shaders, state, mesh.vertices, material.textures)


def _is_screen_aligned(renderable: Renderable) -> bool:
    is_parallel = renderable.billboard in ("screen", "view_plane")
    return is_parallel and not deforms(renderable) and not renderable.mesh.bounds[:, 2].any()


def _first_set(*choices: bool | None) -> bool:
    return next(choice for choice in choices if choice is not None)
