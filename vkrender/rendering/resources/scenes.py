"""The device's copy of every scene that one renderer has drawn. It is only a cache: the scenes own the data."""

from __future__ import annotations

import weakref

from vkrender.gpu.descriptors import DescriptorSet
from vkrender.rendering.resources.assets import Assets
from vkrender.rendering.resources.bindings import Bindings
from vkrender.rendering.resources.environments import EnvironmentKey, Environments
from vkrender.rendering.resources.graphs import GpuGraph, NodeOverrides
from vkrender.rendering.resources.textures import TextureSet, TextureUse, TextureUses
from vkrender.scene.access import graph_of
from vkrender.scene.backgrounds import Skybox
from vkrender.scene.scene import Scene


class GpuScene:
    def __init__(self, assets: Assets, environments: Environments, scene: Scene) -> None:
        self.assets, self._environments = assets, environments
        self._environment_key: EnvironmentKey | None = None
        self.graph = GpuGraph(assets, graph_of(scene))
        self.overlay: GpuGraph | None = None
        self.background: TextureSet | None = None
        self._background_uses: TextureUses = ()

    @property
    def encoding(self) -> str:
        return "UNORM" if self.assets.gamma else "SRGB"

    @property
    def environment(self) -> DescriptorSet:
        return self._environments.descriptors(self._environment_key)

    @property
    def graphs(self) -> list[GpuGraph]:
        return [self.graph] if self.overlay is None else [self.graph, self.overlay]

    def sync(self, scene: Scene, overrides: NodeOverrides | None) -> None:
        if self.overlay is None and graph_of(scene.overlay).length:
            self.overlay = GpuGraph(self.assets, graph_of(scene.overlay), is_overlay=True)
        self.graph.sync(overrides)
        if self.overlay is not None:
            self.overlay.sync()
        background = scene.background.texture if isinstance(scene.background, Skybox) else scene.background
        self._hold_background(() if isinstance(background, tuple) else (TextureUse(background, True),))
        self._hold_environment(EnvironmentKey.of(scene.environment, self.assets.textures))

    def _hold_environment(self, key: EnvironmentKey | None) -> None:
        if key != self._environment_key:
            if key is not None:
                self._environments.cubes.acquire(key)
            if self._environment_key is not None:
                self._environments.cubes.release(self._environment_key)
            self._environment_key = key

    def _hold_background(self, uses: TextureUses) -> None:
        if uses != self._background_uses:
            self.background = self.assets.textures.sets.acquire(uses) if uses else None
            if self._background_uses:
                self.assets.textures.sets.release(self._background_uses)
            self._background_uses = uses

    def retire(self) -> None:
        self._hold_background(())
        self._hold_environment(None)
        for graph in self.graphs:
            graph.retire()


class SceneCache:
    def __init__(self, bindings: Bindings) -> None:
        self._bindings, self._environments = bindings, Environments(bindings)
        self._assets: dict[bool, Assets] = {}
        self._scenes: list[tuple[weakref.ref[Scene], GpuScene]] = []

    def sync(self, scene: Scene, overrides: NodeOverrides | None) -> GpuScene:
        gamma = scene.color_space == "gamma"
        if gamma not in self._assets:
            self._assets[gamma] = Assets(self._bindings.gpu, self._bindings.textures, gamma)
        assets = self._assets[gamma]
        gpu_scene = next((held for ref, held in self._scenes if ref() is scene and held.assets is assets), None)
        if gpu_scene is None:
            gpu_scene = GpuScene(assets, self._environments, scene)
            self._scenes.append((weakref.ref(scene), gpu_scene))
        for subject in assets.refresh():
            for graph in (graph for _, held in self._scenes if held.assets is assets for graph in held.graphs):
                graph.submeshes.invalidate(subject)
        gpu_scene.sync(scene, overrides)
        # Dead scenes are released last, so that a scene which is rebuilt for each frame keeps its meshes.
        for entry in [(ref, held) for ref, held in self._scenes if held is not gpu_scene and ref() in (None, scene)]:
            self._scenes.remove(entry)
            entry[1].retire()
        assets.flush()
        return gpu_scene
