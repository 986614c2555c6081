"""Makes cheap, independent copies of a scene."""

import copy
import io
import pickle

from vkrender.scene import queries
from vkrender.scene.mesh import Mesh
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture
from vkrender.studio.preview import PreviewScene


class SceneTemplate:
    """Copies share meshes and textures until one is edited, so that a renderer need not upload them again."""

    def __init__(self, preview: PreviewScene) -> None:
        indices: dict[Mesh | Texture, int] = {}

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: object) -> int | None:
                return indices.setdefault(value, len(indices)) if isinstance(value, Mesh | Texture) else None

        stream = io.BytesIO()
        Pickler(stream).dump((preview.scene, preview.camera, preview.root))
        self._pickle = stream.getvalue()
        # A shallow copy is enough, because an edit replaces an asset's arrays and never writes into them.
        self._originals = [copy.copy(asset) for asset in indices]
        self._shared: dict[int, Mesh | Texture] = {}

    def instantiate(self) -> tuple[Scene, Node, Node]:
        """Return a new copy of the scene, with its camera and the subject's root node."""
        originals, shared = self._originals, self._shared

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, index: int) -> Mesh | Texture:
                if index not in shared or queries.revision(shared[index]) != queries.revision(originals[index]):
                    shared[index] = copy.copy(originals[index])
                return shared[index]

        parts: tuple[Scene, Node, Node] = Unpickler(io.BytesIO(self._pickle)).load()
        return parts
