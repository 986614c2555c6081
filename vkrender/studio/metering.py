"""Dims the light on a model that would otherwise burn to white: its own lights, its emission, or the default lights.

Lowering the exposure would not do: it would also darken the default lighting, unlit materials and a skybox, and leave
whatever the model's lights miss black. Dim lights need no help, because the default lighting is added to them.
"""

import copy
import math
from collections.abc import Iterator

import numpy as np

from vkrender.common.checks import Array
from vkrender.scene import queries
from vkrender.scene.access import graph_of
from vkrender.scene.lights import Light, LocalLight, SpotLight
from vkrender.scene.materials import Material, NormalMaterial, PbrMaterial, PhongMaterial, UnlitMaterial
from vkrender.scene.model import Model
from vkrender.scene.node import Node, handle
from vkrender.scene.scene import Scene
from vkrender.studio import surface_samples
from vkrender.studio.surface_samples import Samples

FILL = 0.5
"""The share of the default lighting that leaves room for a model's own light, once that has been dimmed."""

_PEAK = 0.98  # The brightest samples, beyond this quantile, may burn, as the surface beside a bulb does.
# Lights are dimmed if the light reflected at either quantile exceeds its limit. The default lighting comes on top.
_QUANTILES, _LIMITS = (0.9, _PEAK), (0.5, 1.5)
_KEY = 0.35  # Lights are dimmed to this peak irradiance.
_LEAST_ALBEDO = 0.1  # Even a black surface has highlights.

_BURNING_EMISSION, _BURNING_SHARE = 2.0, 0.1  # Emission is dimmed if it is over the first on this share of the samples.
_BRIGHTEST, _LEAST_EMISSION = 0.7, 0.05  # Dimmed emission and reflected light sum to the first, if there is room.

_LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
# The default lights are dimmed if they would take the brightest quarter of a model past the first, and to the second.
_BURNT, _UNBURNT, _BRIGHT_QUANTILE = 1.1, 0.95, 0.75

_GRID = np.random.default_rng(0).random((1024, 2))
_POSES_PER_CLIP, _MOST_POSES = 12, 48


def dim_to_fit(root: Node) -> bool:
    """Replace the lights and materials below `root` with dimmer copies, if they need it. Return True if any did.

    The result depends on neither the camera nor the moment, so a video cannot flicker.
    """
    materials = _materials(root)
    has_lights = bool(_lights(root))
    is_glowing = any(_emission(material) > _BURNING_EMISSION for material in materials)
    if not has_lights and not is_glowing:
        return False
    samples = surface_samples.take(root)
    if not len(samples.points):
        return False
    dims_lights = has_lights and _dim_lights(root, samples)
    dims_emission = is_glowing and _dim_emission(root, samples, materials, FILL + _KEY * dims_lights)
    return dims_lights or dims_emission


def headroom(root: Node, peak: float) -> float:
    """Return the share of the default lights that white classic materials can take. `peak` is their most irradiance."""
    materials = [each for each in _materials(root) if isinstance(each, PhongMaterial)]
    reflected: dict[Material | None, Array] = {
        each: np.array(each.diffuse[:3]) * _LUMINANCE * peak for each in materials
    }
    if all(each.sum() <= _BURNT for each in reflected.values()):
        return 1
    samples, nothing = surface_samples.take(root), np.zeros(3)
    if not len(samples.points):
        return 1
    shown = (samples.colors * [reflected.get(each, nothing) for each in samples.materials]).sum(axis=1)
    # A surface with no normal is not lit.
    bright = float(np.quantile(shown * samples.normals.any(axis=1), _BRIGHT_QUANTILE))
    return _UNBURNT / bright if bright > _BURNT else 1


def _materials(root: Node) -> list[Material]:
    slots = graph_of(root).renderables.slots
    return list(dict.fromkeys(material for each in slots if each for material in each.materials))


def _lights(root: Node) -> list[Node]:
    graph = graph_of(root)
    graph.update_world()
    rows = [row for row in graph.subtree(root._rows).tolist() if row in graph.lights] if graph.lights else []
    return [handle(graph, row) for row in rows if graph.lights[row].enabled and graph.world_visible[row]]


def _dim_lights(root: Node, at_rest: Samples) -> bool:
    peaks = [_peaks(root, at_rest), *(_peaks(posed, surface_samples.take(posed)) for posed in _poses(root))]
    irradiance, excess = np.max(peaks, axis=0)
    if excess <= 1:
        return False
    for node in _lights(root):
        node.content = copy.copy(node.content)  # The caller's model shares the original.
        node.content.intensity *= min(_KEY / irradiance, 1)
    return True


