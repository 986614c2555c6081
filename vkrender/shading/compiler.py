"""Compiles GLSL to SPIR-V with glslc or glslang.

The build loads this file on its own, before anything is installed, so it imports the standard library alone.
"""

import functools
import hashlib
import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

STAGES = ("vert", "frag", "comp")

OWN_FILES = (Path(__file__), Path(__file__).with_name("layouts.py"))
"""The compiled shaders depend on these files, as they do on the GLSL."""

_BY_QUADS = ("phong.frag", "pbr.frag")  # These are built a second time, as include/quads.glsl explains.
_STAMP = "sources.sha256"
_FUNCTION_END = (1 << 16 | 56).to_bytes(4, "little")  # Every shader ends with this instruction.
_UP_TO_VERSION = re.compile(rb"(?:\s|//.*\n|/\*(?:[^*]|\*(?!/))*\*/)*#[ \t]*version[ \t]+\d+[ \t]*\w*")


class CompileError(Exception):
    """A failed compilation. The message is the compiler's own, which names the file and the line."""


class NoCompilerError(CompileError):
    def __init__(self) -> None:
        extra = "" if sys.platform == "win32" else '. Or: pip install "vkrender[effects]"'
        super().__init__(f"No GLSL compiler found. {install_advice()}{extra}")


def install_advice() -> str:
    if sys.platform == "win32":
        return (
            "Install the Vulkan SDK, which has glslc, from https://vulkan.lunarg.com or with "
            "`winget install KhronosGroup.VulkanSDK`, and open a new terminal"
        )
    if sys.platform == "darwin":
        return "Install glslc with `brew install shaderc`, or install the Vulkan SDK"
    return "Install glslc (on Debian or Ubuntu: sudo apt install glslc), glslang or the Vulkan SDK"


def find_compilers() -> list[str]:
    """Return the compilers that are installed, the preferred one first."""
    # pip puts glslang beside the interpreter, which is not on the PATH unless the environment is activated.
    path = os.pathsep.join([os.environ.get("PATH", ""), sysconfig.get_path("scripts")])
    found = (shutil.which(name, path=path) for name in ("glslc", "glslang", "glslangValidator"))
    return list(filter(None, found))


def compile_file(
    source: Path,
    stage: str,
    include_folders: Sequence[Path],
    macros: Sequence[str] = (),
    compiler: str | None = None,
    parent: Path | None = None,
) -> bytes:
    """Return unoptimised SPIR-V. Drivers optimise it, and reflection needs every name and declaration.

    Temporary files go in the folder `parent`, or else in the system's.
    """
    compiler = compiler or next(iter(find_compilers()), None)
    if compiler is None:
        raise NoCompilerError
    with tempfile.TemporaryDirectory(dir=parent) as scratch:
        output, given = Path(scratch, "shader.spv"), source.absolute()
        if Path(compiler).stem == "glslc":
            options = [f"-fshader-stage={stage}", "--target-env=vulkan1.2"]
        else:
            options = ["-S", stage, "--target-env", "vulkan1.2", f"-I{given.parent}"]
            given = _copy_for_glslang(given, Path(scratch))
        try:
            _write_layouts(generated := Path(scratch, "generated"))
        except OSError as error:
            raise CompileError(f"{source}: cannot be compiled in {Path(scratch).parent}: {error.strerror}") from None
        options += [f"-I{folder}" for folder in (*include_folders, generated)] + [f"-D{macro}" for macro in macros]
        command = [compiler, *options, "-o", str(output), str(given)]
        result = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if result.returncode < 0:
            raise CompileError(
                f"{compiler} was stopped while compiling {source}: {signal.strsignal(-result.returncode)}"
            )
        if result.returncode or not output.exists():
            message = (result.stderr + result.stdout).strip().replace(str(given), str(source.absolute()))
            raise CompileError(message or f"{compiler} failed on {source}")
        # glslc reports success even if the disk is full.
        if not (code := output.read_bytes()).endswith(_FUNCTION_END):
            raise CompileError(f"{source}: the compiled shader was cut short. Is {Path(scratch).parent} full?")
        return code


def _write_layouts(folder: Path) -> None:
    """Write the layout headers. This costs far less than a compilation, and a kept folder could be cleaned away."""
    (folder / "layouts").mkdir(parents=True)
    for name, text in _layout_headers().items():
        (folder / name).write_text(text, encoding="utf-8")


@functools.cache
def _layout_headers() -> dict[str, str]:
    return dict(runpy.run_path(str(OWN_FILES[1]))["HEADERS"])


def _copy_for_glslang(source: Path, scratch: Path) -> Path:
    """Return a copy that enables the #include extension, because older versions of glslang have no option for it."""
    text = source.read_bytes()
    if opening := _UP_TO_VERSION.match(text):
        line = opening[0].count(b"\n") + 1
        extension = b"\n#extension GL_GOOGLE_include_directive : enable\n#line %d\n" % line
        text = opening[0] + extension + text[opening.end() :]
    # As deep as the original, so that an include of "../a.glsl" cannot find a stray file among the temporary ones.
    copy = scratch.joinpath(*["_"] * len(source.parts), source.name)
    copy.parent.mkdir(parents=True)
    copy.write_bytes(text)
    return copy


def build_folder(sources: Path, output: Path, compiler: str | None = None) -> None:
    """Compile each shader in `sources` to `output`/NAME.spv, unless that was done for these very sources."""
    if is_built(sources, output):
        return
    before = _sources_digest(sources)  # Taking it first lets an edit during the build leave the result stale.
    output.mkdir(parents=True, exist_ok=True)
    for name, source in _shaders(sources).items():
        macros = [] if name == f"{source.name}.spv" else ["BY_QUADS"]
        _replace(output / name, compile_file(source, source.suffix[1:], [sources / "include"], macros, compiler))
    for stale in set(output.glob("*.spv")) - {output / name for name in _shaders(sources)}:
        stale.unlink(missing_ok=True)
    _replace(output / _STAMP, _stamp(before, sources, output))


def is_built(sources: Path, output: Path) -> bool:
    """Return True if `output` holds, undamaged, what was compiled from these very sources."""
    try:
        return (output / _STAMP).read_bytes() == _stamp(_sources_digest(sources), sources, output)
    except FileNotFoundError:
        return False


def built_names(sources: Path) -> list[str]:
    """Return the names of the files that `build_folder` writes."""
    return [*_shaders(sources), _STAMP]


def _shaders(sources: Path) -> dict[str, Path]:
    shaders = {f"{path.name}.spv": path for stage in STAGES for path in sources.rglob(f"*.{stage}")}
    return shaders | {f"{path.stem}-by-quads.frag.spv": path for path in shaders.values() if path.name in _BY_QUADS}


def _sources_digest(sources: Path) -> bytes:
    """Return a digest of the sources. Paths are sorted as strings, so that an sdist's stamp holds on every system."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in OWN_FILES))
    for path in sorted(sources.rglob("*"), key=Path.as_posix):
        if path.suffix[1:] in (*STAGES, "glsl"):
            digest.update(path.name.encode() + path.read_bytes())
    return digest.digest()


def _stamp(sources_digest: bytes, sources: Path, output: Path) -> bytes:
    made = b"".join((output / name).read_bytes() for name in sorted(_shaders(sources)))
    return hashlib.sha256(sources_digest + made).hexdigest().encode()


def _replace(path: Path, data: bytes) -> None:
    scratch = path.with_suffix(f".{os.urandom(4).hex()}")  # Another process may be reading, or building too.
    try:
        scratch.write_bytes(data)
        scratch.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
