"""The device's copy of every scene that one renderer has drawn. It is only a cache: the scenes own the data."""

import weakref

from vkrender.common.colors import rgba
from vkrender.common.sharing import Held
from vkrender.gpu.descriptors import DescriptorSet
from vkrender.gpu.pipelines import Constants
from vkrender.rendering.resources.assets import Assets
from vkrender.rendering.resources.bindings import Bindings
from vkrender.rendering.resources.environments import EnvironmentKey, Environments
from vkrender.rendering.resources.graphs import GpuGraph, NodeOverrides
from vkrender.rendering.resources.textures import TextureSet, TextureUse
from vkrender.rendering.resources.uniforms import scene_constants
from vkrender.scene.access import graph_of
from vkrender.scene.backgrounds import Skybox
from vkrender.scene.editable import Editable
from vkrender.scene.scene import Scene


class GpuScene:
    def __init__(self, assets: Assets, environments: Environments, scene: Scene) -> None:
        self.assets, self._environments = assets, environments
        self._environment, self._background = Held(environments.cubes), Held(assets.textures.sets)
        self.graph = GpuGraph(assets, graph_of(scene))
        self.overlay: GpuGraph | None = None
        self.constants: Constants = ()
        self._described: object = None

    @property
    def background(self) -> TextureSet | None:
        return self._background.value

    @property
    def encoding(self) -> str:
        return "UNORM" if self.assets.gamma else "SRGB"

    @property
    def environment(self) -> DescriptorSet:
        return (self._environment.value or self._environments.black).descriptors

    @property
    def graphs(self) -> list[GpuGraph]:
        return [self.graph] if self.overlay is None else [self.graph, self.overlay]

    def sync(self, scene: Scene, overrides: NodeOverrides | None) -> None:
        if self.overlay is None and graph_of(scene.overlay).length:
            self.overlay = GpuGraph(self.assets, graph_of(scene.overlay), is_overlay=True)
        self.graph.sync(overrides)
        if self.overlay is not None:
            self.overlay.sync()
        self._environment.set(EnvironmentKey.of(scene.environment, self.assets.textures))
        edits = [each._edits for each in (scene, scene.fog, scene.background) if isinstance(each, Editable)]
        if (state := (edits, self.graph.lights.edits)) != self._described:
            self._describe(scene)
            self._described = state

    def _describe(self, scene: Scene) -> None:
        background = scene.background.texture if isinstance(scene.background, Skybox) else scene.background
        self._background.set(None if isinstance(background, tuple) else (TextureUse(background, True),))
        self.constants = scene_constants(scene, self.graph.lights, self.assets.gpu.device.profile.specializes_lights)
        self.clear_color = rgba(background, self.assets.gamma) if isinstance(background, tuple) else (0, 0, 0, 1)

    def retire(self) -> None:
        self._background.set(None)
        self._environment.set(None)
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
