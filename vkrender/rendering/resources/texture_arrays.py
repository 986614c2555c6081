"""Small textures of one format and size are the layers of an array image, so that one descriptor reaches them all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from vkrender.common.checks import Array
from vkrender.gpu import transfer
from vkrender.gpu.context import Context
from vkrender.gpu.images import Image
from vkrender.images.areas import Area
from vkrender.rendering.resources.texture_images import ImageFormat, Patch, TextureImage

MOST_LAYERS = 256
"""Every device allows this many, and a layer's number then fits a byte."""

# These count the bytes of top levels. They bound an array's spare room, and the copy that resizes it.
_LARGEST_LAYER, _LARGEST_ARRAY = 1 << 20, 16 << 20


def layers_in_an_array(image_format: ImageFormat) -> int:
    """Return how many textures of this format may share an image."""
    size = image_format.top_level_bytes
    return 1 if size > _LARGEST_LAYER else min(_LARGEST_ARRAY // size, MOST_LAYERS)


class TextureArray:
    """An image that grows and shrinks with its members. They come, go and change on the device at `flush`."""

    def __init__(self, gpu: Context, image_format: ImageFormat, most_layers: int) -> None:
        self._gpu, self.format, self._most_layers = gpu, image_format, most_layers
        self.image: Image
        self.layer_of: dict[TextureImage, int] = {}
        self._capacity = 0
        self._new: dict[TextureImage, None] = {}
        self._edited: set[TextureImage] = set()
        self._free: list[int] = []

    @property
    def count(self) -> int:
        return len(self.layer_of) + len(self._new)

    @property
    def is_full(self) -> bool:
        return self.count == self._most_layers

    def add(self, member: TextureImage) -> None:
        self._new[member] = None

    def note_edit(self, member: TextureImage) -> None:
        self._edited.add(member)

    def remove(self, member: TextureImage) -> None:
        self._edited.discard(member)
        if member in self._new:
            del self._new[member]
        else:
            self._free.append(self.layer_of.pop(member))

    def retire(self) -> None:
        if self._capacity:
            self._gpu.queue.retire(self.image.destroy)

    def flush(self) -> bool:
        """Upload what has changed. Return True if `image` is a new one, in which any member may have another layer."""
        count = self.count
        if is_resized := not count <= self._capacity < 2 * count:
            self._resize(min(max(count, min(self._capacity, count) * 3 // 2), self._most_layers))
        self._free.sort(reverse=True)
        for member in self._new:
            self.layer_of[member] = self._free.pop()
        stale = sorted(self._edited.union(self._new), key=self.layer_of.__getitem__)
        self._new.clear()
        self._edited.clear()
        if stale:
            self._upload(stale)
        if stale or is_resized:
            self.image.transition(self._gpu.queue.commands, "sampled")
        return is_resized

    def _resize(self, capacity: int) -> None:
        name, size, levels, is_cube, _ = self.format
        image = Image(
            self._gpu.allocator,
            name,
            size,
            ("sampled", "transfer_src", "transfer_dst"),
            levels=levels,
            view_type="CUBE" if is_cube else "2D" if self._most_layers == 1 else "2D_ARRAY",
            layers=capacity,
            is_grey=name.startswith("BC4"),
            name="texture",
        )
        if kept := sorted(self.layer_of, key=self.layer_of.__getitem__):
            runs = list(_runs([self.layer_of[member] for member in kept]))
            transfer.copy_layers(self._gpu.queue.commands, self.image, image, runs)
        self.retire()
        self.image, self._capacity = image, capacity
        self.layer_of, self._free = {member: layer for layer, member in enumerate(kept)}, [*range(len(kept), capacity)]

    def _upload(self, members: list[TextureImage]) -> None:
        """Neighbouring layers share their copies and blits, and all share the barriers."""
        queue, image = self._gpu.queue, self.image
        image.transition(queue.commands, "copy target")
        by_level_count: dict[int, dict[int, list[Array]]] = defaultdict(dict)
        unfiltered: dict[range, list[Area]] = {}
        for member in members:
            layer, (levels, patches) = self.layer_of[member], member.take_changes()
            if levels:
                by_level_count[len(levels)][layer] = levels
            elif patches:
                unfiltered |= self._write_patches(range(layer, layer + 1), patches)
        for count, levels_of in by_level_count.items():
            for run, _ in _runs(list(levels_of)):
                layers = range(image.layers) if self.format.is_cube else run
                for level in range(count):
                    transfer.write_image(queue, image, level, layers, [levels_of[layer][level] for layer in run])
                if count < image.levels:
                    unfiltered[layers] = [Area(0, 0, *image.size)]
        if unfiltered:
            image.generate_mipmaps(queue.commands, unfiltered)

    def _write_patches(self, layers: range, patches: list[Patch]) -> dict[range, list[Area]]:
        """Return the areas whose mipmaps the device must redo."""
        for level, area, texels in patches:
            transfer.write_image(self._gpu.queue, self.image, level, layers, [texels], area)
        return {layers: [patch.area for patch in patches]} if patches[-1].level < self.image.levels - 1 else {}


def _runs(ascending: Sequence[int]) -> Iterator[tuple[range, range]]:
    """Yield each run of consecutive numbers, with the places that they have in the sequence."""
    start = 0
    for stop in range(1, len(ascending) + 1):
        if stop == len(ascending) or ascending[stop] != ascending[stop - 1] + 1:
            yield range(ascending[start], ascending[stop - 1] + 1), range(start, stop)
            start = stop
