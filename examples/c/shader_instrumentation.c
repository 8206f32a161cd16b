/* VK_ARM_shader_instrumentation: prints the metrics of each basic block of one dispatch.
 * `vktally blocks collatz.spv` tells which source lines each block is. */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "common.h"

static void print_blocks(Example example, VkShaderInstrumentationARM instrumentation) {
    INSTANCE_COMMAND(example, vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM);
    DEVICE_COMMAND(example, vkGetShaderInstrumentationValuesARM);

    VkPhysicalDeviceShaderInstrumentationPropertiesARM limits = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_INSTRUMENTATION_PROPERTIES_ARM,
    };
    VkPhysicalDeviceProperties2 properties = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2,
        .pNext = &limits,
    };
    vkGetPhysicalDeviceProperties2(example.physical, &properties);
    uint32_t metric_count = limits.numMetrics;
    VkShaderInstrumentationMetricDescriptionARM *metrics = allocate(metric_count, sizeof *metrics);
    for (uint32_t i = 0; i < metric_count; i++) {
        metrics[i].sType = VK_STRUCTURE_TYPE_SHADER_INSTRUMENTATION_METRIC_DESCRIPTION_ARM;
    }
    CHECK(vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM(example.physical, &metric_count,
                                                                   metrics));

    typedef struct {
        VkShaderInstrumentationMetricDataHeaderARM header;
        uint64_t values[];
    } Block;
    size_t size = sizeof(Block) + metric_count * sizeof(uint64_t);
    uint32_t count = 0;
    CHECK(vkGetShaderInstrumentationValuesARM(example.device, instrumentation, &count, NULL, 0));
    char *blocks = allocate(count, size);
    CHECK(vkGetShaderInstrumentationValuesARM(example.device, instrumentation, &count, blocks, 0));

    for (uint32_t i = 0; i < count; i++) {
        const Block *block = (const void *)(blocks + i * size);
        printf("block %" PRIu32 ":", block->header.basicBlockIndex);
        for (uint32_t metric = 0; metric < metric_count; metric++) {
            if (block->values[metric] > 0) {
                printf(" %s=%" PRIu64, metrics[metric].name, block->values[metric]);
            }
        }
        printf("\n");
    }
    free(blocks);
    free(metrics);
}

int main(int argc, char **argv) {
    VkPhysicalDeviceShaderInstrumentationFeaturesARM features = {
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_INSTRUMENTATION_FEATURES_ARM,
        .shaderInstrumentation = VK_TRUE,
    };
    Example example = open_example(VK_ARM_SHADER_INSTRUMENTATION_EXTENSION_NAME, &features);
    DEVICE_COMMAND(example, vkCreateShaderInstrumentationARM);
    DEVICE_COMMAND(example, vkDestroyShaderInstrumentationARM);
    DEVICE_COMMAND(example, vkCmdBeginShaderInstrumentationARM);
    DEVICE_COMMAND(example, vkCmdEndShaderInstrumentationARM);

    VkPipelineCreateFlags2CreateInfoKHR opt_in = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO_KHR,
        .flags = VK_PIPELINE_CREATE_2_INSTRUMENT_SHADERS_BIT_ARM,
    };
    make_pipeline(&example, argc, argv, &opt_in);

    VkShaderInstrumentationCreateInfoARM info = {
        .sType = VK_STRUCTURE_TYPE_SHADER_INSTRUMENTATION_CREATE_INFO_ARM,
    };
    VkShaderInstrumentationARM instrumentation;
    CHECK(vkCreateShaderInstrumentationARM(example.device, &info, NULL, &instrumentation));

    VkCommandBuffer commands = begin_commands(&example);
    vkCmdBeginShaderInstrumentationARM(commands, instrumentation);
    vkCmdDispatch(commands, GROUPS, 1, 1);
    vkCmdEndShaderInstrumentationARM(commands);
    run_commands(&example, commands);
    print_blocks(example, instrumentation);

    vkDestroyShaderInstrumentationARM(example.device, instrumentation, NULL);
    close_example(&example);
    return EXIT_SUCCESS;
}
