"""The translucent phase. It sorts objects from back to front, or hands over to an exact method."""

from vkrender.gpu.attachments import Rectangle
from vkrender.gpu.images import Image
from vkrender.gpu.pipelines import Constants
from vkrender.rendering.passes.base import FrameContext, PassSettings
from vkrender.rendering.passes.transparency.method import DEPTH_BIAS, ExactMethod, Translucents
from vkrender.rendering.resources.batches import Phase
from vkrender.rendering.resources.bindings import Bindings
from vkrender.rendering.visibility.draw_list import DrawGroup
from vkrender.rendering.visibility.visible_set import VisibleSet


class Transparency:
    def __init__(self, bindings: Bindings, settings: PassSettings) -> None:
        self._bindings, self._samples, self._is_exact = bindings, settings.samples, settings.transparency == "exact"
        self._subpixel_bits = min(bindings.gpu.device.limits.subPixelPrecisionBits, 7)  # depth_peel.glsl says why.
        # A decal may be a subpixel off in both x and y, and a device may bias by the steeper direction alone.
        self._slope_bias = 2 / 2**self._subpixel_bits
        self._method: ExactMethod | None = None

    def unsorted_areas(self, frame: FrameContext) -> list[Rectangle | None]:
        """Return for each view the rectangle in which it needs an exact method, or None if sorting will do."""
        if (areas := frame.products.get("unsorted areas")) is None:
            areas = frame.products["unsorted areas"] = list(map(self._unsorted_area, frame.views))
        return areas

    def _unsorted_area(self, visible: VisibleSet) -> Rectangle | None:
        if not self._is_exact or visible.graph.items.are_all_opaque:
            return None
        groups = _translucent(visible, writes_depth=False)
        if not _has_blending(groups) or _are_screen_aligned(groups):  # Additive surfaces look the same in any order.
            return None
        from vkrender.rendering.passes.transparency import overlap

        return overlap.unsorted_area(visible)

    def draw_sorted(self, frame: FrameContext, visible: VisibleSet, constants: Constants) -> None:
        if not self._is_exact:
            visible.draw_phase(frame.encoder, Phase.TRANSLUCENT, constants)
            return
        # This follows the rules of the exact methods, so that an image does not change with whether one is needed.
        groups = _translucent(visible, writes_depth=False)
        visible.draw_shaded(frame.encoder, _translucent(visible, writes_depth=True), constants)
        is_biased = _has_blending(groups) or _are_screen_aligned(groups)
        for group in groups:
            program = group.batch.shaders.color._replace(slope_bias=self._slope_bias * is_biased)
            visible.draw(frame.encoder, group, program, constants + DEPTH_BIAS * is_biased, group.batch.state)

    def draw_exact(self, frame: FrameContext, index: int, constants: Constants, color: Image, depth: Image) -> None:
        """Draw the view numbered `index`. This ends the open render pass."""
        visible, area, shadows = frame.views[index], self.unsorted_areas(frame)[index], frame.shadow_maps[index]
        assert area is not None
        visible.draw_shaded(frame.encoder, _translucent(visible, writes_depth=True), constants)
        frame.encoder.end_pass()
        self._method = self._method or self._choose_method()
        groups = _translucent(visible, writes_depth=False)
        self._method.draw(frame, Translucents(visible, groups, area, shadows, constants, color, depth))

    def _choose_method(self) -> ExactMethod:
        device = self._bindings.gpu.device
        constants = ("SUBPIXEL_BITS", self._subpixel_bits), ("MIRRORS_SAMPLES", device.profile.mirrors_samples)
        if "fragmentStoresAndAtomics" in device.features:
            from vkrender.rendering.passes.transparency.fragment_lists import FragmentLists

            return FragmentLists(self._bindings, self._samples, constants, self._slope_bias)
        from vkrender.rendering.passes.transparency.depth_peeling import DepthPeeling

        return DepthPeeling(self._bindings, self._samples, constants)

    def adapt(self) -> bool:
        return self._method is not None and self._method.adapt()


def _translucent(visible: VisibleSet, writes_depth: bool) -> list[DrawGroup]:
    return [
        group for group in visible.draw_list.phases[Phase.TRANSLUCENT] if group.batch.state.depth_write == writes_depth
    ]


def _has_blending(groups: list[DrawGroup]) -> bool:
    return any(group.batch.flags.blend == "blend" for group in groups)


def _are_screen_aligned(groups: list[DrawGroup]) -> bool:
    return all(group.batch.flags.is_screen_aligned for group in groups)
