// Changes what a physical device says of itself.
#include "layer.h"

// Bytes to write over part of each structure of one type.
typedef struct {
    uint32_t type, offset, size;
    char bytes[256];
} Patch;

EXPORT Patch patches[512];
EXPORT uint64_t patch_count, spares_first_device, lacks_timestamps, is_subset;

bool is_spared(VkPhysicalDevice adapter) {
    if (!spares_first_device) return false;
    uint32_t count = 1;
    VkPhysicalDevice first;
    NEXT(adapter).EnumeratePhysicalDevices(chain_of(adapter)->handle, &count, &first);
    return adapter == first;
}

static void apply_patches(VkPhysicalDevice adapter, void *structures) {
    if (is_spared(adapter)) return;
    EACH_LINK(link, structures) {
        for (const Patch *patch = patches; patch < patches + patch_count; patch++) {
            if (patch->type == link->sType) memcpy((char *)link + patch->offset, patch->bytes, patch->size);
        }
        if (link->sType == VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PORTABILITY_SUBSET_PROPERTIES_KHR) {
            ((VkPhysicalDevicePortabilitySubsetPropertiesKHR *)link)->minVertexInputBindingStrideAlignment = 4;
        }
    }
}

static void properties2(VkPhysicalDevice adapter, VkPhysicalDeviceProperties2 *found) {
    NEXT(adapter).GetPhysicalDeviceProperties2(adapter, found);
    apply_patches(adapter, found);
}

VkPhysicalDeviceProperties simulated_properties(VkPhysicalDevice adapter) {
    VkPhysicalDeviceProperties2 found = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2};
    properties2(adapter, &found);
    return found.properties;
}

static void properties(VkPhysicalDevice adapter, VkPhysicalDeviceProperties *found) {
    *found = simulated_properties(adapter);
}

static void features2(VkPhysicalDevice adapter, VkPhysicalDeviceFeatures2 *found) {
    NEXT(adapter).GetPhysicalDeviceFeatures2(adapter, found);
    apply_patches(adapter, found);
}

static void features(VkPhysicalDevice adapter, VkPhysicalDeviceFeatures *found) {
    VkPhysicalDeviceFeatures2 whole = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    features2(adapter, &whole);
    *found = whole.features;
}

static void families(VkPhysicalDevice adapter, uint32_t *count, VkQueueFamilyProperties *found) {
    NEXT(adapter).GetPhysicalDeviceQueueFamilyProperties(adapter, count, found);
    for (uint32_t i = 0; found && lacks_timestamps && i < *count; i++) found[i].timestampValidBits = 0;
}

// The subset has none of its optional features. The loader keeps the extension from a driver that lacks it.
static VkResult extensions(VkPhysicalDevice adapter, const char *layer, uint32_t *count, VkExtensionProperties *found) {
    uint32_t room = found ? *count : UINT32_MAX;
    VkResult result = NEXT(adapter).EnumerateDeviceExtensionProperties(adapter, layer, count, found);
    if (!is_subset || layer || result != VK_SUCCESS) return result;
    if (*count == room) return VK_INCOMPLETE;
    if (found) found[*count] = (VkExtensionProperties){VK_KHR_PORTABILITY_SUBSET_EXTENSION_NAME, 1};
    ++*count;
    return VK_SUCCESS;
}

ON_LOAD {
    overrides.GetPhysicalDeviceProperties = properties;
    overrides.GetPhysicalDeviceProperties2 = properties2;
    overrides.GetPhysicalDeviceFeatures = features;
    overrides.GetPhysicalDeviceFeatures2 = features2;
    overrides.GetPhysicalDeviceQueueFamilyProperties = families;
    overrides.EnumerateDeviceExtensionProperties = extensions;
}
