"""A renderable is a mesh with its materials and flags. Nodes share equal ones, so renderers prepare each once."""

from collections.abc import Callable
from typing import Any, NamedTuple

from vkrender.common import checks
from vkrender.scene.materials import Material
from vkrender.scene.mesh import Mesh

BILLBOARDS = ("screen", "view_plane", "viewpoint", "axial")
NO_RENDERABLE = -1

as_billboard = checks.optional(checks.one_of(*BILLBOARDS))


class Renderable(NamedTuple):
    """What a node draws. `materials` is empty for the default, or holds one for all subsets, or one per subset."""

    mesh: Mesh
    materials: tuple[Material, ...] = ()
    billboard: str | None = None
    tinted: bool = False
    tint_blends: bool = False
    skinned: bool = False

    def check_subsets(self) -> None:
        if len(self.materials) > 1:
            as_materials(self.materials, self.mesh)


def as_materials(value: Any, mesh: Mesh) -> tuple[Material, ...]:
    if isinstance(value, Material):
        return (value,)
    if value is None:
        return ()
    if not isinstance(value, list | tuple) or not all(isinstance(item, Material) for item in value):
        raise TypeError(f"material must be a material such as vr.PbrMaterial(), or a list of them, not {value!r}")
    if len(value) != mesh.subset_count:
        raise ValueError(f"there are {len(value)} materials, but the mesh has {mesh.subset_count} subsets")
    return tuple(value)


def with_materials(value: Any) -> Callable[[Renderable], Renderable]:
    return lambda renderable: renderable._replace(materials=as_materials(value, renderable.mesh))


def with_billboard(value: str | None) -> Callable[[Renderable], Renderable]:
    kind = as_billboard(value, "billboard")
    return lambda renderable: renderable._replace(billboard=kind)
