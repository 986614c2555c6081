"""Reads glTF 2.0, as JSON or as GLB."""

import os
from concurrent.futures import ThreadPoolExecutor

from vkrender.formats import damage
from vkrender.formats.gltf import clips, container, hierarchy
from vkrender.formats.gltf.accessors import Accessors
from vkrender.formats.gltf.buffers import Buffers
from vkrender.formats.gltf.materials import Materials
from vkrender.formats.gltf.meshes import Meshes
from vkrender.formats.gltf.nodes import SceneBuilder
from vkrender.formats.gltf.textures import Textures
from vkrender.formats.resources import Resources
from vkrender.scene.model import Model


def read(data: bytes, resources: Resources, scene: int | str | None) -> Model:
    document, binary_chunk = container.parse(data, resources)
    tree = hierarchy.walk(document, scene)
    buffers = Buffers(binary_chunk)
    accessors = Accessors(buffers)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))
    try:
        meshes = Meshes(accessors, Materials(Textures(buffers, pool)))
        meshes.prefetch(node.optional_link("mesh", "meshes") for node, _ in tree.shown)
        builder = SceneBuilder(meshes, accessors)
        builder.build(tree, document)
    finally:
        pool.shutdown(cancel_futures=True)
    meshes.size_points()
    builder.check_range(document)
    animations = clips.read(document, accessors, builder)
    document.close()
    model = Model(builder.scene, name=resources.path.stem, clips=animations)
    # Valid files hold such meshes as placeholders, so only a model of nothing else is reported.
    if model.meshes and all(map(damage.is_collapsed, model.meshes)):
        resources.warn_of_model(damage.COLLAPSED)
    return model
