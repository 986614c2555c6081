"""A technique is data: passes, each with two shaders and its render state."""

from dataclasses import dataclass

ALPHA_MODES = ("opaque", "mask", "blend", "add")
CULL_MODES = ("back", "front", "none")
FILL_MODES = ("solid", "wireframe", "points")
TEXTURE_SLOTS = 11  # With the five images that the renderer binds, this makes the 16 that every device has.


@dataclass(frozen=True)
class Pass:
    """One drawing of a mesh. The `vertex` and `fragment` shaders are SPIR-V.

    `alpha_mode`, `cull`, `fill`, `depth_test` and `depth_write` are as a `Material`'s; None leaves one to the material.
    """

    vertex: bytes
    fragment: bytes
    alpha_mode: str | None = None
    cull: str | None = None
    fill: str | None = None
    depth_test: bool | None = None
    depth_write: bool | None = None

    def __repr__(self) -> str:
        state = (f"{key}={value!r}" for key, value in vars(self).items() if isinstance(value, str | bool))
        return f"Pass({', '.join(state)})"


@dataclass(frozen=True)
class Technique:
    """A list of `passes`, drawn in order, that an `EffectMaterial` chooses by `name`.

    `margin` is how far its vertex shaders can move a vertex, for culling: metres, or the name of a parameter.
    """

    name: str
    passes: tuple[Pass, ...]
    margin: float | str = 0.0
