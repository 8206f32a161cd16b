/* VK_KHR_performance_query: prints a few counters, chosen by name, of one dispatch. */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common.h"

static const char *const NAMES[] = {"dispatches", "invocations", "branch", "store", "gpu_time"};
enum { COUNTERS = sizeof NAMES / sizeof *NAMES };

static uint32_t find_counter(Example example, const char *name) {
    INSTANCE_COMMAND(example, vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR);
    uint32_t count = 0;
    CHECK(vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR(
        example.physical, example.family, &count, NULL, NULL));
    VkPerformanceCounterDescriptionKHR *descriptions = allocate(count, sizeof *descriptions);
    for (uint32_t i = 0; i < count; i++) {
        descriptions[i].sType = VK_STRUCTURE_TYPE_PERFORMANCE_COUNTER_DESCRIPTION_KHR;
    }
    CHECK(vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR(
        example.physical, example.family, &count, NULL, descriptions));
    uint32_t index = 0;
    while (index < count && strcmp(descriptions[index].name, name) != 0) {
        index++;
    }
    free(descriptions);
    if (index == count) {
        fprintf(stderr, "there is no counter %s; run this under `vktally exec --emulate`\n", name);
        exit(EXIT_FAILURE);
    }
    return index;
}

/* All of vktally's counters fit in one pass, so the work is submitted once. */
static VkQueryPool make_pool(Example example) {
    uint32_t indices[COUNTERS];
    for (uint32_t i = 0; i < COUNTERS; i++) {
        indices[i] = find_counter(example, NAMES[i]);
    }
    VkQueryPoolPerformanceCreateInfoKHR counters = {
        .sType = VK_STRUCTURE_TYPE_QUERY_POOL_PERFORMANCE_CREATE_INFO_KHR,
        .queueFamilyIndex = example.family,
        .counterIndexCount = COUNTERS,
        .pCounterIndices = indices,
    };
    VkQueryPoolCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO,
        .pNext = &counters,
        .queryType = VK_QUERY_TYPE_PERFORMANCE_QUERY_KHR,
        .queryCount = 1,
    };
    VkQueryPool pool;
    CHECK(vkCreateQueryPool(example.device, &info, NULL, &pool));
    return pool;
}

int main(int argc, char **argv) {
    VkPhysicalDevicePerformanceQueryFeaturesKHR features = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PERFORMANCE_QUERY_FEATURES_KHR,
        .performanceCounterQueryPools = VK_TRUE,
    };
    Example example = open_example(VK_KHR_PERFORMANCE_QUERY_EXTENSION_NAME, &features);
    DEVICE_COMMAND(example, vkAcquireProfilingLockKHR);
    DEVICE_COMMAND(example, vkReleaseProfilingLockKHR);
    make_pipeline(&example, argc, argv, NULL);
    VkQueryPool pool = make_pool(example);

    VkAcquireProfilingLockInfoKHR lock = {
        .sType = VK_STRUCTURE_TYPE_ACQUIRE_PROFILING_LOCK_INFO_KHR,
        .timeout = UINT64_MAX,
    };
    CHECK(vkAcquireProfilingLockKHR(example.device, &lock));

    /* A performance query may not be reset in the command buffer that begins it. */
    VkCommandBuffer commands = begin_commands(&example);
    vkCmdResetQueryPool(commands, pool, 0, 1);
    run_commands(&example, commands);

    commands = begin_commands(&example);
    vkCmdBeginQuery(commands, pool, 0, 0);
    vkCmdDispatch(commands, GROUPS, 1, 1);
    vkCmdEndQuery(commands, pool, 0);
    run_commands(&example, commands);
    vkReleaseProfilingLockKHR(example.device);

    VkPerformanceCounterResultKHR results[COUNTERS];
    CHECK(vkGetQueryPoolResults(example.device, pool, 0, 1, sizeof results, results, sizeof results,
                                VK_QUERY_RESULT_WAIT_BIT));
    for (uint32_t i = 0; i < COUNTERS; i++) {
        printf("%s=%" PRIu64 "\n", NAMES[i], results[i].uint64);
    }

    vkDestroyQueryPool(example.device, pool, NULL);
    close_example(&example);
    return EXIT_SUCCESS;
}
