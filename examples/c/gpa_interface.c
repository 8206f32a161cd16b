/* VK_AMD_gpa_interface: takes cumulative, masked, timing and trace samples, and keeps two
 * executions of one secondary. The trace goes to sample.pftrace, for https://ui.perfetto.dev. */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "common.h"

/* The events of vktally's one block are its metric ids: invocations, branch and store. */
static const VkGpaPerfCounterAMD COUNTERS[] = {
    {VK_GPA_PERF_BLOCK_SQ_AMD, 0, 1},
    {VK_GPA_PERF_BLOCK_SQ_AMD, 0, 12},
    {VK_GPA_PERF_BLOCK_SQ_AMD, 0, 8},
};

static VkGpaSampleBeginInfoAMD sample_info(VkGpaSampleTypeAMD type,
                                           VkGpaSqShaderStageFlagsAMD mask) {
    return (VkGpaSampleBeginInfoAMD){
        .sType = VK_STRUCTURE_TYPE_GPA_SAMPLE_BEGIN_INFO_AMD,
        .sampleType = type,
        .cacheFlushOnCounterCollection = VK_TRUE,
        .sqShaderMaskEnable = mask != 0,
        .sqShaderMask = mask,
        .perfCounterCount = sizeof COUNTERS / sizeof *COUNTERS,
        .pPerfCounters = COUNTERS,
        .sqThreadTraceEnable = type == VK_GPA_SAMPLE_TYPE_TRACE_AMD,
        .timingPreSample = VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT,
        .timingPostSample = VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT,
    };
}

static VkGpaSessionAMD make_session(Example example, VkGpaSessionAMD source) {
    DEVICE_COMMAND(example, vkCreateGpaSessionAMD);
    VkGpaSessionCreateInfoAMD info = {
        .sType = VK_STRUCTURE_TYPE_GPA_SESSION_CREATE_INFO_AMD,
        .secondaryCopySource = source,
    };
    VkGpaSessionAMD session;
    CHECK(vkCreateGpaSessionAMD(example.device, &info, NULL, &session));
    return session;
}

/* A sample's results, for `free`. */
static void *read_sample(Example example, VkGpaSessionAMD session, uint32_t id, size_t *size) {
    DEVICE_COMMAND(example, vkGetGpaSessionStatusAMD);
    DEVICE_COMMAND(example, vkGetGpaSessionResultsAMD);
    CHECK(vkGetGpaSessionStatusAMD(example.device, session));
    CHECK(vkGetGpaSessionResultsAMD(example.device, session, id, size, NULL));
    void *data = allocate(*size, 1);
    CHECK(vkGetGpaSessionResultsAMD(example.device, session, id, size, data));
    return data;
}

static void print_counters(Example example, VkGpaSessionAMD session, uint32_t id,
                           const char *name) {
    size_t size = 0;
    uint64_t *values = read_sample(example, session, id, &size);
    printf("%s: invocations=%" PRIu64 " branch=%" PRIu64 " store=%" PRIu64 "\n", name, values[0],
           values[1], values[2]);
    free(values);
}

static void print_time(Example example, VkGpaSessionAMD session, uint32_t id) {
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(example.physical, &properties);
    size_t size = 0;
    uint64_t *ticks = read_sample(example, session, id, &size);
    printf("nanoseconds=%.0f\n", (double)(ticks[1] - ticks[0]) * properties.limits.timestampPeriod);
    free(ticks);
}

static void save_trace(Example example, VkGpaSessionAMD session, uint32_t id, const char *path) {
    size_t size = 0;
    void *trace = read_sample(example, session, id, &size);
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(trace, 1, size, file) != size || fclose(file) != 0) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    free(trace);
}

