"""Turns a mistake such as `node.intensity = 2` into an error that says which object has that attribute."""

from typing import NoReturn

from vkrender.scene import cameras, lights, materials
from vkrender.scene.editable import settable
from vkrender.scene.mesh import Mesh

_HOLDERS = {
    "content": (*cameras.Camera.__subclasses__(), lights.SpotLight, Mesh),
    "material": (materials.UnlitMaterial, materials.PhongMaterial, materials.PbrMaterial),
}


def add_hints(node_class: type) -> None:
    """Add properties that raise the hints. A `__setattr__` would slow down every ordinary assignment."""
    for holder, kinds in _HOLDERS.items():
        for name in frozenset().union(*(settable(kind) for kind in kinds)).difference(dir(node_class)):
            setattr(node_class, name, _hint(name, holder))


def _hint(name: str, holder: str) -> property:
    def refuse(node: object, value: object = None) -> NoReturn:
        raise AttributeError(f"a Node has no {name!r}: use node.{holder}.{name}")

    return property(refuse, refuse)
