"""Copies Dear ImGui's triangles and font atlas into plain data, which outlasts its frame and any device."""

import ctypes
import itertools

import numpy as np
from slimgui import imgui

from vkrender.images.image_data import ImageData
from vkrender.images.reducing import reduced
from vkrender.scene.panels import DrawCommand, DrawData
from vkrender.scene.textures import Texture

_CUBE_FACE_SIDE = 256


class Textures:
    """The textures that Dear ImGui's commands name by number: its font atlases, and the app's images."""

    def __init__(self) -> None:
        self.by_id: dict[int, Texture] = {}
        self._ids = itertools.count(1)
        self._images: dict[Texture, tuple[int, int]] = {}
        """The number of each image's copy, and the count of edits at which it was made."""
        self._used: set[Texture] = set()

    def add_image(self, texture: Texture, size: tuple[float, ...]) -> None:
        number, edits = self._images.get(texture) or (next(self._ids), -1)
        if edits != texture._edits:
            self.by_id[number] = _for_display(texture, self.by_id.get(number))
            self._images[texture] = number, texture._edits
        self._used.add(texture)
        imgui.image(number, (size[0], size[1]))

    def forget_images(self) -> None:
        """Drop the images that have not been added since the last call."""
        for texture in self._images.keys() - self._used:
            del self.by_id[self._images.pop(texture)[0]]
        self._used.clear()

    def update_atlas(self, atlas: imgui.TextureData) -> None:
        if atlas.status == imgui.TextureStatus.WANT_DESTROY:
            self.by_id.pop(atlas.get_tex_id(), None)
            atlas.set_tex_id(0)
            atlas.set_status(imgui.TextureStatus.DESTROYED)
        elif atlas.status in (imgui.TextureStatus.WANT_CREATE, imgui.TextureStatus.WANT_UPDATES):
            pixels = np.asarray(atlas.get_pixels()).reshape(atlas.height, atlas.width, 4)
            if atlas.status == imgui.TextureStatus.WANT_CREATE:
                atlas.set_tex_id(number := next(self._ids))
                self.by_id[number] = Texture(pixels.copy(), srgb=False, filter="linear", wrap="clamp")
            elif areas := [(each.x, each.y, each.x + each.w, each.y + each.h) for each in atlas.updates]:
                (left, top, _, _), (_, _, right, bottom) = np.min(areas, 0).tolist(), np.max(areas, 0).tolist()
                self.by_id[atlas.get_tex_id()].update(pixels[top:bottom, left:right], at=(left, top))
            atlas.set_status(imgui.TextureStatus.OK)


def _for_display(texture: Texture, copy: Texture | None) -> Texture:
    """Return a texture with the same pixels, which is mipmapped whatever the original's sampler is."""
    source = _cube_strip(texture._image) if texture.is_cube else texture._source
    copy = copy or Texture(np.zeros((1, 1), np.uint8), wrap="clamp")
    copy._source = source  # Sharing this lets the device take a paste as a patch.
    # Bytes are shown as they are stored, even those of a normal map.
    copy.srgb, copy.filter = texture.srgb or None, (texture._sampling()[0][0], "linear", "linear")
    copy._announce()
    return copy


def _cube_strip(cube: ImageData) -> ImageData:
    faces = reduced(cube, _CUBE_FACE_SIDE, not cube.is_linear).pixels
    return ImageData.of(np.hstack(list(faces)), known_linear=cube.is_linear)


def copy_draw_data(textures: Textures, scale: float) -> DrawData | None:
    """Return what the current context has just rendered, or None if that is nothing."""
    source = imgui.get_draw_data()
    for atlas in source.textures or ():
        textures.update_atlas(atlas)
    textures.forget_images()
    vertices, indices, commands = [], [], []
    first_vertex = first_index = 0
    for draw_list in source.commands_lists:
        for each in draw_list.commands:
            if each.run_callback(draw_list) == imgui.DrawListCallbackResult.DRAW and each.elem_count:
                if (texture := textures.by_id.get(number := each.tex_ref.get_tex_id())) is None:
                    raise ValueError(f"no texture has the id {number}: show textures with vkrender.app.gui.image")
                starts = first_index + each.idx_offset, first_vertex + each.vtx_offset
                commands.append(DrawCommand(texture, each.clip_rect, each.elem_count, *starts))
        vertices.append(ctypes.string_at(draw_list.vtx_buffer_data, draw_list.vtx_buffer_size * imgui.VERTEX_SIZE))
        indices.append(ctypes.string_at(draw_list.idx_buffer_data, draw_list.idx_buffer_size * imgui.INDEX_SIZE))
        first_vertex, first_index = first_vertex + draw_list.vtx_buffer_size, first_index + draw_list.idx_buffer_size
    if not commands:
        return None
    edits = tuple(command.texture._edits for command in commands)
    return DrawData(b"".join(vertices), b"".join(indices), tuple(commands), scale, edits)
