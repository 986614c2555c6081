"""The least that a Vulkan 1.3 device may offer: the specification's Required Limits and Required Format Support.

Left out are the limits of stages that we never use, and precisions, which a layer cannot lower.
"""

LIMITS = {
    "maxImageDimension2D": 4096,
    "maxImageDimensionCube": 4096,
    "maxImageArrayLayers": 256,
    "maxTexelBufferElements": 65536,
    "maxUniformBufferRange": 16384,
    "maxStorageBufferRange": 2**27,
    "maxPushConstantsSize": 128,
    "maxMemoryAllocationCount": 4096,
    "maxMemoryAllocationSize": 2**30,
    "maxBufferSize": 2**30,
    "maxSamplerAllocationCount": 4000,
    "bufferImageGranularity": 131072,
    "maxBoundDescriptorSets": 4,
    "maxPerSetDescriptors": 1024,
    "maxPerStageDescriptorSamplers": 16,
    "maxPerStageDescriptorUniformBuffers": 12,
    "maxPerStageDescriptorStorageBuffers": 4,
    "maxPerStageDescriptorSampledImages": 16,
    "maxPerStageDescriptorStorageImages": 4,
    "maxPerStageDescriptorInputAttachments": 4,
    "maxPerStageResources": 44,  # the sum of its kinds and the attachments, where that is under 128
    # These are a stage's limit for each stage, of which there are three without geometry and tessellation.
    "maxDescriptorSetSamplers": 48,
    "maxDescriptorSetUniformBuffers": 36,
    "maxDescriptorSetStorageBuffers": 12,
    "maxDescriptorSetSampledImages": 48,
    "maxDescriptorSetStorageImages": 12,
    "maxDescriptorSetUniformBuffersDynamic": 8,
    "maxDescriptorSetStorageBuffersDynamic": 4,
    "maxDescriptorSetInputAttachments": 4,
    "maxVertexInputAttributes": 16,
    "maxVertexInputBindings": 16,
    "maxVertexInputAttributeOffset": 2047,
    "maxVertexInputBindingStride": 2048,
    "maxVertexOutputComponents": 64,
    "maxFragmentInputComponents": 64,
    "maxFragmentOutputAttachments": 4,
    "maxFragmentCombinedOutputResources": 4,
    "maxColorAttachments": 4,
    "maxDrawIndexedIndexValue": 2**24 - 1,
    "maxDrawIndirectCount": 1,
    "maxSamplerLodBias": 2,
    "maxSamplerAnisotropy": 1,
    "maxViewports": 1,
    "maxViewportDimensions": (4096, 4096),
    "viewportBoundsRange": (-8192, 8191),
    "minTexelBufferOffsetAlignment": 256,
    "minUniformBufferOffsetAlignment": 256,
    "minStorageBufferOffsetAlignment": 256,
    "nonCoherentAtomSize": 256,
    "minTexelOffset": -8,
    "maxTexelOffset": 7,
    "maxFramebufferWidth": 4096,
    "maxFramebufferHeight": 4096,
    "maxFramebufferLayers": 256,
    "framebufferColorSampleCounts": 1 | 4,
    "framebufferDepthSampleCounts": 1 | 4,
    "sampledImageColorSampleCounts": 1 | 4,
    "sampledImageDepthSampleCounts": 1 | 4,
    "sampledImageIntegerSampleCounts": 1,
    "timestampComputeAndGraphics": 0,
    "maxClipDistances": 0,
    "maxCullDistances": 0,
    "pointSizeRange": (1, 1),
    "lineWidthRange": (1, 1),
}

FEATURES = ("robustBufferAccess",)

_READ = ("SAMPLED_IMAGE", "BLIT_SRC", "TRANSFER_SRC", "TRANSFER_DST")
_FILTER = (*_READ, "SAMPLED_IMAGE_FILTER_LINEAR")
_DRAW = (*_READ, "COLOR_ATTACHMENT", "BLIT_DST")
_BLEND = (*_FILTER, *_DRAW, "COLOR_ATTACHMENT_BLEND")
_BUFFER = ("VERTEX_BUFFER", "UNIFORM_TEXEL_BUFFER")


def _each(channels, kinds):
    return [f"{layout}_{kind}" for layout in channels.split() for kind in kinds.split()]


# The packed formats are left out, and so is most storage: to begin using one, add it here.
FORMATS = {
    **dict.fromkeys(_each("R8 R8G8 R8G8B8A8 B8G8R8A8", "UNORM"), _BLEND + _BUFFER),
    **dict.fromkeys(_each("R8 R8G8 R8G8B8A8", "SNORM"), _FILTER + _BUFFER),
    **dict.fromkeys(_each("R8G8B8A8 B8G8R8A8", "SRGB"), _BLEND),
    **dict.fromkeys(_each("R8 R8G8 R8G8B8A8 R16 R16G16 R16G16B16A16", "UINT SINT"), _DRAW + _BUFFER),
    **dict.fromkeys(_each("R16 R16G16 R16G16B16A16", "UNORM SNORM"), ("VERTEX_BUFFER",)),
    **dict.fromkeys(_each("R16 R16G16 R16G16B16A16", "SFLOAT"), _BLEND + _BUFFER),
    **dict.fromkeys(_each("R32 R32G32 R32G32B32A32", "UINT SINT SFLOAT"), _DRAW + _BUFFER),
    **dict.fromkeys(_each("R32G32B32", "UINT SINT SFLOAT"), ("VERTEX_BUFFER",)),
    # A device may draw into X8_D24_UNORM_PACK32 in place of D32_SFLOAT. We refuse one that does.
    **dict.fromkeys(("D16_UNORM", "D32_SFLOAT"), (*_READ, "DEPTH_STENCIL_ATTACHMENT")),
}
FORMATS |= {name: (*FORMATS[name], "STORAGE_IMAGE") for name in _each("R32 R16G16B16A16 R32G32B32A32", "UINT")}
FORMATS["R32_UINT"] += ("STORAGE_IMAGE_ATOMIC",)

BC_FORMATS = dict.fromkeys(
    _each("BC1_RGB BC1_RGBA BC2 BC3 BC7", "UNORM_BLOCK SRGB_BLOCK")
    + _each("BC4 BC5", "UNORM_BLOCK SNORM_BLOCK")
    + _each("BC6H", "UFLOAT_BLOCK SFLOAT_BLOCK"),
    _FILTER,
)
"""What a device with textureCompressionBC has as well."""
