"""Images and samplers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from vkrender.gpu import barriers
from vkrender.gpu.api import Handle, vk
from vkrender.gpu.commands import Commands
from vkrender.gpu.device import Device
from vkrender.gpu.memory import Allocation, Allocator
from vkrender.images import areas
from vkrender.images.areas import Area

_ADDRESS_MODES = {"repeat": "REPEAT", "clamp": "CLAMP_TO_EDGE", "mirror": "MIRRORED_REPEAT"}
_QUEUE_FAMILY_IGNORED = 2**32 - 1
_LOD_CLAMP_NONE = 1000.0


class ImageView(NamedTuple):
    """Stands for an image in a descriptor, with another view than its own."""

    view: Handle


class Image:
    """An image with a view of it. It tracks its last use, so a transition names only the next.

    `view_type` is "2D", "CUBE", or a "2D_ARRAY" of `layers`.
    `uses` are Vulkan's usage flags, such as "sampled". With `borrowed`, it wraps a swapchain's image.
    """

    def __init__(
        self,
        allocator: Allocator,
        format_name: str,
        size: tuple[int, int],
        uses: tuple[str, ...] = (),
        *,
        samples: int = 1,
        levels: int = 1,
        view_type: str = "2D",
        layers: int = 1,
        is_grey: bool = False,
        borrowed: Handle = None,
        name: str = "image",
    ) -> None:
        device = self._device = allocator.device
        self._allocator, self._is_cube = allocator, view_type == "CUBE"
        self.format, self.size, self.samples, self.levels = format_name, size, samples, levels
        self.layers, self.is_depth = 6 if self._is_cube else layers, format_name[0] == "D"
        self._aspect = vk.IMAGE_ASPECT_DEPTH_BIT if self.is_depth else vk.IMAGE_ASPECT_COLOR_BIT
        self._components = dict.fromkeys("gb", vk.COMPONENT_SWIZZLE_R) if is_grey else None
        self._array_view: Handle = None
        self._attachment_views: dict[tuple[int, int], Handle] = {}
        self.cache: dict[Any, Any] = {}
        """Structures that refer to this image, kept until it is destroyed."""
        self.use = "nothing" if borrowed is None else "present"
        self._dependencies: dict[tuple[str, str, bool], Any] = {}
        self._level_dependency: Any = None
        self._allocation: Allocation | None = None
        self.handle = self._create(uses) if borrowed is None else borrowed
        try:
            self.view = self._create_view(view_type)
        except BaseException:
            self._free()
            raise
        device.name("image", self.handle, f"{name if borrowed is None else 'window'} {size[0]}x{size[1]} {format_name}")

    def _create(self, uses: tuple[str, ...]) -> Handle:
        device, (width, height), is_cube = self._device, self.size, self._is_cube
        what = f"An image of {width}×{height}"
        require_size(device, self.size, what, is_cube, is_drawn_into=any(use.endswith("attachment") for use in uses))
        handle = device.create(
            "Image",
            flags=vk.IMAGE_CREATE_CUBE_COMPATIBLE_BIT if is_cube else 0,
            imageType=vk.IMAGE_TYPE_2D,
            format=vk.constant("FORMAT", self.format),
            extent=(width, height, 1),
            mipLevels=self.levels,
            arrayLayers=self.layers,
            samples=self.samples,
            usage=sum(vk.constant("IMAGE_USAGE", use, "BIT") for use in uses),
        )
        self._allocation = self._allocator.bind("Image", handle, "device", what)
        return handle

    def _create_view(self, view_type: str) -> Handle:
        return self._device.create(
            "ImageView",
            image=self.handle,
            viewType=vk.constant("IMAGE_VIEW_TYPE", view_type),
            format=vk.constant("FORMAT", self.format),
            components=self._components,
            subresourceRange=self._range(0, self.levels),
        )

    def as_array(self) -> ImageView:
        """Return a view of a 2D image for a sampler2DArray."""
        if self._array_view is None:
            self._array_view = self._create_view("2D_ARRAY")
        return ImageView(self._array_view)

    def attachment_view(self, level: int, layer: int) -> Handle:
        """Return a view of one level of one layer."""
        if self.levels == self.layers == 1:
            return self.view
        if (level, layer) not in self._attachment_views:
            self._attachment_views[level, layer] = self._device.create(
                "ImageView",
                image=self.handle,
                viewType=vk.IMAGE_VIEW_TYPE_2D,
                format=vk.constant("FORMAT", self.format),
                subresourceRange=(self._aspect, level, 1, layer, 1),
            )
        return self._attachment_views[level, layer]

    def level_size(self, level: int) -> tuple[int, int, int]:
        return max(self.size[0] >> level, 1), max(self.size[1] >> level, 1), 1

    def subresource(self, level: int, layers: range | None = None) -> tuple[int, int, int, int]:
        """Return a VkImageSubresourceLayers."""
        return (self._aspect, level, layers.start, len(layers)) if layers else (self._aspect, level, 0, self.layers)

    def _range(self, first_level: int, levels: int) -> tuple[int, int, int, int, int]:
        return self._aspect, first_level, levels, 0, self.layers

    def transition(self, commands: Commands, use: str, *, discard: bool = False) -> None:
        """Record the barrier from the last use to the next. With `discard`, the contents need not survive."""
        key = (self.use, use, discard)
        if key not in self._dependencies:
            self._dependencies[key] = self._dependency(self.use, use, discard, 0, self.levels)
        vk.CmdPipelineBarrier2(commands.handle, self._dependencies[key])
        commands.note_transition(self, self.use)
        self.use = use

    def _dependency(self, before: str, after: str, discard: bool, first_level: int, levels: int) -> Any:
        barrier = {
            **barriers.masks((before,), (after,)),
            "oldLayout": barriers.layout("nothing" if discard else before),
            "newLayout": barriers.layout(after),
            "srcQueueFamilyIndex": _QUEUE_FAMILY_IGNORED,
            "dstQueueFamilyIndex": _QUEUE_FAMILY_IGNORED,
            "image": self.handle,
            "subresourceRange": self._range(first_level, levels),
        }
        return vk.new("DependencyInfo", pImageMemoryBarriers=[barrier])

    def generate_mipmaps(self, commands: Commands, changed: dict[range, list[Area]] | None = None) -> None:
        """Filter each level down from the one above. Blits filter sRGB in linear light.

        If only some areas of the top level have `changed`, given by their layers, little else is redone.
        """
        changed = changed or {range(self.layers): [Area(0, 0, *self.size)]}
        self.transition(commands, "copy target")
        source, target = barriers.layout("copy source"), barriers.layout("copy target")
        if self._level_dependency is None:
            self._level_dependency = self._dependency("copy target", "copy source", False, 0, 1)
        for level in range(self.levels):
            if level:
                above = self.level_size(level - 1)[:2]
                changed = {layers: areas.in_next_level(some, above) for layers, some in changed.items()}
                blits = [blit for layers, some in changed.items() for blit in self._blits(level, layers, some)]
                table, linear = vk.ffi.new("VkImageBlit[]", blits), vk.FILTER_LINEAR
                vk.CmdBlitImage(commands.handle, self.handle, source, self.handle, target, len(blits), table, linear)
            self._level_dependency.pImageMemoryBarriers.subresourceRange.baseMipLevel = level
            vk.CmdPipelineBarrier2(commands.handle, self._level_dependency)
        self.use = "copy source"

    def _blits(self, level: int, layers: range, stale: Sequence[Area]) -> list[tuple[Any, ...]]:
        """Return the VkImageBlits that redo these areas of a level, to the values that one whole blit gives.

        A blit's coordinates are exact only if all its sides are powers of two. Otherwise a part would round differently
        from the whole, so the whole level is redone.
        """
        above, (width, height, _) = self.level_size(level - 1), self.level_size(level)
        source, target = self.subresource(level - 1, layers), self.subresource(level, layers)
        if any(side.bit_count() > 1 for side in above):
            return [(source, ((0, 0, 0), above), target, ((0, 0, 0), (width, height, 1)))]
        blits = []
        for area in stale:
            left, right = _widened(area.left, area.right, width)
            top, bottom = _widened(area.top, area.bottom, height)
            read = (2 * left, 2 * top, 0), (min(2 * right, above[0]), min(2 * bottom, above[1]), 1)
            blits.append((source, read, target, ((left, top, 0), (right, bottom, 1))))
        return blits

    def destroy(self) -> None:
        self.cache.clear()
        for view in filter(None, (self.view, self._array_view, *self._attachment_views.values())):
            self._device.destroy(view)
        self._free()

    def _free(self) -> None:
        if self._allocation is not None:
            self._device.destroy(self.handle)
            self._allocator.free(self._allocation)


def _widened(start: int, stop: int, side: int) -> tuple[int, int]:
    """Return a span within `side` that covers the given one, and whose length is a power of two."""
    length = 1 << (stop - start - 1).bit_length()
    start = min(start, side - length)
    return start, start + length


def side_limit(is_cube: bool) -> str:
    return "maxImageDimensionCube" if is_cube else "maxImageDimension2D"


def require_size(device: Device, size: tuple[int, int], what: str, is_cube: bool, is_drawn_into: bool) -> None:
    device.require(side_limit(is_cube), max(size), what)
    if is_drawn_into:
        for axis, side in enumerate(("Width", "Height")):
            device.require(f"maxFramebuffer{side}", size[axis], what)
            device.require(f"maxViewportDimensions[{axis}]", size[axis], what)


def create_sampler(
    device: Device, filters: tuple[str, str, str | None], wraps: tuple[str, str], anisotropy: float
) -> Handle:
    device.require("maxSamplerAllocationCount", device.count("Sampler") + 1, "The count of distinct samplers")
    magnify, minify, between_levels = filters
    anisotropy = min(anisotropy, device.limits.maxSamplerAnisotropy if "samplerAnisotropy" in device.features else 1)
    return device.create(
        "Sampler",
        magFilter=vk.constant("FILTER", magnify),
        minFilter=vk.constant("FILTER", minify),
        mipmapMode=vk.constant("SAMPLER_MIPMAP_MODE", between_levels or "nearest"),
        addressModeU=vk.constant("SAMPLER_ADDRESS_MODE", _ADDRESS_MODES[wraps[0]]),
        addressModeV=vk.constant("SAMPLER_ADDRESS_MODE", _ADDRESS_MODES[wraps[1]]),
        anisotropyEnable=int(anisotropy > 1),
        maxAnisotropy=float(anisotropy),
        # A limit of 0.25 stays on the top level, yet still lets the min filter apply.
        maxLod=_LOD_CLAMP_NONE if between_levels else 0.25,
    )
