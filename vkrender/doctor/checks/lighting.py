"""Checks of lights, materials and shadows."""

from collections.abc import Iterator

import numpy as np

from vkrender import shapes
from vkrender.common.checks import Array
from vkrender.doctor.checks.textures import FACE_COLORS, cube_map
from vkrender.doctor.comparison import Comparison, compare
from vkrender.doctor.harness import Harness
from vkrender.doctor.scenes import (
    EYE,
    SIZE,
    SRGB_ROUNDING,
    X,
    Y,
    add_rectangle,
    expected_image,
    flat_scene,
    hits,
    inside,
    perspective_scene,
    snapping_error,
    to_srgb,
    unit,
)
from vkrender.scene.lights import DirectionalLight, PointLight
from vkrender.scene.materials import PbrMaterial, PhongMaterial
from vkrender.scene.mesh import Mesh

_LIGHT = np.array([0.5, 0.3, 2.0])


def _lit_wall(harness: Harness, material: PhongMaterial | PbrMaterial, intensity: float) -> Array:
    scene, camera = perspective_scene("linear")
    scene.add(shapes.plane(3), material)
    scene.add(PointLight(intensity=intensity), position=_LIGHT)
    return harness.color(scene, camera)


def _lighting_terms(intensity: float) -> tuple[Array, Array, Array, Array]:
    """Return the light, view and half vectors at `_lit_wall`, and the light that arrives there."""
    points = hits()
    to_light, to_eye = unit(_LIGHT - points), unit(EYE - points)
    return to_light, to_eye, unit(to_light + to_eye), intensity / np.sum((_LIGHT - points) ** 2, axis=-1, keepdims=True)


def phong(harness: Harness) -> Iterator[Comparison]:
    diffuse, specular, power = (0.5, 0.2, 0.1), (0.2, 0.4, 0.6), 40
    measured = _lit_wall(harness, PhongMaterial(diffuse=diffuse, specular=specular, power=power), 4)
    to_light, _, halfway, arriving = _lighting_terms(4)
    expected = to_srgb(arriving * (to_light[..., 2:] * diffuse + halfway[..., 2:] ** power * specular))
    yield compare("colour", measured, expected, SRGB_ROUNDING + snapping_error(expected))


def pbr(harness: Harness) -> Iterator[Comparison]:
    """Check a dielectric against glTF's formulas. They omit energy compensation, which adds under one level here."""
    base, roughness, reflectance = np.array([0.5, 0.2, 0.05]), 0.4, 0.04
    measured = _lit_wall(harness, PbrMaterial(base_color=base, roughness=roughness), 4)
    to_light, to_eye, halfway, arriving = _lighting_terms(4)
    lit, seen, a2 = to_light[..., 2:], to_eye[..., 2:], roughness**4
    distribution = a2 / (halfway[..., 2:] ** 2 * (a2 - 1) + 1) ** 2
    visibility = 0.5 / (lit * np.sqrt(seen**2 * (1 - a2) + a2) + seen * np.sqrt(lit**2 * (1 - a2) + a2))
    fresnel = reflectance + (1 - reflectance) * (1 - np.sum(to_eye * halfway, axis=-1, keepdims=True)) ** 5
    expected = to_srgb(arriving * lit * ((1 - fresnel) * base + fresnel * distribution * visibility))
    yield compare("colour", measured, expected, SRGB_ROUNDING + 1 + snapping_error(expected))


def environment(harness: Harness) -> Iterator[Comparison]:
    """White mirrors are tilted so that each shows the middle of one face of a cube map."""
    scene, camera = flat_scene("linear", environment=cube_map())
    square, layers = shapes.plane(8), []
    faces = {0: (1, 0, 0), 1: (-1, 0, 0), 2: (0, 1, 0), 3: (0, -1, 0), 5: (0, 0, 1)}
    for index, (face, direction) in enumerate(faces.items()):
        mirror = Mesh(square.positions, square.indices, normals=[unit(np.add(direction, (0, 0, 1)))] * 4)
        scene.add(mirror, PbrMaterial(metallic=1, roughness=0), position=(12 * index - 24, 0, 0))
        layers.append((inside((12 * index - 24, 0, 8, 8)), FACE_COLORS[face]))
    yield compare("colour", harness.color(scene, camera), expected_image(*layers), 2 * SRGB_ROUNDING)


def shadows(harness: Harness) -> Iterator[Comparison]:
    """A square floats 10 m above a wall. Pixels within 2 of its shadow's edge are filtered, and are left out."""
    caster, ambient, light_position = (-12, 10, 8, 8), 0.1, np.array([-28, 24, 20])
    to_lamp = unit(light_position - np.stack([X, Y, 0 * X], axis=-1))
    cases = {
        "directional light": (DirectionalLight(intensity=0.8, shadows=True), (2, -2, 8, 8), unit(light_position)[2]),
        "point light": (
            PointLight(intensity=0.8, attenuation=(1, 0, 0), shadows=True),
            (4, -4, 16, 16),
            to_lamp[..., 2],
        ),
    }
    for name, (light, shadow, cosine) in cases.items():
        scene, camera = flat_scene("linear", ambient=(ambient,) * 3)
        add_rectangle(scene, (0, 0, SIZE, SIZE), PhongMaterial())
        add_rectangle(scene, caster, PhongMaterial(), z=10)
        scene.add(light, position=light_position).look_at((0, 0, 0))
        expected = to_srgb(ambient + 0.8 * cosine * ~inside(shadow))[..., None]
        is_plain = (inside(shadow, -2) | ~inside(shadow, 2)) & ~inside(caster)
        yield compare(name, harness.color(scene, camera), expected, SRGB_ROUNDING + 1, is_plain)
