"""Graphics pipelines, made from plain descriptions and cached in memory and on disk."""

import struct
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from vkrender.common import cache, heap
from vkrender.gpu import instrumentation
from vkrender.gpu.api import Handle, vk
from vkrender.gpu.descriptors import DescriptorSetLayout
from vkrender.gpu.device import Device
from vkrender.shading.freezing import frozen
from vkrender.shading.reflection import reflect

Constants = tuple[tuple[str, int], ...]

PUSH_CONSTANT_SIZE = 16

_DYNAMIC = (
    "viewport",
    "scissor",
    "line_width",
    "cull_mode",
    "front_face",
    "depth_test_enable",
    "depth_write_enable",
    "depth_compare_op",
)
# These are the source and destination factors for colour, then for alpha. The target accumulates premultiplied colour.
_BLEND_FACTORS = {
    "blend": ("src_alpha", "one_minus_src_alpha", "one", "one_minus_src_alpha"),
    "add": ("src_alpha", "one", "zero", "one"),
    "premultiplied": ("one", "one_minus_src_alpha") * 2,
    "min": ("one",) * 4,
}
_LARGEST_CACHE = 64 << 20


class VertexBinding(NamedTuple):
    """A vertex buffer's layout. Each attribute is a location, a format and an offset."""

    stride: int
    attributes: tuple[tuple[int, str, int], ...]
    per_instance: bool = False


class Program(NamedTuple):
    """All of a pipeline but its attachment formats. `constants` are specialisation constants, by name."""

    vertex: bytes
    fragment: bytes
    constants: Constants = ()
    bindings: tuple[VertexBinding, ...] = ()
    topology: str = "triangle"
    polygons: str = "fill"
    blend: str | None = None
    technique: str = ""
    """Its name in profiles and debuggers."""
    slope_bias: float = 0.0
    """A polygon's depth is raised by its change over this many pixels."""


class AttachmentFormats(NamedTuple):
    """`depth` is "UNDEFINED" in a pass that has no depth attachment."""

    colors: tuple[str, ...]
    depth: str
    samples: int


