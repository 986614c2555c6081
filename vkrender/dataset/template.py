"""A scene that can be had afresh, cheaply, any number of times."""

from __future__ import annotations

import copy
import io
import pickle

from vkrender.scene.mesh import Mesh
from vkrender.scene.node import Node
from vkrender.scene.scene import Scene
from vkrender.scene.textures import Texture
from vkrender.studio.preview import Stage


class Template:
    """Copies share meshes and textures until one is edited, so that a renderer need not upload them again."""

    def __init__(self, stage: Stage) -> None:
        places: dict[Mesh | Texture, int] = {}

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: object) -> int | None:
                return places.setdefault(value, len(places)) if isinstance(value, Mesh | Texture) else None

        stream = io.BytesIO()
        Pickler(stream).dump((stage.scene, stage.camera, stage.root))
        self._pickle = stream.getvalue()
        # A shallow copy is enough: an edit replaces their arrays, and never writes into one.
        self._originals = [copy.copy(asset) for asset in places]
        self._lent: dict[int, Mesh | Texture] = {}

    def fresh(self) -> tuple[Scene, Node, Node]:
        """The scene, its camera, and the node above the subject."""
        originals, lent = self._originals, self._lent

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, place: int) -> Mesh | Texture:
                if place not in lent or lent[place]._edits != originals[place]._edits:
                    lent[place] = copy.copy(originals[place])
                return lent[place]

        parts: tuple[Scene, Node, Node] = Unpickler(io.BytesIO(self._pickle)).load()
        return parts
