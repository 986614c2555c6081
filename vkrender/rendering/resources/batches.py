"""Decides how one pass of one material draws one kind of mesh. Equal answers are drawn together."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from vkrender.gpu.device import Device
from vkrender.gpu.driver_profile import quirks
from vkrender.gpu.pipelines import Program
from vkrender.gpu.render_encoder import State
from vkrender.gpu.tables import Table
from vkrender.rendering.resources.material_keys import Recipe
from vkrender.rendering.resources.materials import ResidentMaterial
from vkrender.rendering.resources.meshes import ResidentMesh
from vkrender.rendering.resources.shader_variants import Programs, Source
from vkrender.rendering.resources.techniques import built_in
from vkrender.rendering.resources.textures import TextureSet
from vkrender.scene.deformation import deforms
from vkrender.scene.renderables import BILLBOARDS, Renderable
from vkrender.shading.techniques import ALPHA_MODES, Pass

_VARYING_NEEDS = {
    "vNormal": ("HAS_NORMALS",),
    "vUvs": ("HAS_UVS", "HAS_UVS2"),
    "vColor": ("HAS_COLORS", "TINTED"),
    "vTangent": ("HAS_TANGENTS",),
    "vBack": ("LIGHTS_BACKS",),
    "vBackAdded": ("LIGHTS_BACKS",),
}


class Stage(IntEnum):
    """In the order of drawing. All but the first are sorted from far to near."""

    OPAQUE = 0
    TRANSMISSIVE = 1
    TRANSLUCENT = 2
    ON_TOP = 3


class Raster(NamedTuple):
    """How primitives become pixels. `stroke` is set where the device cannot draw them as asked."""

    topology: str
    polygons: str
    stroke: str | None
    size: float


class Batch(NamedTuple):
    stage: Stage
    pass_index: int
    programs: Programs
    state: State
    textures: TextureSet
    vertices: Table
    casts_shadows: bool
    is_card: bool
    """Flat, and parallel to the screen. Cards cannot cross, so sorting them is exact."""


def raster(device: Device, recipe: Recipe, step: Pass, corners: int) -> Raster:
    fill = step.fill or recipe.fill
    if corners == 3 and fill == "solid":
        return Raster("triangle", "fill", None, 1.0)
    if corners == 1 or fill == "points":
        shape, stroke, size = "point", "square", recipe.point_size
        fits = size == 1 or ("largePoints" in device.features and 1 < size <= device.limits.pointSizeRange[1])
    else:
        shape, stroke, size = "line", "ribbon", recipe.line_width
        fits = size == 1 or ("wideLines" in device.features and 1 < size <= device.limits.lineWidthRange[1])
        driver = quirks(device.info)
        fits &= not (driver.loses_lines_past_eye if corners == 2 else driver.loses_edges_past_eye)
    if corners < 3 and fits:
        return Raster(shape, "fill", None, size)
    # A polygon's corners may be drawn at size 1 whatever is asked, and the portability subset need not draw them.
    if fits and "fillModeNonSolid" in device.features and not (shape == "point" and (device.is_subset or size != 1)):
        return Raster("triangle", shape, None, size)
    return Raster("triangle", "fill", stroke, size)


def batch(
    renderable: Renderable,
    mesh: ResidentMesh,
    material: ResidentMaterial,
    pass_index: int,
    how: Raster,
    on_screen: bool,
) -> Batch:
    recipe = material.recipe
    step = recipe.technique.passes[pass_index]
    if recipe.technique.name == "gouraud" and not recipe.is_effect and renderable.mesh.normals is None:
        step = built_in("phong").passes[0]  # a face's normal is known only to the fragment shader
    alpha_mode = step.alpha_mode or recipe.alpha_mode or ("blend" if renderable.tint_blends else "opaque")
    blends = alpha_mode in ("blend", "add")
    cull = step.cull or recipe.cull
    depth_test = _first_set(step.depth_test, recipe.depth_test)
    depth_write = _first_set(step.depth_write, recipe.depth_write, not blends)
    draws_faces = (how.topology, how.polygons, how.stroke) == ("triangle", "fill", None)

    names = {name for name, _ in mesh.layout}
    if not recipe.textures and not recipe.is_effect:
        names -= {"uvs", "uvs2", "tangents"}
    constants = {
        **{f"HAS_{name.upper()}": name in names for name in ("normals", "uvs", "uvs2", "colors", "tangents")},
        "HAS_RHW": on_screen and ".rhw" in names,
        "SKINNED": renderable.skinned,
        "IS_EFFECT": recipe.is_effect,
        "TINTED": renderable.tinted,
        "BILLBOARD": (None, *BILLBOARDS).index(renderable.billboard),
        "DRAWS_POINTS": "point" in (how.topology, how.polygons),
        "DRAWS_FACES": draws_faces,
        "STROKE": (None, "ribbon", "square").index(how.stroke),
        "STROKE_FACING": {"back": 1, "front": -1, "none": 0}[cull] if "stroke_face" in names else 0,
        "ALPHA_MODE": ALPHA_MODES.index(alpha_mode),
        "LIGHTS_BACKS": recipe.two_sided and cull != "back" and draws_faces,
    }
    idle = frozenset(name for name, needs in _VARYING_NEEDS.items() if not any(constants[need] for need in needs))
    values = (*constants.items(), *recipe.constants, *(mesh.bending.constants if mesh.bending else ()))
    whole = Program(step.vertex, step.fragment, values, (), how.topology, how.polygons, alpha_mode if blends else None)
    whole = whole._replace(technique=recipe.technique.name)
    # An effect may hand on anything in any varying, whatever its mesh has.
    source = Source(
        whole, mesh.layout, frozenset() if recipe.is_effect else idle, recipe.is_effect or alpha_mode == "mask"
    )
    state = State("none" if how.stroke else cull, False, depth_test, depth_write, how.size)
    solid = Stage.TRANSMISSIVE if recipe.transmits else Stage.OPAQUE
    stage = Stage.ON_TOP if not depth_test else Stage.TRANSLUCENT if blends else solid
    casts = stage == Stage.OPAQUE and depth_write and draws_faces and pass_index == 0
    is_card = blends and draws_faces and not recipe.is_effect and _is_card(renderable)
    return Batch(stage, pass_index, Programs.of(source), state, material.textures, mesh.vertices, casts, is_card)


def _is_card(renderable: Renderable) -> bool:
    return (
        renderable.billboard in ("screen", "view_plane")
        and not deforms(renderable)
        and not renderable.mesh.bounds[:, 2].any()
    )


def _first_set(*choices: bool | None) -> bool:
    return next(choice for choice in choices if choice is not None)
