from pathlib import Path

import pytest

from vkrender.shading import compiler
from vkrender.shading.reflection import reflect


@pytest.fixture
def sources(tmp_path):
    (tmp_path / "include").mkdir()
    (tmp_path / "include" / "kind.glsl").write_text("#define KIND vec2")
    (tmp_path / "a.vert").write_text(
        """#version 450
        #include "kind.glsl"
        layout(location = 3) in KIND place;
        layout(set = 1, binding = 2, std140) uniform Block { float a; vec3 b; float c; mat3 d; } block;
        void main() { gl_Position = vec4(place.x + block.a); }
        """
    )
    return tmp_path


def test_shader_is_rebuilt_when_a_header_changes_and_only_then(sources):
    output = sources / "out" / "a.vert.spv"
    compiler.build_folder(sources, output.parent)
    built = output.stat().st_ino
    compiler.build_folder(sources, output.parent)
    assert output.stat().st_ino == built
    assert reflect(output.read_bytes()).inputs[3].type == "vec2"
    (sources / "include" / "kind.glsl").write_text("#define KIND vec4")
    compiler.build_folder(sources, output.parent)
    assert reflect(output.read_bytes()).inputs[3].type == "vec4"


def test_block_layout_follows_std140(sources):
    ((place, block),) = reflect(compiler.compile_file(sources / "a.vert", "vert", [sources / "include"])).resources
    assert place == (1, 2)
    assert {name: offset for name, (_, offset) in block.layout.fields.items()} == {"a": 0, "b": 16, "c": 28, "d": 32}


@pytest.fixture(params=["glslc", "glslang", "glslangValidator"])
def program(request):
    found = [each for each in compiler.find_compilers() if Path(each).stem == request.param]
    return found[0] if found else pytest.skip(f"{request.param} is not installed")


@pytest.mark.parametrize(
    "opening", ["#version 450", "// #version 110\r\n/* #version\n*/ # version 450 core /* on\r\n*/", "\n#version 450//"]
)
def test_each_compiler_finds_includes_and_names_the_line_of_an_error(program, sources, opening):
    (folder := sources / "café effects").mkdir()
    (folder / "kind.glsl").write_text("#define KIND vec3")  # it hides the one among the shared headers
    (sources / "above.glsl").write_text("layout(location = 0) in KIND place;")
    text = f'{opening}\n#include "kind.glsl"\n#include "../above.glsl"\nvoid main() {{ gl_Position = vec4(VALUE); }}\n'
    (shader := folder / "a.vert").write_bytes(text.encode())
    code = compiler.compile_file(shader, "vert", [sources / "include"], ["VALUE=place.x"], program)
    assert reflect(code).inputs[0].type == "vec3"
    with pytest.raises(compiler.CompileError) as caught:
        compiler.compile_file(shader, "vert", [sources / "include"], compiler=program)
    assert f"{shader}:{len(text.splitlines())}:" in str(caught.value)
