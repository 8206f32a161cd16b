/* What the examples share: a device, and a compute pipeline of collatz.comp.
 * Any failure ends the program with a message. */

#ifndef COMMON_H
#define COMMON_H

#include <stddef.h>

#include <vktally.h>

/* The size of a workgroup of collatz.comp, and the most that a dispatch may have. */
enum { GROUP_SIZE = 50, GROUPS = 20 };

/* Where the buffer has room for the size of an indirect dispatch. */
enum { INDIRECT_OFFSET = sizeof(uint32_t) * GROUPS * GROUP_SIZE };

typedef struct Example {
    VkInstance instance;
    VkPhysicalDevice physical;
    VkDevice device;
    uint32_t family;
    VkQueue queue;
    VkCommandPool command_pool;
    VkBuffer buffer;
    VkDeviceMemory memory;
    VkDescriptorSetLayout set_layout;
    VkDescriptorPool descriptor_pool;
    VkDescriptorSet set;
    VkPipelineLayout layout;
    VkPipeline pipeline;
} Example;

#define CHECK(call) check(call, #call)

/* Declare a variable that holds the command of the same name. */
#define INSTANCE_COMMAND(example, name) \
    PFN_##name name = (PFN_##name)vkGetInstanceProcAddr((example).instance, #name)
#define DEVICE_COMMAND(example, name) \
    PFN_##name name = (PFN_##name)vkGetDeviceProcAddr((example).device, #name)

void check(VkResult result, const char *call);

/* Zeroed memory, for `free`. */
void *allocate(size_t count, size_t size);

/* Opens the first device with `extension`. `features` is the chain of its create info. */
Example open_example(const char *extension, const void *features);

/* Makes the pipeline from the program's one argument. `next` is the chain of its create info. */
void make_pipeline(Example *example, int argc, char *const *argv, const void *next);

/* Begins a command buffer, with the pipeline bound. */
VkCommandBuffer begin_commands(const Example *example);

/* The same for a secondary, which may be executed many times. */
VkCommandBuffer begin_secondary(const Example *example);

/* Ends the command buffer, submits it and waits. */
void run_commands(const Example *example, VkCommandBuffer commands);

void close_example(const Example *example);

#endif
