"""What every pass is, and what it is given."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from vkrender.gpu import instrumentation
from vkrender.gpu.render_encoder import RenderEncoder
from vkrender.rendering.attachment_pool import AttachmentPool
from vkrender.rendering.resources.bindings import Bindings, ShadowMaps
from vkrender.rendering.resources.scenes import GpuScene
from vkrender.rendering.targets import Outputs
from vkrender.rendering.visibility.visible_set import Visibility, VisibleSet
from vkrender.scene.scene import Scene

COLOR_OUTPUTS = ("color", "linear")


class PassSettings(NamedTuple):
    """The settings that last as long as a renderer does."""

    samples: int
    transparency: str


@dataclass(slots=True)
class FrameContext:
    """One image that is being recorded. `views` has a visible set for each viewport."""

    scene: Scene
    gpu_scene: GpuScene
    views: list[VisibleSet]
    overlay: VisibleSet | None
    outputs: Outputs
    keeps_alpha: bool
    attachments: AttachmentPool
    visibility: Visibility
    encoder: RenderEncoder = field(init=False)
    products: dict[str, Any] = field(default_factory=dict)
    """What passes leave for later ones, under the names in their `writes`."""

    @property
    def shadow_maps(self) -> list[ShadowMaps | None]:
        """The shadow maps of each view, or None if no light casts shadows."""
        return self.products.get("shadow maps") or [None] * len(self.views)

    def bundle_key(self) -> tuple[Hashable, object]:
        """Return the buffers and images that every pass's commands name, and all else that they depend on."""
        scene, background = self.gpu_scene, self.scene.background
        views = self.views if self.overlay is None else [*self.views, self.overlay]
        return (*[visible.buffer for visible in views], *self.outputs.values()), (
            [visible.commands_key() for visible in views],
            list(self.outputs),
            self.overlay is None,
            self.keeps_alpha,
            scene.constants,
            scene.clear_color,
            scene.environment,
            scene.background and (scene.background.version, type(background)),
            instrumentation.listener is None,
        )

    def clear_color(self) -> tuple[float, ...]:
        """Return the background colour, premultiplied."""
        *color, alpha = self.gpu_scene.clear_color
        alpha = alpha if self.keeps_alpha else 1
        return (*(min(max(value, 0), 1) * alpha for value in color), alpha)


class RenderPass:
    """A step of the frame that owns its attachments. One instance lasts from frame to frame."""

    name: ClassVar[str]
    """The name that profiles and debuggers show. Saved profiles hold it, so it must not change."""
    reads: ClassVar[tuple[str, ...]] = ()
    writes: ClassVar[tuple[str, ...]]
    """Outputs, or keys of `FrameContext.products`. The pass runs only if one of them is needed."""

    def __init__(self, bindings: Bindings, settings: PassSettings) -> None:
        self.bindings, self.settings = bindings, settings

    def is_enabled(self, frame: FrameContext) -> bool:
        return True

    def bundle_key(self, frame: FrameContext) -> object:
        """Return all that the commands depend on, beside the frame's draws, images, constants and background.

        While that stays equal, `record` is not called. Return None if it must be called for every frame.
        """
        return None

    def record(self, frame: FrameContext) -> None:
        raise NotImplementedError

    def needs_redraw(self) -> bool:
        """Return True if the results of the last frame show that drawing it again would give a better image."""
        return False


def needed_passes(passes: Sequence[RenderPass], frame: FrameContext) -> list[RenderPass]:
    """Return the passes that lead to the frame's outputs, found by working backwards from those."""
    needed, kept = set(frame.outputs), []
    for render_pass in reversed(passes):
        if not needed.isdisjoint(render_pass.writes) and render_pass.is_enabled(frame):
            needed.update(render_pass.reads)
            kept.append(render_pass)
    return kept[::-1]
