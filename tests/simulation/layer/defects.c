// Makes the driver draw wrongly, by changing state and commands on their way down.
#include "defects.h"

#include <signal.h>

enum { MOST_ATTACHMENTS = 8 };

EXPORT uint64_t defects;

static VkResult create_pipeline(VkDevice device, VkPipelineCache cache, VkGraphicsPipelineCreateInfo info,
                                const VkAllocationCallbacks *heap, VkPipeline *made) {
    if (info.pInputAssemblyState->topology == VK_PRIMITIVE_TOPOLOGY_POINT_LIST) {
        if (HAS(COMPILER_CRASHES_ON_POINTS)) crash(SIGSEGV);
        if (HAS(COMPILER_HANGS_ON_POINTS)) stall();
    }
    VkPipelineRasterizationStateCreateInfo rasterization = *info.pRasterizationState;
    if (HAS(POLYGON_MODE_IGNORED)) rasterization.polygonMode = VK_POLYGON_MODE_FILL;
    info.pRasterizationState = &rasterization;

    VkPipelineMultisampleStateCreateInfo multisampling = *info.pMultisampleState;
    if (HAS(ONE_SAMPLE_ONLY)) multisampling.rasterizationSamples = VK_SAMPLE_COUNT_1_BIT;
    info.pMultisampleState = &multisampling;

    VkPipelineColorBlendStateCreateInfo blending;
    VkPipelineColorBlendAttachmentState attachments[MOST_ATTACHMENTS];
    if (HAS(BLENDING_OFF) && info.pColorBlendState) {
        blending = *info.pColorBlendState;
        for (uint32_t i = 0; i < blending.attachmentCount; i++) {
            attachments[i] = blending.pAttachments[i];
            attachments[i].blendEnable = VK_FALSE;
        }
        blending.pAttachments = attachments;
        info.pColorBlendState = &blending;
    }
    return NEXT(device).CreateGraphicsPipelines(device, cache, 1, &info, heap, made);
}

static VkResult create_pipelines(VkDevice device, VkPipelineCache cache, uint32_t count,
                                 const VkGraphicsPipelineCreateInfo *infos, const VkAllocationCallbacks *heap,
                                 VkPipeline *made) {
    if (!defects) return NEXT(device).CreateGraphicsPipelines(device, cache, count, infos, heap, made);
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++) {
        result = create_pipeline(device, cache, infos[i], heap, made + i);
    }
    return result;
}

static VkResult create_sampler(VkDevice device, const VkSamplerCreateInfo *given, const VkAllocationCallbacks *heap,
                               VkSampler *made) {
    VkSamplerCreateInfo info = *given;
    if (HAS(FILTERING_OFF)) {
        info.magFilter = info.minFilter = VK_FILTER_NEAREST;
        info.mipmapMode = VK_SAMPLER_MIPMAP_MODE_NEAREST;
    }
    if (HAS(WRAPPING_IGNORED)) info.addressModeU = info.addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
    if (HAS(MIPMAPS_IGNORED)) info.maxLod = 0;
    return NEXT(device).CreateSampler(device, &info, heap, made);
}

static VkResult create_image(VkDevice device, const VkImageCreateInfo *given, const VkAllocationCallbacks *heap,
                             VkImage *made) {
    VkImageCreateInfo info = *given;
    if (HAS(ONE_SAMPLE_ONLY)) info.samples = VK_SAMPLE_COUNT_1_BIT;
    return NEXT(device).CreateImage(device, &info, heap, made);
}

static VkResult create_view(VkDevice device, const VkImageViewCreateInfo *given, const VkAllocationCallbacks *heap,
                            VkImageView *made) {
    VkImageViewCreateInfo info = *given;
    if (HAS(SRGB_IGNORED) && info.format == VK_FORMAT_R8G8B8A8_SRGB) info.format = VK_FORMAT_R8G8B8A8_UNORM;
    bool is_compressed = VK_FORMAT_BC1_RGB_UNORM_BLOCK <= info.format && info.format <= VK_FORMAT_BC7_SRGB_BLOCK;
    if (HAS(BC_RED_AND_BLUE_SWAPPED) && is_compressed) {
        info.components.r = VK_COMPONENT_SWIZZLE_B;
        info.components.b = VK_COMPONENT_SWIZZLE_R;
    }
    return NEXT(device).CreateImageView(device, &info, heap, made);
}

