"""The translucent phase. It sorts objects from back to front, or hands over to an exact method."""

from __future__ import annotations

from typing import Protocol

from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Constants
from vkrender.rendering.passes.base import FrameContext, PassSettings
from vkrender.rendering.resources.batches import Phase
from vkrender.rendering.resources.bindings import Bindings, ShadowMaps
from vkrender.rendering.visibility.draw_list import DrawGroup
from vkrender.rendering.visibility.visible_set import VisibleSet

DEPTH_BIAS = (("VKR_BIASES_DEPTH", True),)


class ExactMethod(Protocol):
    def draw(
        self,
        frame: FrameContext,
        visible: VisibleSet,
        groups: list[DrawGroup],
        shadows: ShadowMaps | None,
        constants: Constants,
        color: Image,
        depth: Image,
    ) -> None:
        """Blend the groups into `color`, in passes of its own."""

    def adapt(self) -> bool:
        """Learn from the frames that were submitted. Return True if the last must be drawn again."""


class Transparency:
    def __init__(self, bindings: Bindings, settings: PassSettings) -> None:
        self._bindings, self._samples, self._is_exact = bindings, settings.samples, settings.transparency == "exact"
        self._method: ExactMethod | None = None

    def needs_exact_method(self, visible: VisibleSet) -> bool:
        """Additive surfaces look the same in any order, and sorting is exact for screen-aligned ones."""
        if not self._is_exact or visible.graph.items.are_all_opaque:
            return False
        groups = _translucent(visible, writes_depth=False)
        return any(group.batch.flags.blend == "blend" for group in groups) and not _are_screen_aligned(groups)

    def draw_sorted(self, frame: FrameContext, visible: VisibleSet, constants: Constants) -> None:
        if not self._is_exact:
            visible.draw_phase(frame.encoder, Phase.TRANSLUCENT, constants)
            return
        # This follows the rules of the exact methods, so that an image does not change with whether one is needed.
        groups = _translucent(visible, writes_depth=False)
        visible.draw_shaded(frame.encoder, _translucent(visible, writes_depth=True), constants)
        visible.draw_shaded(frame.encoder, groups, constants + DEPTH_BIAS * _are_screen_aligned(groups))

    def draw_exact(
        self,
        frame: FrameContext,
        visible: VisibleSet,
        shadows: ShadowMaps | None,
        constants: Constants,
        color: Image,
        depth: Image,
    ) -> None:
        """This ends the open render pass."""
        visible.draw_shaded(frame.encoder, _translucent(visible, writes_depth=True), constants)
        frame.encoder.end_pass()
        self._method = self._method or self._choose_method()
        self._method.draw(frame, visible, _translucent(visible, writes_depth=False), shadows, constants, color, depth)

    def _choose_method(self) -> ExactMethod:
        device = self._bindings.gpu.device
        constants = (
            ("SUBPIXEL_BITS", min(device.limits.subPixelPrecisionBits, 7)),  # depth_peel.glsl says why.
            ("MIRRORS_SAMPLES", device.profile.mirrors_samples),
        )
        if "fragmentStoresAndAtomics" in device.features:
            from vkrender.rendering.passes.transparency.fragment_lists import FragmentLists

            return FragmentLists(self._bindings, self._samples, constants)
        from vkrender.rendering.passes.transparency.depth_peeling import DepthPeeling

        return DepthPeeling(self._bindings, self._samples, constants)

    def adapt(self) -> bool:
        return self._method is not None and self._method.adapt()


def _translucent(visible: VisibleSet, writes_depth: bool) -> list[DrawGroup]:
    return [
        group for group in visible.draw_list.phases[Phase.TRANSLUCENT] if group.batch.state.depth_write == writes_depth
    ]


def _are_screen_aligned(groups: list[DrawGroup]) -> bool:
    return all(group.batch.flags.is_screen_aligned for group in groups)
