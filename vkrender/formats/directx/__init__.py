"""Reads DirectX .x files, as text or binary, compressed or not."""

from vkrender.formats import assembly
from vkrender.formats.directx import clips, container
from vkrender.formats.directx.frames import SceneBuilder
from vkrender.formats.resources import Resources
from vkrender.scene.model import Model
from vkrender.scene.node import Node

_UNREAD = {"patchmesh": "curved patches", "patchmesh9": "curved patches", "compressedanimationset": "compressed keys"}


def read(data: bytes, resources: Resources, scene: int | str | None) -> Model:
    if scene not in (None, 0):
        raise ValueError(f"{resources.path} has no scene {scene!r}. A .x file has one, with no name")
    document = container.parse(data, resources)
    for item in document.objects:
        if item.kind in _UNREAD:
            item.warn(f"{item.label} is left out: {_UNREAD[item.kind]} are not read")
    builder = SceneBuilder(document)
    flipping: set[Node] = set()
    animations = clips.read(document, builder.nodes, flipping)
    builder.add_meshes(flipping)
    model = Model(builder.scene, name=resources.path.stem, clips=animations)
    assembly.review(model, resources.warn_of_model)
    builder.show_backs_of_cut_outs(model.materials)
    return model
