// A discrete GPU's memory, made out of a software driver's one type.
#include <pthread.h>

#include "defects.h"

enum { DEVICE_HEAP, HOST_HEAP };
enum { DEVICE_LOCAL, COHERENT, NOT_COHERENT };
enum { BUFFER_ALIGNMENT = 256, IMAGE_ALIGNMENT = 4096 };

// NaN as a float and as two halves, and no colour that a test draws.
static const uint32_t JUNK = 0x7FC17E5A;

// Memory is left as the driver has it while the device's heap has no size.
EXPORT uint64_t device_heap_size, host_heap_size, largest_allocation, bytes_in_heap[2];

typedef struct Allocation {
    struct Allocation *older;
    VkDeviceMemory handle;
    VkDeviceSize size;
    uint32_t type, heap;
    char *real, *shadow;  // the host sees only the shadow of what is not coherent
} Allocation;

static Allocation *newest;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static Allocation *find(VkDeviceMemory handle, bool unlink) {
    pthread_mutex_lock(&lock);
    Allocation **place = &newest;
    while (*place && (*place)->handle != handle) place = &(*place)->older;
    Allocation *found = *place;
    if (found && unlink) *place = found->older;
    pthread_mutex_unlock(&lock);
    return found;
}

static void fill_with_junk(char *bytes, size_t size) {
    for (size_t i = 0; i + sizeof JUNK <= size; i += sizeof JUNK) memcpy(bytes + i, &JUNK, sizeof JUNK);
}

static void types(VkPhysicalDevice adapter, VkPhysicalDeviceMemoryProperties *found) {
    NEXT(adapter).GetPhysicalDeviceMemoryProperties(adapter, found);
    if (!device_heap_size) return;
    const VkMemoryPropertyFlags visible = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
    *found = (VkPhysicalDeviceMemoryProperties){
        .memoryTypeCount = 3,
        .memoryTypes[DEVICE_LOCAL] = {VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, DEVICE_HEAP},
        .memoryTypes[COHERENT] = {visible | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT, HOST_HEAP},
        .memoryTypes[NOT_COHERENT] = {visible | VK_MEMORY_PROPERTY_HOST_CACHED_BIT, HOST_HEAP},
        .memoryHeapCount = 2,
        .memoryHeaps[DEVICE_HEAP] = {device_heap_size, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT},
        .memoryHeaps[HOST_HEAP] = {host_heap_size, 0},
    };
}

static void types2(VkPhysicalDevice adapter, VkPhysicalDeviceMemoryProperties2 *found) {
    types(adapter, &found->memoryProperties);
}

static void tighten(VkMemoryRequirements *needs, VkDeviceSize alignment, uint32_t allowed_types) {
    if (!device_heap_size) return;
    if (needs->alignment < alignment) needs->alignment = alignment;
    needs->memoryTypeBits = allowed_types;
}

static void buffer_needs(VkDevice device, VkBuffer buffer, VkMemoryRequirements *needs) {
    NEXT(device).GetBufferMemoryRequirements(device, buffer, needs);
    tighten(needs, BUFFER_ALIGNMENT, 1 << DEVICE_LOCAL | 1 << COHERENT | 1 << NOT_COHERENT);
}

static void image_needs(VkDevice device, VkImage image, VkMemoryRequirements *needs) {
    NEXT(device).GetImageMemoryRequirements(device, image, needs);
    tighten(needs, IMAGE_ALIGNMENT, 1 << DEVICE_LOCAL);
}

static VkResult allocate(VkDevice device, const VkMemoryAllocateInfo *info, const VkAllocationCallbacks *callbacks,
                         VkDeviceMemory *made) {
    Allocation entry = {.size = info->allocationSize, .type = info->memoryTypeIndex};
    entry.heap = entry.type == DEVICE_LOCAL ? DEVICE_HEAP : HOST_HEAP;
    uint64_t room = entry.heap == DEVICE_HEAP ? device_heap_size : host_heap_size;
    if (largest_allocation && entry.size > largest_allocation) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
    if (device_heap_size && bytes_in_heap[entry.heap] + entry.size > room) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
    VkMemoryAllocateInfo real = *info;
    if (device_heap_size) real.memoryTypeIndex = 0;
    VkResult result = NEXT(device).AllocateMemory(device, &real, callbacks, made);
    if (result != VK_SUCCESS) return result;
    entry.handle = *made;
    if (device_heap_size) {
        NEXT(device).MapMemory(device, *made, 0, VK_WHOLE_SIZE, 0, (void **)&entry.real);
        fill_with_junk(entry.real, entry.size);
        if (entry.type == NOT_COHERENT) fill_with_junk(entry.shadow = malloc(entry.size), entry.size);
    }
    ADD(bytes_in_heap[entry.heap], entry.size);
    pthread_mutex_lock(&lock);
    entry.older = newest;
    newest = memcpy(malloc(sizeof entry), &entry, sizeof entry);
    pthread_mutex_unlock(&lock);
    return VK_SUCCESS;
}

