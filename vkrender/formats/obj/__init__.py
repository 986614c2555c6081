"""Reads Wavefront OBJ, with its MTL material libraries."""

from collections import defaultdict

from vkrender.formats import assembly
from vkrender.formats.obj import geometry
from vkrender.formats.obj.materials import Materials
from vkrender.formats.obj.statements import Statements
from vkrender.formats.resources import Resources
from vkrender.scene.model import Model
from vkrender.scene.scene import Scene


def read(data: bytes, resources: Resources, scene: int | str | None) -> Model:
    assembly.check_only_scene(resources, scene)
    statements = Statements(data, resources)
    objects: dict[tuple[int, str], dict[str, list[assembly.Piece]]] = defaultdict(dict)
    for part, pieces in geometry.parts(statements, Materials(statements, resources), resources).items():
        objects[part.object_number, part.object_name][part.group] = assembly.named(
            pieces, part.group or part.object_name
        )
    nodes = Scene()
    for (_, name), groups in objects.items():
        ungrouped = groups.pop("", [])
        parent = assembly.place(nodes, ungrouped, name or None) if name or ungrouped else None
        for group, pieces in groups.items():
            assembly.place(nodes, pieces, group, parent if name else None)
    return assembly.finished(nodes, resources)