def _poses(root: Node) -> Iterator[Node]:
    """Yield a copy of the subject at moments throughout its clips, in which a light may come nearer."""
    if not any(graph_of(root).clips.values()):
        return
    scene = Scene()
    posed = scene.add(Model(root))
    clips = [clip for clips in queries.clips_by_model(scene) for clip in clips][: _MOST_POSES // 2]
    for clip in clips:
        for seconds in np.linspace(0, clip.duration, min(_POSES_PER_CLIP, _MOST_POSES // len(clips))).tolist():
            clip._apply(seconds, loop=False)
            yield posed
        clip.reset()


def _peaks(root: Node, samples: Samples) -> tuple[float, float]:
    """Return the peak irradiance from the lights, and the reflected light as a multiple of its limit."""
    if not len(samples.points):
        return 0, 0
    albedo = _albedos(samples)
    is_two_sided = np.array([material is not None and material.cull != "back" for material in samples.materials])
    irradiance = np.zeros(len(albedo))
    for node in _lights(root):
        irradiance += _irradiance(node.content, node.world_matrix, samples, is_two_sided)
    excess = np.quantile(irradiance * albedo, _QUANTILES) / _LIMITS
    return float(np.quantile(irradiance * (albedo > 0), _PEAK)), float(excess.max())


def _irradiance(light: Light, matrix: Array, samples: Samples, is_two_sided: Array) -> Array:
    """Return what a matt white surface shows at each sample. docs/guides/lighting.md gives the formula."""
    back = matrix[:3, 2] / (np.linalg.norm(matrix[:3, 2]) or 1)
    to_light, strength = back, np.full(len(samples.points), max(light.intensity * max(light.color[:3]), 0))
    if isinstance(light, LocalLight):
        offsets = matrix[:3, 3] - samples.points
        distances = np.maximum(np.linalg.norm(offsets, axis=1), 1e-15)
        to_light = offsets / distances[:, None]
        strength *= (distances <= light.range) / np.polyval(light.attenuation[::-1], distances)
    if isinstance(light, SpotLight):
        inner, outer = math.cos(light.inner_angle), math.cos(light.outer_angle)
        ramp = np.clip((to_light @ back - outer) / max(inner - outer, 1e-30), 0, 1)
        strength *= (ramp > 0) * ramp**light.falloff
    cosines = (samples.normals * to_light).sum(axis=1)
    result: Array = strength * np.where(is_two_sided, np.abs(cosines), cosines.clip(0))
    return result


def _dim_emission(root: Node, samples: Samples, materials: list[Material], irradiance: float) -> bool:
    maps = {each: getattr(each, "emissive_texture", None) for each in set(samples.materials)}
    shown = {each: _emission(each) * surface_samples.texels(texture, _GRID).mean() for each, texture in maps.items()}
    if np.mean([shown[material] > _BURNING_EMISSION for material in samples.materials]) < _BURNING_SHARE:
        return False
    strongest, albedos = max(map(_emission, materials)), _albedos(samples)
    dimmed: dict[Material, Material] = {}
    for material in materials:
        if isinstance(material, PbrMaterial | PhongMaterial) and (strength := _emission(material)):
            own = albedos[[each is material for each in samples.materials]]
            room = max(_BRIGHTEST - irradiance * (own.mean() if len(own) else 0), _LEAST_EMISSION)
            # A logarithm keeps the order of the strengths, without turning the weaker ones off.
            share = min(room * math.log1p(strength) / math.log1p(strongest) / strength, 1)
            dimmed[material] = dimmer = copy.copy(material)
            dimmer.emissive = [share * value for value in material.emissive[:3]]
    queries.replace_materials(root, dimmed)
    return True


def _emission(material: Material | None) -> float:
    return max(*material.emissive[:3], 0) if isinstance(material, PbrMaterial | PhongMaterial) else 0


def _albedos(samples: Samples) -> Array:
    """Return roughly the share of light that each sample reflects, or 0 if lights do not affect it."""
    factors = {material: _reflectance(material) for material in set(samples.materials)}
    albedos = (samples.colors * [factors[material] for material in samples.materials]).mean(axis=1)
    is_lit = [not isinstance(material, UnlitMaterial | NormalMaterial) for material in samples.materials]
    result: Array = np.maximum(albedos, _LEAST_ALBEDO) * is_lit
    return result


def _reflectance(material: Material | None) -> tuple[float, ...]:
    if isinstance(material, PbrMaterial):
        return material.base_color[:3]
    return material.diffuse[:3] if isinstance(material, PhongMaterial) else (1, 1, 1)
