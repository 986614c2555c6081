"""The driver's compiler takes every built-in shader, with each specialisation constant both on and off."""

from collections import defaultdict

import numpy as np

import vkrender as vr
from tests.compatibility.random_scenes import inspected, random_scene
from tests.compatibility.test_panels import Pictured
from tests.drivers import with_profile
from tests.helpers import flat_scene, unlit
from tests.simulation.scenes import layers
from vkrender.gpu.pipelines import Pipelines
from vkrender.rendering.inspection import DEBUG_VIEWS
from vkrender.shading import library
from vkrender.shading.instructions import instructions
from vkrender.shading.reflection import reflect

ALL_OUTPUTS = ("color", "linear", "depth", "normal", "id")
# These follow from the driver, and not from the scene.
PER_DRIVER = {"OVERFLOWS_BESIDE_EYE", "MIRRORS_SAMPLES", "SUBPIXEL_BITS", "VKR_OVERDRAWS_SCISSOR", "TESTS_LOOPS_LAST"}
OP_NAME = 5


def identity(code):
    """Editing a shader keeps its names, so they tell which one it was."""
    return frozenset(operands[1:] for opcode, operands in instructions(code) if opcode == OP_NAME)


def outline():
    """Lines in one plane, lit by an environment."""
    scene, camera = flat_scene(environment=vr.Texture(np.ones((2, 4, 3))))
    square = vr.Mesh([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], topology="lines")
    scene.add(square, unlit())
    scene.add(vr.shapes.box(), vr.PhongMaterial(environment_lighting=True))
    return scene, camera


def crowded():
    """A wall before many triangles, and textured glass before a glow."""
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(9), unlit())
    scene.add_many(vr.shapes.sphere(0.1, segments=32, rings=16), unlit(), np.tile((0, 0, -1), (40, 1)))
    scene.add(vr.shapes.box(), unlit((1, 1, 1, 0.5), cull="none"), position=(0, 0, 1))
    for z, mode in enumerate(("add", "blend"), 1):
        scene.add(vr.shapes.plane(), unlit(texture=vr.Texture(np.ones((2, 2, 4))), alpha_mode=mode), position=(0, 0, z))
    return scene, camera


def on_screen():
    """A translucent billboard, and vertices that are already projected."""
    scene, camera = flat_scene()
    scene.add(vr.shapes.plane(), unlit((1, 0, 0, 0.5)), billboard="screen")
    scene.overlay.add_mesh([(0, 0, 0, 1), (0, 9, 0, 1), (9, 0, 0, 1)])
    return scene, camera


def test_every_shader_compiles_with_every_constant_varied(monkeypatch, gpu):
    compiled, values, create = set(), defaultdict(set), Pipelines._create

    def record(self, program, formats):
        compiled.update(map(identity, (program.vertex, program.fragment)))
        for name, value in program.constants:
            values[name].add(int(value))
        return create(self, program, formats)

    monkeypatch.setattr(Pipelines, "_create", record)
    for samples, without, seeds in (
        (1, "", range(8)),
        (4, "", range(8, 16)),
        (4, "all", range(16, 24)),
        (1, "all", ()),
    ):
        monkeypatch.setenv("VKRENDER_WITHOUT", without)
        with_profile(monkeypatch, culls_occluded=True, specializes_lights=not without)
        with vr.Renderer(32, 32, samples=samples) as renderer:
            for seed in seeds:
                assert renderer.render(*random_scene(seed), ALL_OUTPUTS[:: 1 + seed % 2]).stats.nodes_drawn >= 5
            for build in (layers, on_screen, outline, crowded):
                assert renderer.render(*build()).stats.draw_calls >= 2
            for seed, view in zip(seeds, DEBUG_VIEWS, strict=False):
                assert renderer.render(*inspected(*random_scene(seed), view)).stats.draw_calls >= 5
            assert renderer.render(*inspected(*crowded())).stats.draw_calls >= 5
    for color_space in ("linear", "gamma"):
        assert len(list(Pictured(color_space).simulate(2))) == 2

    names = {path.stem for path in library._SPIRV.glob("*.spv") if "by-quads" not in path.name}
    names -= {"scatter.comp"}  # test_features.py runs it.
    # A wrapper is compiled together with a material.
    assert {name for name in names if not any(identity(library.shader(name)) <= each for each in compiled)} == set()
    declared = {constant for name in names for constant in reflect(library.shader(name)).constants} - PER_DRIVER
    # A constant that is only ever set to one value has its default in the other pipelines.
    only_set_when_used = {"TRANSMITS", "HAS_SHEEN", "HAS_CLEARCOAT", "HAS_OWN_SPECULAR", "IS_RAW", "VKR_BIASES_DEPTH"}
    only_set_when_used |= {"FIXED_LIGHT_COUNT", "DEPTH_SAMPLES"}
    unvaried = {name for name in declared if len(values[name]) < (1 if name in only_set_when_used else 2)}
    assert unvaried == {"IS_EFFECT", "FIXED_LIGHT_KINDS"}  # test_effects.py turns on the first, and nothing the second.