static void update_sets(VkDevice device, uint32_t count, const VkWriteDescriptorSet *writes, uint32_t copy_count,
                        const VkCopyDescriptorSet *copies) {
    NEXT(device).UpdateDescriptorSets(device, count, writes, copy_count, copies);
    for (uint32_t i = 0; HAS(STORAGE_BUFFERS_MISPLACED) && i < count; i++) {
        if (writes[i].descriptorType != VK_DESCRIPTOR_TYPE_STORAGE_BUFFER) continue;
        VkWriteDescriptorSet write = writes[i];
        VkDescriptorBufferInfo buffer = {write.pBufferInfo->buffer, write.pBufferInfo->offset + 16, VK_WHOLE_SIZE};
        write.pBufferInfo = &buffer;
        write.descriptorCount = 1;
        NEXT(device).UpdateDescriptorSets(device, 1, &write, 0, NULL);
    }
}

static void set_depth_test(VkCommandBuffer commands, VkBool32 is_on) {
    NEXT(commands).CmdSetDepthTestEnable(commands, is_on && !HAS(DEPTH_TEST_OFF));
}

static void set_cull_mode(VkCommandBuffer commands, VkCullModeFlags mode) {
    NEXT(commands).CmdSetCullMode(commands, HAS(CULLING_OFF) ? VK_CULL_MODE_NONE : mode);
}

static void set_line_width(VkCommandBuffer commands, float width) {
    NEXT(commands).CmdSetLineWidth(commands, HAS(LINE_WIDTH_IGNORED) ? 1 : width);
}

static void set_viewports(VkCommandBuffer commands, uint32_t first, uint32_t count, const VkViewport *viewports) {
    for (uint32_t i = 0; i < count; i++) {
        VkViewport viewport = viewports[i];
        if (HAS(VIEWPORT_SHIFTED)) viewport.x += 0.25f;
        NEXT(commands).CmdSetViewport(commands, first + i, 1, &viewport);
    }
}

static void draw_indexed(VkCommandBuffer commands, uint32_t indices, uint32_t instances, uint32_t first_index,
                         int32_t vertex_offset, uint32_t first_instance) {
    if (HAS(FIRST_INSTANCE_IGNORED)) first_instance = 0;
    NEXT(commands).CmdDrawIndexed(commands, indices, instances, first_index, vertex_offset, first_instance);
}

static void draw_indirect(VkCommandBuffer commands, VkBuffer buffer, VkDeviceSize offset, uint32_t count,
                          uint32_t stride) {
    if (HAS(MULTI_DRAW_STOPS_EARLY) && count > 1) count--;
    NEXT(commands).CmdDrawIndexedIndirect(commands, buffer, offset, count, stride);
}

static void blit(VkCommandBuffer commands, VkImage source, VkImageLayout source_layout, VkImage target,
                 VkImageLayout target_layout, uint32_t count, const VkImageBlit *regions, VkFilter filter) {
    if (HAS(BLITS_UNFILTERED)) filter = VK_FILTER_NEAREST;
    NEXT(commands).CmdBlitImage(commands, source, source_layout, target, target_layout, count, regions, filter);
}

// Reversing the faces works for cube maps with 4 bytes a texel.
static void upload(VkCommandBuffer commands, VkBuffer buffer, VkImage image, VkImageLayout layout, uint32_t count,
                   const VkBufferImageCopy *regions) {
    NEXT(commands).CmdCopyBufferToImage(commands, buffer, image, layout, count, regions);
    for (uint32_t face = 0; HAS(CUBE_FACES_REVERSED) && regions->imageSubresource.layerCount == 6 && face < 6; face++) {
        VkBufferImageCopy region = *regions;
        region.bufferOffset += (5 - face) * 4 * region.imageExtent.width * region.imageExtent.height;
        region.imageSubresource.baseArrayLayer = face;
        region.imageSubresource.layerCount = 1;
        NEXT(commands).CmdCopyBufferToImage(commands, buffer, image, layout, 1, &region);
    }
}

ON_LOAD {
    overrides.CreateGraphicsPipelines = create_pipelines;
    overrides.CreateSampler = create_sampler;
    overrides.CreateImage = create_image;
    overrides.CreateImageView = create_view;
    overrides.UpdateDescriptorSets = update_sets;
    overrides.CmdSetDepthTestEnable = set_depth_test;
    overrides.CmdSetCullMode = set_cull_mode;
    overrides.CmdSetLineWidth = set_line_width;
    overrides.CmdSetViewport = set_viewports;
    overrides.CmdDrawIndexed = draw_indexed;
    overrides.CmdDrawIndexedIndirect = draw_indirect;
    overrides.CmdBlitImage = blit;
    overrides.CmdCopyBufferToImage = upload;
}
