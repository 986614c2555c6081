import pytest

import vkrender as vr
from tools.bench import shaders
from tools.bench.shader_cases import case

REPORT = """
{title}:
*** SHADER STATS ***
Driver pipeline hash: {pipeline}
SGPRs: 128
VGPRs: 48
Spilled SGPRs: {spilled}
Spilled VGPRs: {spilled}
Code size: 1944
LDS size: 4096
Scratch size: 0
Subgroups per SIMD: 20
Instructions: {instructions}
Pre-Sched VGPRs: 24
********************
"""
LOG = "".join(
    REPORT.format(title=title, pipeline=pipeline, instructions=instructions, spilled=spilled)
    for title, pipeline, instructions, spilled in [
        ("Vertex Shader as ESGS", 1, 270, 0),
        ("Pixel Shader", 1, 2, 0),
        ("Vertex Shader as VS", 2, 370, 0),
        ("Pixel Shader", 2, 800, 3),
    ]
)


def test_a_material_comes_first_and_another_pass_is_listed_once():
    rows = list(shaders.rows({"one": shaders.parse(LOG), "two": shaders.parse(LOG)}))
    assert rows[:2] == [
        ["one", "vertex", "48", "128", "0", "0", "370", "1944", "20", "met"],
        ["one", "fragment", "48", "128", "6", "0", "800", "1944", "20", "MISSED"],
    ]
    assert [row[0] for row in rows[2:]] == ["one (another pass)"] * 2 + ["two"] * 2


def test_a_driver_that_prints_nothing_is_not_taken_to_have_no_spills():
    with vr.Renderer(1, 1) as renderer:
        if renderer.device.driver.startswith("radv"):
            pytest.skip("this driver prints statistics")
    with pytest.raises(shaders.NoStatisticsError, match="--driver radv-25"):
        shaders.compile_all({"unlit": case(vr.UnlitMaterial())})