class Pipelines:
    """The pipeline cache. All pipelines share one layout, so descriptor sets stay bound from one to the next."""

    def __init__(self, device: Device, sets: Sequence[DescriptorSetLayout]) -> None:
        self._device = device
        self.stages = vk.SHADER_STAGE_VERTEX_BIT | vk.SHADER_STAGE_FRAGMENT_BIT
        self.layout = device.create(
            "PipelineLayout",
            pSetLayouts=[layout.handle for layout in sets],
            pPushConstantRanges=[(self.stages, 0, PUSH_CONSTANT_SIZE)],
        )
        about = device.properties
        self._cache_name = f"pipelines/{about.vendorID:x}-{about.deviceID:x}-{bytes(about.pipelineCacheUUID).hex()}"
        self._stored = cache.load(self._cache_name) or b""
        self._cache = device.create(
            "PipelineCache", initialDataSize=len(self._stored), pInitialData=self._stored or None
        )
        self._pipelines: dict[tuple[Any, ...], Handle] = {}
        self._known: dict[tuple[Program, Constants, AttachmentFormats], Handle] = {}
        self._trimmed_at = 0
        self.compiled = 0
        """How many are new since this was last set to 0."""

    def get(self, program: Program, constants: Constants, formats: AttachmentFormats) -> Handle:
        """Return a pipeline, compiling it if it is new. `constants` are those that hold for a whole pass."""
        pipeline = self._known.get((program, constants, formats))
        if pipeline is None:
            started = time.perf_counter()
            # Constants that neither shader declares make no new pipeline.
            declared = reflect(program.vertex).constants.keys() | reflect(program.fragment).constants.keys()
            for_driver = ("OVERFLOWS_BESIDE_EYE", self._device.profile.overflows_beside_eye)
            given = (*program.constants, *constants, for_driver, ("VKR_SAMPLES", formats.samples))
            used = tuple(item for item in given if item[0] in declared)
            key = program._replace(constants=used, technique=""), formats
            if is_new := key not in self._pipelines:
                self._pipelines[key] = self._create(*key)
                self.compiled += 1
                self._device.name("pipeline", self._pipelines[key], program.technique or "pipeline")
            pipeline = self._known[program, constants, formats] = self._pipelines[key]
            if is_new and instrumentation.listener:
                instrumentation.listener.compiled(started, program, self)
        return pipeline

    def descriptions(self) -> list[tuple[str, Program, AttachmentFormats]]:
        """Return each pipeline's technique and what it was compiled from, the oldest first."""
        techniques = {pipeline: program.technique for (program, _, _), pipeline in self._known.items()}
        return [(techniques.get(pipeline, ""), key[0], key[1]) for key, pipeline in self._pipelines.items()]

    def end_frame(self) -> None:
        if self._trimmed_at != len(self._pipelines) and self._device.profile.trims_heap:
            self._trimmed_at = len(self._pipelines)
            heap.hand_back_free_memory()

    def save(self) -> None:
        """Write the disk cache. This is left until closing, since it would make a frame hitch."""
        if not self._pipelines:
            return
        size = vk.ffi.new("size_t*")
        vk.GetPipelineCacheData(self._device.handle, self._cache, size, vk.NULL)
        buffer = vk.ffi.new("char[]", size[0])
        vk.GetPipelineCacheData(self._device.handle, self._cache, size, buffer)
        # An oversized cache starts afresh.
        data = bytes(vk.ffi.buffer(buffer, size[0])) if size[0] <= _LARGEST_CACHE else b""
        if data != self._stored:
            cache.store(self._cache_name, data)

    def _create(self, program: Program, formats: AttachmentFormats) -> Handle:
        device = self._device
        shaders = (("vertex", program.vertex), ("fragment", program.fragment))
        stages = [self._stage(name, code, dict(program.constants)) for name, code in shaders]
        info = vk.new(
            "GraphicsPipelineCreateInfo",
            pNext=vk.new(
                "PipelineRenderingCreateInfo",
                pColorAttachmentFormats=[vk.constant("FORMAT", name) for name in formats.colors],
                depthAttachmentFormat=vk.constant("FORMAT", formats.depth),
            ),
            pStages=stages,
            pVertexInputState=_vertex_input(program.bindings),
            pInputAssemblyState={"topology": vk.constant("PRIMITIVE_TOPOLOGY", program.topology, "LIST")},
            pViewportState={"viewportCount": 1, "scissorCount": 1},
            pRasterizationState={
                "polygonMode": vk.constant("POLYGON_MODE", program.polygons),
                "depthBiasEnable": int(program.slope_bias != 0),
                "depthBiasSlopeFactor": program.slope_bias,
            },
            pMultisampleState={"rasterizationSamples": formats.samples},
            pDepthStencilState={},
            pColorBlendState={"pAttachments": [_blending(program.blend)] * len(formats.colors)},
            pDynamicState={"pDynamicStates": [vk.constant("DYNAMIC_STATE", name) for name in _DYNAMIC]},
            layout=self.layout,
        )
        try:
            handle = device.make("Pipeline", vk.CreateGraphicsPipelines, self._cache, 1, info)
        finally:
            for stage in stages:
                device.destroy(stage["module"])
        return handle

    def _stage(self, name: str, code: bytes, constants: dict[str, int]) -> dict[str, Any]:
        values = {number: constants[key] for key, number in reflect(code).constants.items() if key in constants}
        if self._device.profile.freezes_constants:
            code, values = frozen(code, values), {}
        specialisation = {
            "pMapEntries": [(number, 4 * index, 4) for index, number in enumerate(values)],
            "dataSize": 4 * len(values),
            "pData": struct.pack(f"{len(values)}i", *values.values()),
        }
        return {
            "stage": vk.constant("SHADER_STAGE", name, "BIT"),
            "module": self._device.create("ShaderModule", codeSize=len(code), pCode=code),
            "pName": "main",
            "pSpecializationInfo": specialisation if values else None,
        }


def _vertex_input(bindings: tuple[VertexBinding, ...]) -> dict[str, Any]:
    return {
        "pVertexBindingDescriptions": [
            (i, layout.stride, int(layout.per_instance)) for i, layout in enumerate(bindings)
        ],
        "pVertexAttributeDescriptions": [
            (location, binding, vk.constant("FORMAT", form), offset)
            for binding, layout in enumerate(bindings)
            for location, form, offset in layout.attributes
        ],
    }


def _blending(mode: str | None) -> dict[str, int]:
    state = {"colorWriteMask": 0b1111}
    if mode is not None:
        names = ("srcColorBlendFactor", "dstColorBlendFactor", "srcAlphaBlendFactor", "dstAlphaBlendFactor")
        factors = (vk.constant("BLEND_FACTOR", factor) for factor in _BLEND_FACTORS[mode])
        state.update(zip(names, factors, strict=True), blendEnable=1)
    if mode == "min":
        state.update(colorBlendOp=vk.BLEND_OP_MIN, alphaBlendOp=vk.BLEND_OP_MIN)
    return state