static void take_samples(Example example, VkGpaSessionAMD session) {
    DEVICE_COMMAND(example, vkCmdBeginGpaSessionAMD);
    DEVICE_COMMAND(example, vkCmdEndGpaSessionAMD);
    DEVICE_COMMAND(example, vkCmdBeginGpaSampleAMD);
    DEVICE_COMMAND(example, vkCmdEndGpaSampleAMD);
    enum { ALL, COMPUTE, PIXEL, TRACE, TIMING, SAMPLES };
    const VkGpaSampleBeginInfoAMD infos[SAMPLES] = {
        [ALL] = sample_info(VK_GPA_SAMPLE_TYPE_CUMULATIVE_AMD, 0),
        [COMPUTE] =
            sample_info(VK_GPA_SAMPLE_TYPE_CUMULATIVE_AMD, VK_GPA_SQ_SHADER_STAGE_CS_BIT_AMD),
        [PIXEL] = sample_info(VK_GPA_SAMPLE_TYPE_CUMULATIVE_AMD, VK_GPA_SQ_SHADER_STAGE_PS_BIT_AMD),
        [TRACE] = sample_info(VK_GPA_SAMPLE_TYPE_TRACE_AMD, 0),
        [TIMING] = sample_info(VK_GPA_SAMPLE_TYPE_TIMING_AMD, 0),
    };
    uint32_t ids[SAMPLES];

    /* Samples may overlap, and a trace may go on in a later command buffer. */
    VkCommandBuffer commands = begin_commands(&example);
    CHECK(vkCmdBeginGpaSessionAMD(commands, session));
    for (int i = ALL; i <= TRACE; i++) {
        CHECK(vkCmdBeginGpaSampleAMD(commands, session, &infos[i], &ids[i]));
    }
    vkCmdDispatch(commands, GROUPS, 1, 1);
    for (int i = ALL; i < TRACE; i++) {
        vkCmdEndGpaSampleAMD(commands, session, ids[i]);
    }
    run_commands(&example, commands);

    commands = begin_commands(&example);
    vkCmdDispatch(commands, GROUPS / 2, 1, 1);
    vkCmdEndGpaSampleAMD(commands, session, ids[TRACE]);
    /* With no other sample around it, this one times the program's own shader. */
    CHECK(vkCmdBeginGpaSampleAMD(commands, session, &infos[TIMING], &ids[TIMING]));
    vkCmdDispatch(commands, GROUPS, 1, 1);
    vkCmdEndGpaSampleAMD(commands, session, ids[TIMING]);
    CHECK(vkCmdEndGpaSessionAMD(commands, session));
    run_commands(&example, commands);

    print_counters(example, session, ids[ALL], "all stages");
    print_counters(example, session, ids[COMPUTE], "compute");
    print_counters(example, session, ids[PIXEL], "pixel");
    print_time(example, session, ids[TIMING]);
    save_trace(example, session, ids[TRACE], "sample.pftrace");
}

static void full_barrier(VkCommandBuffer commands) {
    VkMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
    };
    const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    vkCmdPipelineBarrier(commands, all, all, 0, 1, &barrier, 0, NULL, 0, NULL);
}

/* Each execution of a secondary overwrites its session, so each is copied to another. */
static void keep_executions(Example example, VkGpaSessionAMD session) {
    DEVICE_COMMAND(example, vkCmdBeginGpaSessionAMD);
    DEVICE_COMMAND(example, vkCmdEndGpaSessionAMD);
    DEVICE_COMMAND(example, vkCmdBeginGpaSampleAMD);
    DEVICE_COMMAND(example, vkCmdEndGpaSampleAMD);
    DEVICE_COMMAND(example, vkCmdCopyGpaSessionResultsAMD);
    DEVICE_COMMAND(example, vkDestroyGpaSessionAMD);
    const VkGpaSampleBeginInfoAMD info = sample_info(VK_GPA_SAMPLE_TYPE_CUMULATIVE_AMD, 0);
    uint32_t id = 0;
    VkCommandBuffer secondary = begin_secondary(&example);
    CHECK(vkCmdBeginGpaSessionAMD(secondary, session));
    CHECK(vkCmdBeginGpaSampleAMD(secondary, session, &info, &id));
    vkCmdDispatchIndirect(secondary, example.buffer, INDIRECT_OFFSET);
    vkCmdEndGpaSampleAMD(secondary, session, id);
    CHECK(vkCmdEndGpaSessionAMD(secondary, session));
    CHECK(vkEndCommandBuffer(secondary));

    VkGpaSessionAMD copies[2];
    VkCommandBuffer commands = begin_commands(&example);
    for (uint32_t i = 0; i < 2; i++) {
        const VkDispatchIndirectCommand size = {i + 1, 1, 1};
        full_barrier(commands);
        vkCmdUpdateBuffer(commands, example.buffer, INDIRECT_OFFSET, sizeof size, &size);
        full_barrier(commands);
        vkCmdExecuteCommands(commands, 1, &secondary);
        copies[i] = make_session(example, session);
        vkCmdCopyGpaSessionResultsAMD(commands, copies[i]);
    }
    run_commands(&example, commands);

    for (uint32_t i = 0; i < 2; i++) {
        print_counters(example, copies[i], id, i == 0 ? "first execution" : "second execution");
        vkDestroyGpaSessionAMD(example.device, copies[i], NULL);
    }
}

int main(int argc, char **argv) {
    VkPhysicalDeviceGpaFeaturesAMD features = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GPA_FEATURES_AMD,
        .perfCounters = VK_TRUE,
        .streamingPerfCounters = VK_TRUE,
        .sqThreadTracing = VK_TRUE,
    };
    Example example = open_example(VK_AMD_GPA_INTERFACE_EXTENSION_NAME, &features);
    DEVICE_COMMAND(example, vkResetGpaSessionAMD);
    DEVICE_COMMAND(example, vkDestroyGpaSessionAMD);
    make_pipeline(&example, argc, argv, NULL);

    VkGpaSessionAMD session = make_session(example, VK_NULL_HANDLE);
    take_samples(example, session);
    CHECK(vkResetGpaSessionAMD(example.device, session));
    keep_executions(example, session);

    vkDestroyGpaSessionAMD(example.device, session, NULL);
    close_example(&example);
    return EXIT_SUCCESS;
}
