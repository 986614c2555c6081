// The loader's side: joins the chain of each instance and device, and stands in for every function.
#include <pthread.h>

#include "layer.h"

Functions overrides;

static Chain *newest;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

// A dispatchable object starts with the loader's table, which it shares with the instance or device it came from.
static void *key_of(const void *dispatchable) { return *(void *const *)dispatchable; }

// Chains are never freed. Where a key comes round again, the newest is found first.
Chain *chain_of(const void *dispatchable) {
    Chain *chain = __atomic_load_n(&newest, __ATOMIC_ACQUIRE);
    while (chain->key != key_of(dispatchable)) chain = chain->older;
    return chain;
}

static void join(void *handle, PFN_vkGetInstanceProcAddr for_instance, PFN_vkGetDeviceProcAddr for_device) {
    Chain *chain = malloc(sizeof *chain);
    *chain = (Chain){.key = key_of(handle), .handle = handle, .epoch = epoch};
    chain->find_for_instance = for_instance;
    chain->find_for_device = for_device;
#define FIND(name, ...) \
    chain->next.name = (PFN_vk##name)(for_device ? for_device(handle, "vk" #name) : for_instance(handle, "vk" #name));
    FUNCTIONS(FIND, FIND)
    pthread_mutex_lock(&lock);
    chain->older = newest;
    __atomic_store_n(&newest, chain, __ATOMIC_RELEASE);
    pthread_mutex_unlock(&lock);
}

// The loader's link for this layer. Its structures for instances and for devices start alike.
static void *link_in(const void *create_info, VkStructureType type) {
    EACH_LINK(link, create_info) {
        if (link->sType == type && ((VkLayerInstanceCreateInfo *)link)->function == VK_LAYER_LINK_INFO) return link;
    }
    return NULL;
}

static VkResult create_instance(const VkInstanceCreateInfo *info, const VkAllocationCallbacks *heap, VkInstance *made) {
    VkResult planned;
    if (is_refused(NULL, CALL_CreateInstance, &planned)) return planned;
    VkLayerInstanceCreateInfo *link = link_in(info, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO);
    PFN_vkGetInstanceProcAddr find = link->u.pLayerInfo->pfnNextGetInstanceProcAddr;
    link->u.pLayerInfo = link->u.pLayerInfo->pNext;
    VkResult result = ((PFN_vkCreateInstance)find(NULL, "vkCreateInstance"))(info, heap, made);
    if (result == VK_SUCCESS) join(*made, find, NULL);
    return outcome(CALL_CreateInstance, planned, result, 1);
}

static VkResult create_device(VkPhysicalDevice adapter, const VkDeviceCreateInfo *info,
                              const VkAllocationCallbacks *heap, VkDevice *made) {
    VkLayerDeviceCreateInfo *link = link_in(info, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO);
    PFN_vkGetDeviceProcAddr find = link->u.pLayerInfo->pfnNextGetDeviceProcAddr;
    link->u.pLayerInfo = link->u.pLayerInfo->pNext;
    VkResult result = NEXT(adapter).CreateDevice(adapter, info, heap, made);
    if (result != VK_SUCCESS) return result;
    join(*made, NULL, find);
    chain_of(*made)->is_immune = first_device_is_immune && is_spared(adapter);
    return result;
}

#define BELOW(name, chain) (overrides.name ? overrides.name : (chain)->next.name)
#define WITH_RESULT(name, parameters, arguments, first, objects_made)             \
    static VkResult stand_in_##name parameters {                                  \
        Chain *chain = chain_of(first);                                           \
        VkResult planned;                                                         \
        if (is_refused(first, CALL_##name, &planned)) return planned;             \
        return outcome(CALL_##name, planned, BELOW(name, chain) arguments, objects_made); \
    }
#define WITHOUT_RESULT(name, parameters, arguments, first, objects_made) \
    static void stand_in_##name parameters {                             \
        count_call(CALL_##name, objects_made);                           \
        BELOW(name, chain_of(first)) arguments;                          \
    }
FUNCTIONS(WITH_RESULT, WITHOUT_RESULT)

static PFN_vkVoidFunction stand_in(const char *wanted, PFN_vkVoidFunction below) {
#define MATCH(name, ...) \
    if (below && !strcmp(wanted, "vk" #name)) return (PFN_vkVoidFunction)stand_in_##name;
    FUNCTIONS(MATCH, MATCH)
    return below;
}

static PFN_vkVoidFunction find_for_device(VkDevice device, const char *name) {
    if (!strcmp(name, "vkGetDeviceProcAddr")) return (PFN_vkVoidFunction)find_for_device;
    return stand_in(name, chain_of(device)->find_for_device(device, name));
}

static PFN_vkVoidFunction find_for_instance(VkInstance instance, const char *name) {
    if (!strcmp(name, "vkGetInstanceProcAddr")) return (PFN_vkVoidFunction)find_for_instance;
    if (!strcmp(name, "vkCreateInstance")) return (PFN_vkVoidFunction)create_instance;
    if (!strcmp(name, "vkCreateDevice")) return (PFN_vkVoidFunction)stand_in_CreateDevice;
    return instance ? stand_in(name, chain_of(instance)->find_for_instance(instance, name)) : NULL;
}

EXPORT VkResult vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface *interface) {
    interface->loaderLayerInterfaceVersion = 2;
    interface->pfnGetInstanceProcAddr = find_for_instance;
    interface->pfnGetDeviceProcAddr = find_for_device;
    interface->pfnGetPhysicalDeviceProcAddr = NULL;
    return VK_SUCCESS;
}

ON_LOAD { overrides.CreateDevice = create_device; }