static void release(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks *callbacks) {
    Allocation *entry = find(memory, true);
    if (entry) {
        ADD(bytes_in_heap[entry->heap], -entry->size);
        free(entry->shadow);
        free(entry);
    }
    NEXT(device).FreeMemory(device, memory, callbacks);
}

static VkResult map(VkDevice device, VkDeviceMemory memory, VkDeviceSize offset, VkDeviceSize size,
                    VkMemoryMapFlags flags, void **address) {
    Allocation *entry = find(memory, false);
    if (!entry->real) return NEXT(device).MapMemory(device, memory, offset, size, flags, address);
    if (entry->type == DEVICE_LOCAL) return VK_ERROR_MEMORY_MAP_FAILED;
    *address = (entry->shadow ? entry->shadow : entry->real) + offset;
    return VK_SUCCESS;
}

static void unmap(VkDevice device, VkDeviceMemory memory) {
    if (!find(memory, false)->real) NEXT(device).UnmapMemory(device, memory);
}

static VkResult copy_ranges(uint32_t count, const VkMappedMemoryRange *ranges, bool to_host) {
    for (const VkMappedMemoryRange *range = ranges; range < ranges + count; range++) {
        Allocation *entry = find(range->memory, false);
        if (!entry->shadow) continue;
        char *host = entry->shadow + range->offset, *device = entry->real + range->offset;
        size_t size = range->size == VK_WHOLE_SIZE ? entry->size - range->offset : range->size;
        memcpy(to_host ? host : device, to_host ? device : host, size);
    }
    return VK_SUCCESS;
}

static VkResult flush(VkDevice device, uint32_t count, const VkMappedMemoryRange *ranges) {
    return copy_ranges(count, ranges, false);
}

static VkResult invalidate(VkDevice device, uint32_t count, const VkMappedMemoryRange *ranges) {
    return HAS(INVALIDATE_IGNORED) ? VK_SUCCESS : copy_ranges(count, ranges, true);
}

// A GPU does lose what an attachment held when a barrier says that it need not survive.
static void barrier(VkCommandBuffer commands, const VkDependencyInfo *info) {
    const Functions *next = &NEXT(commands);
    next->CmdPipelineBarrier2(commands, info);
    for (uint32_t i = 0; device_heap_size && i < info->imageMemoryBarrierCount; i++) {
        const VkImageMemoryBarrier2 *change = &info->pImageMemoryBarriers[i];
        const VkImageSubresourceRange *range = &change->subresourceRange;
        if (change->oldLayout != VK_IMAGE_LAYOUT_UNDEFINED) continue;
        if (change->dstAccessMask & VK_ACCESS_2_COLOR_ATTACHMENT_WRITE_BIT) {
            VkClearColorValue color = {.float32 = {0.9f, 0.1f, 0.7f, 0.6f}};
            next->CmdClearColorImage(commands, change->image, change->newLayout, &color, 1, range);
        } else if (change->dstAccessMask & VK_ACCESS_2_DEPTH_STENCIL_ATTACHMENT_WRITE_BIT) {
            VkClearDepthStencilValue depth = {.depth = 0.6f};
            next->CmdClearDepthStencilImage(commands, change->image, change->newLayout, &depth, 1, range);
        }
    }
}

ON_LOAD {
    overrides.GetPhysicalDeviceMemoryProperties = types;
    overrides.GetPhysicalDeviceMemoryProperties2 = types2;
    overrides.GetBufferMemoryRequirements = buffer_needs;
    overrides.GetImageMemoryRequirements = image_needs;
    overrides.AllocateMemory = allocate;
    overrides.FreeMemory = release;
    overrides.MapMemory = map;
    overrides.UnmapMemory = unmap;
    overrides.FlushMappedMemoryRanges = flush;
    overrides.InvalidateMappedMemoryRanges = invalidate;
    overrides.CmdPipelineBarrier2 = barrier;
}
