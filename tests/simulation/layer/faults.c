// Counts calls and objects, and makes calls fail.
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "layer.h"

// Calls numbered from `first_fault` to `last_fault` give `fault`. The first call is number 1.
typedef struct {
    const char *name;
    int64_t calls, objects_made, first_fault, last_fault, fault;
} Record;

// Faults that are no VkResult. A crash is this plus the number of its signal.
static const int64_t STALL = 1ll << 32, CRASH = 1ll << 33;

#define AS_RECORD(function, ...) {.name = #function},
EXPORT Record records[CALL_COUNT] = {FUNCTIONS(AS_RECORD, AS_RECORD)};
EXPORT uint64_t record_count = CALL_COUNT, epoch, is_hung, drops_queries, endless_waits, first_device_is_immune;

void crash(int signal_number) {
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    raise(signal_number);
}

void stall(void) {
    for (;;) pause();
}

void count_call(Call call, int64_t objects_made) {
    ADD(records[call].calls, 1);
    ADD(records[call].objects_made, objects_made);
}

static bool waits(Call call) {
    return call == CALL_WaitForFences || call == CALL_WaitSemaphores || call == CALL_QueueWaitIdle ||
           call == CALL_DeviceWaitIdle;
}

static bool reports_loss(Call call) {
    return waits(call) || call == CALL_QueueSubmit || call == CALL_QueueSubmit2 || call == CALL_GetFenceStatus ||
           call == CALL_GetSemaphoreCounterValue || call == CALL_GetQueryPoolResults ||
           call == CALL_CreateSwapchainKHR || call == CALL_AcquireNextImageKHR || call == CALL_QueuePresentKHR;
}

// The real work is finished first, since what a lost device was using may be destroyed at once.
static VkResult lose(Chain *chain) {
    if (chain && chain->find_for_device) {
        chain->next.DeviceWaitIdle(chain->handle);
        chain->epoch = UINT64_MAX;
    }
    return VK_ERROR_DEVICE_LOST;
}

static bool is_immune(const void *dispatchable, Call call) {
    if (!first_device_is_immune || !dispatchable) return false;
    return call == CALL_CreateDevice ? is_spared((VkPhysicalDevice)dispatchable) : chain_of(dispatchable)->is_immune;
}

bool is_refused(const void *dispatchable, Call call, VkResult *result) {
    Chain *chain = dispatchable ? chain_of(dispatchable) : NULL;
    Record *record = &records[call];
    int64_t number = ADD(record->calls, 1);
    bool is_due = record->first_fault <= number && number <= record->last_fault && !is_immune(dispatchable, call);
    if (is_due && record->fault == STALL) stall();
    if (is_due && record->fault > CRASH) crash(record->fault - CRASH);
    *result = is_due ? record->fault : VK_SUCCESS;
    if (*result == VK_ERROR_DEVICE_LOST || (reports_loss(call) && chain->epoch != epoch)) *result = lose(chain);
    // These results come with the work done: a present that the surface rejects still waits for its semaphores.
    bool is_rejected = *result == VK_ERROR_OUT_OF_DATE_KHR || *result == VK_ERROR_SURFACE_LOST_KHR;
    return *result != VK_SUCCESS && *result != VK_SUBOPTIMAL_KHR && !(call == CALL_QueuePresentKHR && is_rejected);
}

VkResult outcome(Call call, VkResult planned, VkResult real, int64_t objects_made) {
    if (real == VK_SUCCESS) ADD(records[call].objects_made, objects_made);
    return planned == VK_SUCCESS || real < 0 ? real : planned;
}

// A wait that would never end is counted, and ends as the system's watchdog would end it.
static VkResult wait_in_vain(const void *dispatchable, uint64_t nanoseconds) {
    if (nanoseconds == UINT64_MAX) {
        ADD(endless_waits, 1);
        return lose(chain_of(dispatchable));
    }
    usleep(nanoseconds < 1000000000 ? nanoseconds / 1000 : 999999);
    return VK_TIMEOUT;
}

static VkResult wait_for_fences(VkDevice device, uint32_t count, const VkFence *fences, VkBool32 all, uint64_t limit) {
    return is_hung ? wait_in_vain(device, limit) : NEXT(device).WaitForFences(device, count, fences, all, limit);
}

static VkResult wait_for_semaphores(VkDevice device, const VkSemaphoreWaitInfo *info, uint64_t limit) {
    return is_hung ? wait_in_vain(device, limit) : NEXT(device).WaitSemaphores(device, info, limit);
}

static VkResult wait_for_queue(VkQueue queue) {
    return is_hung ? wait_in_vain(queue, UINT64_MAX) : NEXT(queue).QueueWaitIdle(queue);
}

static VkResult wait_for_device(VkDevice device) {
    return is_hung ? wait_in_vain(device, UINT64_MAX) : NEXT(device).DeviceWaitIdle(device);
}

static VkResult fence_status(VkDevice device, VkFence fence) {
    return is_hung ? VK_NOT_READY : NEXT(device).GetFenceStatus(device, fence);
}

// Timestamps and occlusion queries have one value each, and their availability follows it.
static VkResult query_results(VkDevice device, VkQueryPool pool, uint32_t first, uint32_t count, size_t size,
                              void *data, VkDeviceSize stride, VkQueryResultFlags flags) {
    if (!drops_queries) return NEXT(device).GetQueryPoolResults(device, pool, first, count, size, data, stride, flags);
    if (flags & VK_QUERY_RESULT_WAIT_BIT) return wait_in_vain(device, UINT64_MAX);
    size_t width = flags & VK_QUERY_RESULT_64_BIT ? 8 : 4;
    for (uint32_t i = 0; flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT && i < count; i++) {
        memset((char *)data + i * stride + width, 0, width);
    }
    return VK_NOT_READY;
}

ON_LOAD {
    overrides.GetQueryPoolResults = query_results;
    overrides.WaitForFences = wait_for_fences;
    overrides.WaitSemaphores = wait_for_semaphores;
    overrides.QueueWaitIdle = wait_for_queue;
    overrides.DeviceWaitIdle = wait_for_device;
    overrides.GetFenceStatus = fence_status;
}
