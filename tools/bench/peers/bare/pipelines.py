"""Pipelines whose shaders have the workload's lights compiled in."""

import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import vulkan as vk

from ...description import SHININESS, SPECULAR, Workload
from .device import COLOR_FORMAT, DEPTH_FORMAT, Device

PUSH_STAGES = vk.VK_SHADER_STAGE_VERTEX_BIT | vk.VK_SHADER_STAGE_FRAGMENT_BIT
PUSH_BYTES = 80  # a matrix and the eye

_SAMPLED = vk.VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER
_VEC2, _VEC3, _VEC4 = vk.VK_FORMAT_R32G32_SFLOAT, vk.VK_FORMAT_R32G32B32_SFLOAT, vk.VK_FORMAT_R32G32B32A32_SFLOAT
_RGBA = (
    vk.VK_COLOR_COMPONENT_R_BIT
    | vk.VK_COLOR_COMPONENT_G_BIT
    | vk.VK_COLOR_COMPONENT_B_BIT
    | vk.VK_COLOR_COMPONENT_A_BIT
)
_VERTICES, _INSTANCES = 0, 1
# Location, binding, format and offset.
_POSITION, _NORMAL, _UV = (0, _VERTICES, _VEC3, 0), (1, _VERTICES, _VEC3, 12), (2, _VERTICES, _VEC2, 24)
_PLACE, _TINT = (3, _INSTANCES, _VEC3, 0), (4, _INSTANCES, _VEC3, 12)
_TINT_AND_LAYER = (4, _INSTANCES, _VEC4, 12)


def _vec3(values: Iterable[float]) -> str:
    return f"vec3({','.join(f'{value:f}' for value in values)})"


def _lighting(workload: Workload) -> str:
    terms = [f"lit({_vec3(-np.array(workload.sun))},vec3(1))"] if workload.sun else []
    terms += [
        f"point({_vec3(light.position)},{_vec3(np.multiply(light.color, light.power))})"
        for light in workload.point_lights
    ]
    return "+".join(terms)


class Pipelines:
    def __init__(self, device: Device, workload: Workload) -> None:
        self._device, self._workload = device.handle, workload
        texture = vk.VkDescriptorSetLayoutBinding(
            descriptorType=_SAMPLED, descriptorCount=1, stageFlags=vk.VK_SHADER_STAGE_FRAGMENT_BIT
        )
        set_info = vk.VkDescriptorSetLayoutCreateInfo(pBindings=[texture])
        self._set_layout = vk.vkCreateDescriptorSetLayout(self._device, set_info, None)
        pushed = vk.VkPushConstantRange(stageFlags=PUSH_STAGES, size=PUSH_BYTES)
        info = vk.VkPipelineLayoutCreateInfo(pSetLayouts=[self._set_layout], pPushConstantRanges=[pushed])
        self.layout = vk.vkCreatePipelineLayout(self._device, info, None)

    def descriptor_set(self, texture: Any) -> Any:
        sizes = [vk.VkDescriptorPoolSize(type=_SAMPLED, descriptorCount=1)]
        pool = vk.vkCreateDescriptorPool(self._device, vk.VkDescriptorPoolCreateInfo(maxSets=1, pPoolSizes=sizes), None)
        info = vk.VkDescriptorSetAllocateInfo(descriptorPool=pool, pSetLayouts=[self._set_layout])
        made = vk.vkAllocateDescriptorSets(self._device, info)[0]
        write = vk.VkWriteDescriptorSet(dstSet=made, descriptorCount=1, descriptorType=_SAMPLED, pImageInfo=[texture])
        vk.vkUpdateDescriptorSets(self._device, 1, [write], 0, None)
        return made

    def create(self, textures: int) -> Any:
        width, height = self._workload.size
        tint, instance_bytes = (_TINT_AND_LAYER, 28) if textures > 1 else (_TINT, 24)
        attributes = [_POSITION, _NORMAL, _PLACE, tint] + [_UV] * bool(textures)
        bindings = [
            (_VERTICES, 32, vk.VK_VERTEX_INPUT_RATE_VERTEX),
            (_INSTANCES, instance_bytes, vk.VK_VERTEX_INPUT_RATE_INSTANCE),
        ]
        stages = [  # named, because each one's pName is freed with it
            self._stage(vk.VK_SHADER_STAGE_VERTEX_BIT, "surface.vert", textures),
            self._stage(vk.VK_SHADER_STAGE_FRAGMENT_BIT, "surface.frag", textures),
        ]
        info = vk.VkGraphicsPipelineCreateInfo(
            pNext=vk.VkPipelineRenderingCreateInfo(
                pColorAttachmentFormats=[COLOR_FORMAT], depthAttachmentFormat=DEPTH_FORMAT
            ),
            pStages=stages,
            layout=self.layout,
            pVertexInputState=vk.VkPipelineVertexInputStateCreateInfo(
                pVertexBindingDescriptions=[vk.VkVertexInputBindingDescription(*each) for each in bindings],
                pVertexAttributeDescriptions=[vk.VkVertexInputAttributeDescription(*each) for each in attributes],
            ),
            pInputAssemblyState=vk.VkPipelineInputAssemblyStateCreateInfo(
                topology=vk.VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST
            ),
            pViewportState=vk.VkPipelineViewportStateCreateInfo(
                pScissors=[vk.VkRect2D(extent=vk.VkExtent2D(width, height))],
                pViewports=[vk.VkViewport(width=width, height=height, maxDepth=1)],
            ),
            pRasterizationState=vk.VkPipelineRasterizationStateCreateInfo(
                cullMode=vk.VK_CULL_MODE_BACK_BIT, lineWidth=1
            ),
            pMultisampleState=vk.VkPipelineMultisampleStateCreateInfo(rasterizationSamples=vk.VK_SAMPLE_COUNT_1_BIT),
            pDepthStencilState=vk.VkPipelineDepthStencilStateCreateInfo(
                depthTestEnable=True, depthWriteEnable=True, depthCompareOp=vk.VK_COMPARE_OP_GREATER
            ),
            pColorBlendState=vk.VkPipelineColorBlendStateCreateInfo(
                pAttachments=[vk.VkPipelineColorBlendAttachmentState(colorWriteMask=_RGBA)]
            ),
        )
        return vk.vkCreateGraphicsPipelines(self._device, None, 1, [info], None)[0]

    def _stage(self, stage: int, file: str, textures: int) -> Any:
        macros = {
            "TEXTURES": textures,
            "TINT": "vec4" if textures > 1 else "vec3",
            "SPECULAR": SPECULAR,
            "SHININESS": SHININESS,
            "LIGHTING": _lighting(self._workload),
        }
        defines = [f"-D{name}={value}" for name, value in macros.items()]
        code = subprocess.check_output(["glslc", "-O", *defines, "-o", "-", str(Path(__file__).with_name(file))])
        module = vk.vkCreateShaderModule(
            self._device, vk.VkShaderModuleCreateInfo(codeSize=len(code), pCode=code), None
        )
        return vk.VkPipelineShaderStageCreateInfo(stage=stage, module=module, pName="main")
