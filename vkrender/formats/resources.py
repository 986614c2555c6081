"""Finds the files that a model names, and keeps them within a root folder. Nothing here uses the network."""

import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from vkrender.common import checks, files
from vkrender.common.errors import FileError
from vkrender.formats import encodings, limits
from vkrender.images import reading
from vkrender.scene.textures import Texture

_URL = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+://", re.IGNORECASE)
_FILE_SCHEME = re.compile(r"^file:(//(localhost)?)?(/(?=[a-z]:))?", re.IGNORECASE)
_ABSOLUTE = re.compile(r"/|[a-z][a-z0-9+.-]*:/", re.IGNORECASE)
_LONGEST_TAIL = 8
_IMAGE_FOLDERS = ("textures", "materials/textures", "texture", "tex", "images", "maps", "materials")
# In Shift JIS, GBK and Big5, the second byte of a character may be that of a backslash.
_SPLIT_CHARACTER = re.compile(r"[^\0-\x7f]\\")


class Resources:
    """What a reader needs besides the model's own bytes: side files, textures, budgets and a place for warnings.

    A `reference` is a path as the model spells it. `where` is the place that names it, for messages.
    """

    def __init__(self, path: files.PathLike, root: files.PathLike | None = None) -> None:
        self.path = Path(path)
        self.warnings: dict[str, None] = {}
        self.nodes = limits.Budget(limits.MAX_NODES, "nodes")
        self.geometry = limits.Budget(limits.GEOMETRY_BYTES, "bytes of geometry")
        self.images = limits.Budget(limits.MAX_IMAGE_BYTES, "bytes of images")
        self._root = None if root is None else _real(checks.instance_of(str, os.PathLike)(root, "root"))
        if self._root is not None and not self._root.is_dir():
            raise ValueError(f"root must be a folder, and {root} is not one")
        # A symlinked model has two home folders. Download caches link every file into one such second folder.
        self._homes = list(dict.fromkeys([_real(self.path.parent), _real(self.path).parent]))
        self._causes: set[str] = set()
        self._code_page: str | None = None
        self._listings: dict[Path, dict[str, str]] = {}
        self._contents: dict[Path, bytes] = {}
        self._textures: dict[Path, Texture] = {}

    def warn(self, message: str) -> None:
        """Record that a part was skipped. `load` issues each warning once, when the model is complete."""
        self.warnings[message] = None

    def warn_once(self, where: str, cause: str) -> None:
        """Record a repair, at the first of the places that need it."""
        if cause not in self._causes:
            self._causes.add(cause)
            self.warn(f"{where}: {cause}")

    def warn_of_model(self, cause: str) -> None:
        self.warn_once(str(self.path), cause)

    def text(self, data: bytes) -> str:
        """Decode text. What is not Unicode is read in one code page for the whole model, so that its names match."""
        if not encodings.is_unicode(data):
            data = data.removeprefix(b"\xef\xbb\xbf")
            try:
                text = data.decode(self._code_page or "ascii")
            except UnicodeDecodeError:
                self._code_page = encodings.guess(data)
                text = data.decode(self._code_page, "replace")
            data = text.encode()
        return files.decode_text(data)

    def read_model(self) -> bytes:
        return self._read(self.path)

    def read(self, reference: str, where: str, *, is_uri: bool = False) -> bytes:
        """Return the bytes of a side file, such as a buffer or a material library."""
        return self._read(self.find(reference, where, is_uri=is_uri))

    def _read(self, path: Path) -> bytes:
        if path not in self._contents:
            self._contents[path] = files.read_bytes(path)
            self.geometry.limit += limits.GEOMETRY_BYTES_PER_BYTE_READ * len(self._contents[path])
        return self._contents[path]

    def texture(self, reference: str, where: str) -> Texture | None:
        """Return the image in a side file, decoded once. If it is missing or bad, warn and return None."""
        try:
            path = self.find(reference, where, is_image=True)
            if path not in self._textures:
                self._textures[path] = self.decode(path, where)
        except FileError as error:
            self.warn_of_texture(error)
            return None
        return self._textures[path]

    def warn_of_texture(self, error: FileError) -> None:
        self.warn(f"{error}. The model is drawn without this texture")

    def decode(self, source: Path | bytes | memoryview, where: str) -> Texture:
        """Return a texture from a file that `find` returned, or from embedded bytes. This is thread-safe."""
        self.images.spend(0, where)
        if isinstance(source, Path):
            texture = Texture(reading.decode(files.read_bytes(source), str(source)))
        else:
            texture = Texture(reading.decode(bytes(source), where))
        self.images.spend(4 * texture.size[0] * texture.size[1], where)
        if texture.is_cube:
            raise FileError(f"{where}: the image is a cube map, but a material needs a flat one")
        return texture

    def find(self, reference: str, where: str, *, is_image: bool = False, is_uri: bool = False) -> Path:
        """Return the regular file within the root that `reference` means.

        For a URI, the percent-decoded spelling is tried first.
        """
        if len(reference) > limits.MAX_PATH_LENGTH:
            raise FileError(f"{where}: the path is longer than the limit of {limits.MAX_PATH_LENGTH} characters")
        trees = [self._root] if self._root else [home.parent if is_image else home for home in self._homes]
        spellings = [reference, unquote(reference, errors="surrogateescape")][:: -1 if is_uri else 1]
        if "<this>" in reference:  # This is how MeshLab refers to the model's own name.
            spellings.append(reference.replace("<this>", self.path.stem))
        if _SPLIT_CHARACTER.search(reference):
            count = reference.count("\\")
            spellings += [text for text in encodings.respellings(reference) if text.count("\\") < count]
        texts = [_FILE_SCHEME.sub("", text.strip().replace("\\", "/")) for text in dict.fromkeys(spellings)]
        stated = [_tidy(home / text) for home in self._homes for text in texts if not _URL.match(text)]
        guesses = [guess for text in texts for guess in self._guesses(text, is_image)]
        is_outside = not all(_tree_of(path, trees) for path in stated)
        # Names are respelt only if no file has the name as it stands.
        for respells in (False,) if all(map(str.isascii, texts)) else (False, True):
            for path in (*stated, *guesses):
                # The name is checked before the disk is touched, since even a look at //host/share uses the network.
                if (tree := _tree_of(path, trees)) and (found := self._match(tree, path, respells)):
                    if _tree_of(real := _real(found), trees):
                        if respells or (self._code_page not in (None, encodings.WESTERN) and not found.name.isascii()):
                            self._warn_of_encoding(found, where)
                        return real
                    is_outside = True
        if _URL.match(texts[0]):
            raise FileError(f"{where}: {reference!r} is not beside the model, and nothing is fetched from the network")
        if is_outside:
            raise FileError(f"{where}: {reference!r} is outside {trees[0]}. To allow it, widen root= or --root")
        # Nothing outside the root is looked at, so we cannot tell whether the image is there.
        hint = ". To search the folders above it, pass the top one as root= or --root" if is_image else ""
        raise FileError(f"{where}: {reference!r} was not found in {self._homes[0]}{hint}")

    def _warn_of_encoding(self, found: Path, where: str) -> None:
        if "encoding" not in self._causes:
            self._causes.add("encoding")
            self.warn(f"{where}: the text encoding of file names is guessed, and this one is read as {found.name!r}")

    def _guesses(self, text: str, is_image: bool) -> Iterator[Path]:
        """Yield ever shorter tails of a path that was written for another machine, as places where the file may be."""
        if not is_image and not _ABSOLUTE.match(text):
            return
        parts = [part for part in text.split("/") if part not in ("", ".", "..") and not part.endswith(":")]
        for home in self._homes:
            for length in range(min(len(parts), _LONGEST_TAIL), 0, -1):
                yield home.joinpath(*parts[-length:])
                if is_image and length > 1:
                    yield home.parent.joinpath(*parts[-length:])
            if is_image and parts:
                for folder in _IMAGE_FOLDERS:
                    yield home / folder / parts[-1]
                    yield home.parent / folder / parts[-1]
                for suffix in ("", ".fbm", "_textures"):
                    yield home / f"{self.path.stem}{suffix}" / parts[-1]
        if is_image and parts and self._root:
            # A game's models name their textures relative to the game's folder.
            for above in (folder for folder in self._homes[0].parents if folder.is_relative_to(self._root)):
                yield from (above.joinpath(*parts[-length:]) for length in range(min(len(parts), _LONGEST_TAIL), 0, -1))
                yield from (above / folder / parts[-1] for folder in _IMAGE_FOLDERS)

    def _match(self, tree: Path, path: Path, respells: bool) -> Path | None:
        """Return the regular file at `path`, ignoring the case, and perhaps the encoding, of the names below `tree`."""
        found = tree
        try:
            for part in path.relative_to(tree).parts:
                if not os.path.lexists(found / part):
                    if found not in self._listings:
                        self._listings[found] = {_folded(item.name): item.name for item in sorted(found.iterdir())}
                    listing, names = self._listings[found], (part, *(encodings.respellings(part) if respells else ()))
                    part = next(listing[name] for name in map(_folded, names) if name in listing)
                found /= part
            return found if found.is_file() else None
        except StopIteration, OSError, ValueError:
            return None


def _real(path: files.PathLike) -> Path:
    return Path(os.path.realpath(path))


def _tidy(path: Path) -> Path:
    return Path(os.path.normpath(path))


def _tree_of(path: Path, trees: list[Path]) -> Path | None:
    return next((tree for tree in trees if path.is_relative_to(tree)), None)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
