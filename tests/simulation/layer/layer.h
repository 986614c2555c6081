// A Vulkan layer that makes a software driver look, and fail, like a GPU. simulator.py drives it.
#pragma once

#define VK_NO_PROTOTYPES
#define VK_ENABLE_BETA_EXTENSIONS
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>
#include <vulkan/vk_layer.h>

#include "functions.h"  // building.py writes it

#define EXPORT __attribute__((visibility("default")))
#define ADD(counter, amount) __atomic_add_fetch(&(counter), (amount), __ATOMIC_SEQ_CST)
#define EACH_LINK(link, first) for (VkBaseOutStructure *link = (void *)(first); link; link = link->pNext)

#define AS_NUMBER(name, ...) CALL_##name,
typedef enum { FUNCTIONS(AS_NUMBER, AS_NUMBER) CALL_COUNT } Call;

#define AS_POINTER(name, ...) PFN_vk##name name;
typedef struct { FUNCTIONS(AS_POINTER, AS_POINTER) } Functions;

// What lies below this layer, for one instance or one device.
typedef struct Chain {
    struct Chain *older;
    void *key, *handle;
    Functions next;
    PFN_vkGetInstanceProcAddr find_for_instance;
    PFN_vkGetDeviceProcAddr find_for_device;
    uint64_t epoch;  // a device is lost once this is not `epoch`
    bool is_immune;  // to the faults that are planned for calls
} Chain;

// chains.c
Chain *chain_of(const void *dispatchable);
#define NEXT(dispatchable) (chain_of(dispatchable)->next)

// What takes the driver's place. Each file fills in its own when the library is loaded.
extern Functions overrides;
#define ON_LOAD __attribute__((constructor)) static void on_load(void)

// faults.c
extern uint64_t epoch, first_device_is_immune;
void crash(int signal_number);
void stall(void);
void count_call(Call call, int64_t objects_made);
bool is_refused(const void *dispatchable, Call call, VkResult *result);
VkResult outcome(Call call, VkResult planned, VkResult real, int64_t objects_made);

// properties.c
bool is_spared(VkPhysicalDevice adapter);
VkPhysicalDeviceProperties simulated_properties(VkPhysicalDevice adapter);
