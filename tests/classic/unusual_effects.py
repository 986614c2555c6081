"""Effects whose shaders are valid, but of forms that drivers seldom see. Each draws its mesh in red."""

from typing import NamedTuple

from tests.classic import effect_files
from tests.classic.effect_files import fragment, vertex

_SEND = "sendVertex(toWorld(meshVertex()));"
_RED = "sendColor(vec4(1, 0, 0, 1));"
_OFF = "layout(constant_id = 200) const bool OFF = false;"
_BARE_RED = "#version 450\nlayout(location = 0) out vec4 color;\nvoid main() { color = vec4(1, 0, 0, 1); }"


class Unusual(NamedTuple):
    """`points` is how wide its points are when the material asks for 3 pixels."""

    vert: str | None = None
    frag: str = fragment(_RED)
    points: int = 3
    parameters: str = ""

    @property
    def uses_header(self):
        return self.vert is None or "vertex.glsl" in self.vert

    def load(self, folder):
        return effect_files.load(folder, self.frag, self.vert, self.parameters)


def _bare(body="", declarations="", points=1, version=450):
    """An effect without our headers, whose mesh is already in clip space."""
    lines = [
        f"#version {version}",
        "#extension GL_ARB_explicit_attrib_location : enable",
        declarations,
        "layout(location = 0) in vec3 inPosition;",
        "invariant gl_Position;",
        f"void main() {{ gl_Position = vec4(inPosition.x, -inPosition.y, 0.5, 1.0); {body} }}",
    ]
    return Unusual("\n".join(lines), _BARE_RED, points)


EFFECTS = {
    "the built-in vertex shader": Unusual(),
    "a size that is read back": Unusual(vertex(f"{_SEND} gl_PointSize += 2.0;"), points=5),
    "a size written by modf": Unusual(vertex(f"{_SEND} modf(5.5, gl_PointSize);"), points=5),
    "a size in an out parameter": Unusual(
        vertex(f"{_SEND} five(gl_PointSize);", "void five(out float size) { size = 5.0; }"), points=5
    ),
    "no size": _bare(),
    "a size behind a constant": _bare("if (OFF) gl_PointSize = 5.0;", _OFF),
    "a size in an empty loop": _bare("for (int i = 0; i < 0; i++) gl_PointSize = 5.0;"),
    "a size behind a variable": _bare("bool off = false; if (off) gl_PointSize = 5.0;"),
    "a block with no size": _bare(declarations="out gl_PerVertex { vec4 gl_Position; };"),
    "a size outside any block": _bare("gl_PointSize = 5.0;", points=5, version=140),
    "a varying that is never written": Unusual(
        vertex(f"{_SEND} if (OFF) vExtra = vec3(1);", f"{_OFF} layout(location = 6) out vec3 vExtra;"),
        fragment("sendColor(vec4(1, OFF ? vExtra.x : 0.0, 0, 1));", f"{_OFF} layout(location = 6) in vec3 vExtra;"),
    ),
    "a varying that is read back but not sent": Unusual(
        vertex(f"vOwn.y = 1.0; if (vOwn.y > 0.0) {_SEND}", "layout(location = 6) out vec2 vOwn;")
    ),
    "a discard behind a constant": Unusual(frag=fragment(f"if (OFF) discard; {_RED}", _OFF)),
    "a depth behind a constant": Unusual(
        frag=fragment(f"gl_FragDepth = gl_FragCoord.z; if (OFF) gl_FragDepth = 0.0; {_RED}", _OFF)
    ),
    "a cube map in the first slots": Unusual(
        vertex(f"if (textureLod(second, vec3(1), 0.0).r > 0.5) {_SEND}"),
        fragment("sendColor(vec4(texture(first, vec3(1)).r, 0, 0, 1));"),
        parameters='first = { type = "cube_texture" }\nsecond = { type = "cube_texture" }',
    ),
}
