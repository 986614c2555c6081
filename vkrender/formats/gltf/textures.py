"""Reads glTF's images, samplers and textures. Each image is decoded once, in a thread pool."""

from concurrent.futures import Executor, Future
from pathlib import Path

from vkrender.common.errors import FileError
from vkrender.formats.gltf.buffers import Buffers, embedded
from vkrender.formats.gltf.entries import Entry
from vkrender.scene.textures import Filter, Texture, TextureMap

_TRANSFORM = "KHR_texture_transform"
_SOURCE_EXTENSIONS = ("KHR_texture_basisu", "EXT_texture_webp")

_NEAREST = 9728
_MIN_AND_MIP = {
    _NEAREST: ("nearest", None),
    9729: ("linear", None),
    9984: ("nearest", "nearest"),
    9985: ("linear", "nearest"),
    9986: ("nearest", "linear"),
}
_WRAPS = {33071: "clamp", 33648: "mirror"}

Sampling = tuple[Filter, tuple[str, str]]


class Textures:
    """Makes textures. An `info` is glTF's textureInfo, which is a material's reference to a texture."""

    def __init__(self, buffers: Buffers, pool: Executor) -> None:
        self._buffers, self._pool = buffers, pool
        self._images: dict[Entry, Future[Texture]] = {}
        self._decodings: dict[Path | Entry, Future[Texture]] = {}
        self._sampled: dict[tuple[Texture, Sampling], Texture] = {}

    def prefetch(self, info: Entry) -> None:
        """Start decoding the image that `texture` will need."""
        for image in _sources(info.link("index", "textures"))[:1]:
            self._image(image)

    def texture(self, info: Entry) -> Texture | None:
        """Return the texture with its sampler, or warn and return None if none of its images can be read."""
        entry = info.link("index", "textures")
        errors = []
        for image in _sources(entry):
            try:
                key = self._image(image).result(), _sampling(entry.optional_link("sampler", "samplers"))
            except FileError as error:
                errors.append(error)
                continue
            if key not in self._sampled:
                self._sampled[key] = Texture(key[0], filter=key[1][0], wrap=key[1][1])
            return self._sampled[key]
        for failure in errors or [entry.error("it has no image in a supported format")]:
            entry.resources.warn_of_texture(failure)
        return None

    def _image(self, image: Entry) -> Future[Texture]:
        if image not in self._images:
            try:
                self._images[image] = self._start_decoding(image)
            except FileError as error:
                self._images[image] = Future()
                self._images[image].set_exception(error)
        return self._images[image]

    def _start_decoding(self, image: Entry) -> Future[Texture]:
        resources = image.resources
        key: Path | Entry
        source: Path | bytes | memoryview
        if view := image.optional_link("bufferView", "bufferViews"):
            key, source = view, self._buffers.view(view)
        elif (data := embedded(image)) is not None:
            key, source = image, data
        else:
            key = source = resources.find(image.text("uri"), image.where, is_image=True, is_uri=True)
        if key not in self._decodings:
            where = f"{image.where} ({image.name})" if image.name else image.where
            self._decodings[key] = self._pool.submit(resources.decode, source, where)
        return self._decodings[key]


def uv_set(info: Entry) -> int:
    """Return the n of the TEXCOORD_n that a texture uses."""
    own, transform = info.integer("texCoord", 0), info.extension(_TRANSFORM)
    return transform.integer("texCoord", own) if transform else own


def placed(texture: Texture, info: Entry, slot: int) -> Texture | TextureMap:
    """Return `texture` with the UV transform of `info`, on the mesh's first or second UV set."""
    if transform := info.extension(_TRANSFORM):
        return TextureMap(
            texture,
            uv_set=slot,
            offset=transform.numbers("offset", (0, 0)),
            rotation=transform.number("rotation", 0),
            scale=transform.numbers("scale", (1, 1)),
        )
    return TextureMap(texture, uv_set=slot) if slot else texture


def _sources(texture: Entry) -> list[Entry]:
    """Return a texture's images, best first. The core image is the fallback for an extension's."""
    owners = [*(texture.extension(name) for name in _SOURCE_EXTENSIONS), texture]
    return [owner.link("source", "images") for owner in owners if owner and "source" in owner]


def _sampling(sampler: Entry | None) -> Sampling:
    """Return the sampler's settings. Unknown codes, such as the 0 or -1 of some exporters, give the defaults."""
    mag, small, across, down = (
        int(sampler.number(key, 0)) if sampler else 0 for key in ("magFilter", "minFilter", "wrapS", "wrapT")
    )
    steps = ("nearest" if mag == _NEAREST else "linear", *_MIN_AND_MIP.get(small, ("linear", "linear")))
    return steps, (_WRAPS.get(across, "repeat"), _WRAPS.get(down, "repeat"))
