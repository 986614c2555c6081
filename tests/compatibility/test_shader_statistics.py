"""RADV keeps every value of the common materials in a register."""

import pytest

import vkrender as vr
from tools.bench import shaders
from tools.bench.shader_cases import case, common_cases

# An array that is too big for the registers, and is indexed at run time.
INDEXED = """
    vec4 table[256];
    for (int i = 0; i < 256; i++) table[i] = materialTexel(i);
    sendColor(table[int(gl_FragCoord.x)]);
"""
# More values are needed at once than there are registers.
CROWDED = (
    "".join(f"vec4 v{i} = materialTexel({i});" for i in range(100))
    + "for (int i = 0; i < int(gl_FragCoord.x); i++) {"
    + "".join(f"v{i} = sin(v{i} * v{(i + 1) % 100});" for i in range(100))
    + "} sendColor(v0);"
)


@pytest.fixture(scope="module", autouse=True)
def _needs_radv(gpu):
    if not gpu.driver.startswith("radv"):
        pytest.skip("only RADV prints these statistics")


def spilling(cases):
    found = shaders.compile_all(cases)
    return [(name, shader) for name in found for each in found[name] for shader in each if shader.is_missed]


def test_no_common_material_spills_or_uses_scratch_memory():
    assert spilling(common_cases()) == []


@pytest.mark.parametrize(("body", "figure"), [(INDEXED, "scratch"), (CROWDED, "spills")], ids=["indexed", "crowded"])
def test_a_shader_that_does_is_caught(tmp_path, body, figure):
    (tmp_path / "a.frag").write_text(f'#version 450\n#include "fragment.glsl"\nvoid main() {{ {body} }}')
    (tmp_path / "a.toml").write_text('[[techniques.only.passes]]\nfragment = "a.frag"')
    [(_, shader)] = spilling({"wasteful": case(vr.EffectMaterial(vr.Effect.load(tmp_path / "a.toml")))})
    assert shader.stage == "fragment"
    assert getattr(shader, figure) > 0
