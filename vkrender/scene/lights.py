"""Lights. Each shines along its node's -Z. docs/guides/lighting.md gives the formulas."""

import math
from dataclasses import dataclass
from typing import Any

from vkrender.common import checks
from vkrender.common.colors import Color, as_color
from vkrender.scene.editable import NodeContent, Setting


def _attenuation(value: Any, name: str) -> tuple[float, ...]:
    terms = tuple(checks.finite(value, name, (3,)).tolist())
    if min(terms) < 0 or not any(terms):
        raise ValueError(f"{name} must be three terms that are not negative and not all zero, not {terms}")
    return terms


@dataclass(eq=False, kw_only=True)
class Light(NodeContent):
    """The base class of lights. `intensity` scales `color`, `ambient` and `specular`, which defaults to `color`.

    `ambient` light reaches a surface whichever way it faces. A light that is not `enabled` has no effect. Up to 8
    enabled lights can have `shadows`.
    """

    color: Setting[Color] = Setting(as_color, (1, 1, 1))
    intensity: Setting[float] = Setting(checks.real, 1)
    specular: Setting[Color | None] = Setting(checks.optional(as_color), None)
    ambient: Setting[Color] = Setting(as_color, (0, 0, 0))
    enabled: Setting[bool] = Setting(checks.flag, True)
    shadows: Setting[bool] = Setting(checks.flag, False)


@dataclass(eq=False, kw_only=True)
class DirectionalLight(Light):
    """Parallel light, as from the sun."""


@dataclass(eq=False, kw_only=True)
class LocalLight(Light):
    """A light that has a position."""

    range: Setting[float] = Setting(checks.number(0, inf=True), math.inf)
    """The distance in metres at which the light ends, with a hard edge."""
    attenuation: Setting[tuple[float, ...]] = Setting(_attenuation, (0, 0, 1))
    """The terms (a0, a1, a2). At a distance d, the light is divided by `a0 + a1·d + a2·d²`."""


@dataclass(eq=False, kw_only=True)
class PointLight(LocalLight):
    """Light from a point, in all directions."""


@dataclass(eq=False, kw_only=True)
class SpotLight(LocalLight):
    """A cone of light that fades, with the exponent `falloff`, from `inner_angle` to `outer_angle` off its axis."""

    inner_angle: Setting[float] = Setting(checks.angle(math.pi), 0)
    outer_angle: Setting[float] = Setting(checks.angle(math.pi), math.pi / 4)
    falloff: Setting[float] = Setting(checks.non_negative, 1)

    def _check_together(self) -> None:
        if self.inner_angle > self.outer_angle:
            raise ValueError(f"inner_angle ({self.inner_angle:g}) must not exceed outer_angle ({self.outer_angle:g})")
