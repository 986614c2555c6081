"""A graph's lights, as the records of include/frame.glsl."""

import math
from typing import Any

import numpy as np

from vkrender.common.checks import Array
from vkrender.common.colors import rgba
from vkrender.gpu.pipelines import Constants
from vkrender.rendering.resources.bindings import VIEW_SET, block_layout
from vkrender.scene.graph import Graph
from vkrender.scene.lights import Light, LocalLight, SpotLight

DIRECTIONAL, POINT, SPOT = range(3)

_MOST_SHADOWED = 8  # include/shadows.glsl has room for this many.
_LARGEST = 2.0**100
_APPEARANCE = ("diffuse", "specular", "ambient", "kind", "range", "attenuation", "cosInner", "cosOuter", "falloff")


class Lights:
    def __init__(self, gamma: bool) -> None:
        self._gamma = gamma
        self._seen: list[tuple[int, Light, int]] | None = None
        self.records: Array = np.zeros(0, block_layout(VIEW_SET)["lights"].base)
        self.positions = self.axes = np.zeros((0, 3))
        self.casting: list[int] = []
        """The indices of the records that cast shadows."""
        self.traits: Constants = ()
        """Constants that leave out what no light uses. None depends on the number of lights."""
        self.has_ambient = False
        self.edits = 0
        """A counter that rises with each change to the records or the positions."""
        self._rows = np.zeros(0, np.intp)
        self._stamps: list[int] | None = None

    def sync(self, graph: Graph, has_moved: bool) -> None:
        """With `has_moved`, the lights are placed again even if their rows' stamps are as they were."""
        enabled = [
            (row, light, light._edits)
            for row, light in graph.lights.items()
            if light.enabled and graph.world_visible[row]
        ]
        if enabled != self._seen:
            self._update_records(enabled)
            self._seen, self._stamps = enabled, None
        if (stamps := [graph.stamp.item(row) for row, _, _ in enabled]) != self._stamps or has_moved:
            self._update_positions(graph)
            self._stamps = stamps

    def _update_positions(self, graph: Graph) -> None:
        self.edits += 1
        world = graph.world.take(self._rows, axis=0)
        self.positions, back = world[:, :, 3], world[:, :, 2]
        self.records["axis"] = self.axes = back / -np.maximum(np.sqrt((back * back).sum(axis=1, keepdims=True)), 1e-300)

    def _update_records(self, enabled: list[tuple[int, Light, int]]) -> None:
        if len(enabled) > (limit := block_layout(VIEW_SET)["lights"].shape[0]):
            raise ValueError(f"the scene has {len(enabled)} lights that are on, and the limit is {limit}")
        enabled = sorted(enabled, key=lambda entry: _kind(entry[1]))
        self._rows = np.array([row for row, _, _ in enabled], np.intp)
        self.records = np.zeros(len(enabled), self.records.dtype)
        self.records[list(_APPEARANCE)] = [self._appearance(light) for _, light, _ in enabled]
        self.casting = [index for index, (_, light, _) in enumerate(enabled) if light.shadows]
        if len(self.casting) > _MOST_SHADOWED:
            raise ValueError(
                f"the scene has {len(self.casting)} lights with shadows, and the limit is {_MOST_SHADOWED}"
            )
        self.records["shadow"] = -1
        self.records["shadow"][self.casting] = range(len(self.casting))
        self.has_ambient = bool(self.records["ambient"].any())
        local = self.records[self.records["kind"] != DIRECTIONAL]
        self.traits = (
            ("VKR_LIGHT_KINDS", sum({1 << _kind(light) for _, light, _ in enabled})),
            ("HAS_LIGHT_RANGES", bool((local["range"] < _LARGEST).any())),
            ("ALL_INVERSE_SQUARE", bool((local["attenuation"] == (0, 0, 1)).all())),
            ("HAS_SPECULAR_COLORS", bool((self.records["specular"] != self.records["diffuse"]).any())),
        )

    def _appearance(self, light: Light) -> tuple[Any, ...]:
        colors = (light.color, light.specular or light.color, light.ambient)
        scaled = [[light.intensity * value for value in rgba(color, self._gamma)[:3]] for color in colors]
        reach = (min(light.range, _LARGEST), light.attenuation) if isinstance(light, LocalLight) else (0, (1, 0, 0))
        cone = (0.0, 0.0, 0.0)
        if isinstance(light, SpotLight):
            cone = math.cos(light.inner_angle), math.cos(light.outer_angle), light.falloff
        return *scaled, _kind(light), *reach, *cone


def _kind(light: Light) -> int:
    return SPOT if isinstance(light, SpotLight) else POINT if isinstance(light, LocalLight) else DIRECTIONAL
