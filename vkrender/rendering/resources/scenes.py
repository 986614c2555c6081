"""The device's copy of every scene that one renderer has drawn. It is only a cache: the scenes own the data."""

from __future__ import annotations

import weakref

from vkrender.gpu.descriptors import DescriptorSet
from vkrender.rendering.resources.assets import Assets
from vkrender.rendering.resources.bindings import Bindings
from vkrender.rendering.resources.environments import Environments, Surroundings
from vkrender.rendering.resources.graphs import ResidentGraph
from vkrender.rendering.resources.textures import TextureSet, Use, Uses
from vkrender.scene.backgrounds import Skybox
from vkrender.scene.scene import Scene


class ResidentScene:
    def __init__(self, assets: Assets, environments: Environments, scene: Scene) -> None:
        self.assets, self._environments = assets, environments
        self._surroundings: Surroundings | None = None
        self.graph = ResidentGraph(assets, scene._graph)
        self.overlay: ResidentGraph | None = None
        self.sky: TextureSet | None = None
        self._sky_uses: Uses = ()

    @property
    def encoding(self) -> str:
        return "UNORM" if self.assets.gamma else "SRGB"

    @property
    def environment(self) -> DescriptorSet:
        return self._environments.descriptors(self._surroundings)

    @property
    def graphs(self) -> list[ResidentGraph]:
        return [self.graph] if self.overlay is None else [self.graph, self.overlay]

    def sync(self, scene: Scene) -> None:
        if self.overlay is None and scene.overlay._graph.length:
            self.overlay = ResidentGraph(self.assets, scene.overlay._graph, on_screen=True)
        for graph in self.graphs:
            graph.sync()
        sky = scene.background.texture if isinstance(scene.background, Skybox) else scene.background
        self._hold_sky(() if isinstance(sky, tuple) else (Use(sky, True),))
        self._hold_environment(Surroundings.of(scene.environment, self.assets.textures))

    def _hold_environment(self, surroundings: Surroundings | None) -> None:
        if surroundings != self._surroundings:
            if surroundings is not None:
                self._environments.cubes.acquire(surroundings)
            if self._surroundings is not None:
                self._environments.cubes.release(self._surroundings)
            self._surroundings = surroundings

    def _hold_sky(self, uses: Uses) -> None:
        if uses != self._sky_uses:
            self.sky = self.assets.textures.sets.acquire(uses) if uses else None
            if self._sky_uses:
                self.assets.textures.sets.release(self._sky_uses)
            self._sky_uses = uses

    def retire(self) -> None:
        self._hold_sky(())
        self._hold_environment(None)
        for graph in self.graphs:
            graph.retire()


class Residency:
    def __init__(self, bindings: Bindings) -> None:
        self._bindings, self._environments = bindings, Environments(bindings)
        self._assets: dict[bool, Assets] = {}
        self._scenes: list[tuple[weakref.ref[Scene], ResidentScene]] = []

    def sync(self, scene: Scene) -> ResidentScene:
        gamma = scene.color_space == "gamma"
        if gamma not in self._assets:
            self._assets[gamma] = Assets(self._bindings.device, self._bindings.textures, gamma)
        assets = self._assets[gamma]
        resident = next((held for ref, held in self._scenes if ref() is scene and held.assets is assets), None)
        if resident is None:
            resident = ResidentScene(assets, self._environments, scene)
            self._scenes.append((weakref.ref(scene), resident))
        for subject in assets.refresh():
            for graph in (graph for _, held in self._scenes if held.assets is assets for graph in held.graphs):
                graph.parts.invalidate(subject)
        resident.sync(scene)
        # Only now let go of scenes that have gone, so that one made anew for each frame keeps its meshes.
        for entry in [(ref, held) for ref, held in self._scenes if held is not resident and ref() in (None, scene)]:
            self._scenes.remove(entry)
            entry[1].retire()
        assets.flush()
        return resident
