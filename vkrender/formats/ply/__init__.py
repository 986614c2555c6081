"""Reads PLY, the Stanford polygon format, as text or as binary in either byte order."""

from vkrender.formats import assembly
from vkrender.formats.ply import body, geometry, header
from vkrender.formats.resources import Resources
from vkrender.scene.model import Model
from vkrender.scene.scene import Scene


def read(data: bytes, resources: Resources, scene: int | str | None) -> Model:
    assembly.check_only_scene(resources, scene)
    layout = header.parse(data, resources)
    nodes = Scene()
    assembly.place(nodes, geometry.pieces(body.read(layout, resources), layout.textures, resources), None)
    return assembly.finished(nodes, resources)
