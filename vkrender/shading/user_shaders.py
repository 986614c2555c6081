"""Compiles a user's shader when it is loaded, or takes it from the disk cache."""

import functools
import hashlib
import os
import re
from pathlib import Path

from vkrender.common import cache, files
from vkrender.common.errors import Error, FileError
from vkrender.shading import compiler
from vkrender.shading.library import include_folder

_INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*"([^"\n]+)"', re.MULTILINE)


def sources_of(path: Path) -> dict[Path, str]:
    """Return the text of a shader, first, and of the user's own files that it includes."""
    found: dict[Path, str] = {}
    waiting = [Path(os.path.abspath(path))]  # noqa: PTH100  links stay, as the compiler's own search keeps them
    for file in waiting:
        if file not in found:
            text = files.decode_text(files.read_bytes(file))
            found[file] = _INCLUDE.sub(lambda line: line[0].replace("\\", "/"), text)
            waiting += [other for other in included_by(file, found[file]) if other.is_file()]
    return found


def included_by(file: Path, text: str) -> list[Path]:
    """Return where each include is looked for first, whether or not it is there."""
    return [Path(os.path.normpath(file.parent / name)) for name in _INCLUDE.findall(text)]


def compile_sources(sources: dict[Path, str], stage: str, headers: dict[str, str]) -> bytes:
    """Return the SPIR-V. `headers` are generated files, which the sources can include by name."""
    contents = (stage, _digest_of_ours(), list(sources.values()), headers)
    name = f"shaders/{hashlib.sha256(repr(contents).encode()).hexdigest()}.spv"
    if (code := cache.load(name)) is None:
        with files.blaming(next(iter(sources)), "compiled in the temporary folder"):
            code = _compile(sources, stage, headers)
        cache.store(name, code)
    return code


def _compile(sources: dict[Path, str], stage: str, headers: dict[str, str]) -> bytes:
    # The compilers read only plain UTF-8, so they are given a copy of the files, laid out as the originals are.
    with files.temporary_folder() as scratch:
        generated, mirror = scratch / "generated", scratch / "mirror"
        copies = {mirror / path.relative_to(path.anchor): text for path, text in sources.items()}
        for path, text in (copies | {generated / name: text for name, text in headers.items()}).items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        try:
            return compiler.compile_file(next(iter(copies)), stage, [generated, include_folder()], parent=scratch)
        except compiler.NoCompilerError as error:
            raise Error(f"{next(iter(sources))}: {error}") from None
        except compiler.CompileError as error:
            anchor = next(iter(sources)).anchor
            message = str(error).replace(f"{mirror}{os.sep}", anchor).replace(f"{generated}{os.sep}", "")
            if str(shader := next(iter(sources))) not in message:  # The error shows only in a file that it includes.
                message = f"{shader} cannot be compiled as a .{stage} shader:\n{message}"
            raise FileError(message) from None


@functools.cache
def _digest_of_ours() -> str:
    ours = (*compiler.OWN_FILES, *sorted(include_folder().iterdir()))
    return hashlib.sha256(b"".join(path.read_bytes() for path in ours)).hexdigest()
