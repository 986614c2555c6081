"""What AMD's Vulkan driver, RADV, makes of each shader. Its statistics stand in for the time on a GPU.

The driver prints them as it compiles, so a child process draws the scenes, and its standard error is read.
"""

import pickle
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import vkrender as vr

from .runner import ROOT, child_environment
from .shader_cases import Case

HEADER = ("case", "stage", "VGPRs", "SGPRs", "spills", "scratch", "instructions", "code size", "waves", "verdict")

_FRAMES = 3  # What a renderer learns from one frame may change the pipelines of the next.
_CASE_MARK = "vkrender draws the next case"
_REPORT = re.compile(r"^(.+):\n\*\*\* SHADER STATS \*\*\*\n((?:.+: .+\n)+)", re.MULTILINE)
_STAGES = {"Vertex": "vertex", "Pixel": "fragment", "Fragment": "fragment", "Compute": "compute"}


class NoStatisticsError(Exception):
    pass


@dataclass(frozen=True)
class Shader:
    """`scratch` and `code_size` are in bytes. `waves` is how many a SIMD can hold, to hide the latency of memory."""

    stage: str
    vgprs: int
    sgprs: int
    spills: int
    scratch: int
    instructions: int
    code_size: int
    waves: int

    @property
    def is_missed(self) -> bool:
        """Return True if the shader keeps values in memory, or in other registers than their own."""
        return self.spills > 0 or self.scratch > 0

    def cells(self) -> list[str]:
        figures = (self.vgprs, self.sgprs, self.spills, self.scratch, self.instructions, self.code_size, self.waves)
        return [self.stage, *map(str, figures), "MISSED" if self.is_missed else "met"]


Pipeline = tuple[Shader, ...]


def parse(log: str) -> list[Pipeline]:
    """Return the pipelines in what RADV printed. The longest comes first, which is the one that shades the material."""
    pipelines: dict[str, dict[str, Shader]] = {}
    for title, lines in _REPORT.findall(log):
        values = dict(line.split(": ", 1) for line in lines.splitlines())
        stage = _STAGES.get(title.split()[0], title)
        pipelines.setdefault(values["Driver pipeline hash"], {})[stage] = Shader(
            stage,
            vgprs=int(values["VGPRs"]),
            sgprs=int(values["SGPRs"]),
            spills=int(values["Spilled VGPRs"]) + int(values["Spilled SGPRs"]),
            scratch=int(values["Scratch size"]),
            instructions=int(values["Instructions"]),
            code_size=int(values["Code size"]),
            waves=int(values["Subgroups per SIMD"]),
        )
    found = [tuple(stages.values()) for stages in pipelines.values()]
    return sorted(found, key=lambda pipeline: -sum(shader.instructions for shader in pipeline))


def compile_all(cases: Mapping[str, Case]) -> dict[str, list[Pipeline]]:
    """Return every pipeline that each case needs."""
    command = [sys.executable, "-m", f"{__package__}.shaders"]
    with child_environment() as variables:
        variables["RADV_DEBUG"] = "shaderstats,nocache"
        scenes = pickle.dumps(list(cases.values()))
        child = subprocess.run(command, cwd=ROOT, env=variables, input=scenes, capture_output=True, check=False)
    log = child.stderr.decode(errors="replace")
    if child.returncode:
        raise NoStatisticsError(f"drawing ended with exit status {child.returncode}:\n{log[-2000:]}")
    found = dict(zip(cases, map(parse, log.split(_CASE_MARK)[1:]), strict=True))
    if silent := [name for name, pipelines in found.items() if not pipelines]:
        raise NoStatisticsError(
            f"the driver gave no statistics for {silent[0]!r}. Only RADV does: add --driver radv-25"
        )
    return found


def rows(found: Mapping[str, Sequence[Pipeline]]) -> Iterator[list[str]]:
    """The rows under `HEADER`. The pipelines of other passes, such as a shadow map's, appear only once."""
    shown: set[Pipeline] = set()
    for name, (material, *others) in found.items():
        yield from ([name, *shader.cells()] for shader in material)
        for pipeline in others:
            if pipeline not in shown:
                shown.add(pipeline)
                yield from ([f"{name} (another pass)", *shader.cells()] for shader in pipeline)


def _draw(cases: Sequence[Case]) -> None:
    for case in cases:
        print(_CASE_MARK, file=sys.stderr, flush=True)
        with vr.Renderer(32, 32, samples=case.samples) as renderer:  # A new renderer shares no pipeline with the last.
            for _ in range(_FRAMES):
                renderer.render(case.scene, case.camera, case.outputs)


if __name__ == "__main__":
    _draw(pickle.load(sys.stdin.buffer))
