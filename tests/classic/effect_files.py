"""Writes small effects."""

import vkrender as vr

ONE_PASS = '[[techniques.main.passes]]\nfragment = "a.frag"\n'
BOTH_STAGES = f'{ONE_PASS}vertex = "a.vert"\n'


def glsl(stage_header, body, declarations=""):
    """The declarations are on line 4, and the body starts on line 6."""
    includes = f'#include "{stage_header}.glsl"\n#include "parameters.glsl"'
    return f"#version 450\n{includes}\n{declarations}\nvoid main() {{\n{body}\n}}\n"


def fragment(body="sendColor(surfaceColor());", declarations=""):
    return glsl("fragment", body, declarations)


def vertex(body="sendVertex(toWorld(meshVertex()));", declarations=""):
    return glsl("vertex", body, declarations)


def write(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())


def load(folder, frag=None, vert=None, parameters="", techniques=None, others=None):
    toml = f"[parameters]\n{parameters}\n{techniques or (BOTH_STAGES if vert else ONE_PASS)}"
    write(folder, {"effect.toml": toml, "a.frag": frag or fragment(), "a.vert": vert or vertex(), **(others or {})})
    return vr.Effect.load(folder / "effect.toml")
