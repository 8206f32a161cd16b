#include "common.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static _Noreturn void fail(const char *what, const char *why) {
    fprintf(stderr, "%s: %s\n", what, why);
    exit(EXIT_FAILURE);
}

void check(VkResult result, const char *call) {
    if (result != VK_SUCCESS) {
        fprintf(stderr, "%s gave %d\n", call, result);
        exit(EXIT_FAILURE);
    }
}

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count > 0 ? count : 1, size);
    if (!memory) {
        fail("calloc", "out of memory");
    }
    return memory;
}

static int has_extension(VkPhysicalDevice physical, const char *name) {
    uint32_t count = 0;
    CHECK(vkEnumerateDeviceExtensionProperties(physical, NULL, &count, NULL));
    VkExtensionProperties *extensions = allocate(count, sizeof *extensions);
    CHECK(vkEnumerateDeviceExtensionProperties(physical, NULL, &count, extensions));
    int found = 0;
    for (uint32_t i = 0; i < count; i++) {
        found |= strcmp(extensions[i].extensionName, name) == 0;
    }
    free(extensions);
    return found;
}

static VkPhysicalDevice find_device(VkInstance instance, const char *extension) {
    VkPhysicalDevice devices[16];
    uint32_t count = sizeof devices / sizeof *devices;
    CHECK(vkEnumeratePhysicalDevices(instance, &count, devices));
    for (uint32_t i = 0; i < count; i++) {
        if (has_extension(devices[i], extension)) {
            return devices[i];
        }
    }
    fail(extension, "no device has it; run this under `vktally exec`");
}

static uint32_t find_family(VkPhysicalDevice physical) {
    VkQueueFamilyProperties families[16];
    uint32_t count = sizeof families / sizeof *families;
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, families);
    for (uint32_t i = 0; i < count; i++) {
        if (families[i].queueFlags & VK_QUEUE_COMPUTE_BIT) {
            return i;
        }
    }
    fail("the device", "it has no compute queue");
}

static void make_buffer(Example *example) {
    VkBufferCreateInfo buffer = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .size = INDIRECT_OFFSET + sizeof(VkDispatchIndirectCommand),
        .usage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT |
                 VK_BUFFER_USAGE_TRANSFER_DST_BIT,
    };
    CHECK(vkCreateBuffer(example->device, &buffer, NULL, &example->buffer));
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(example->device, example->buffer, &needs);
    VkMemoryAllocateInfo memory = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
        .allocationSize = needs.size,
    };
    while (!(needs.memoryTypeBits >> memory.memoryTypeIndex & 1)) {
        memory.memoryTypeIndex++;
    }
    CHECK(vkAllocateMemory(example->device, &memory, NULL, &example->memory));
    CHECK(vkBindBufferMemory(example->device, example->buffer, example->memory, 0));
}

static void make_descriptor_set(Example *example) {
    const VkDescriptorType type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
    VkDescriptorSetLayoutCreateInfo layout = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
        .bindingCount = 1,
        .pBindings = &(VkDescriptorSetLayoutBinding){0, type, 1, VK_SHADER_STAGE_COMPUTE_BIT, NULL},
    };
    CHECK(vkCreateDescriptorSetLayout(example->device, &layout, NULL, &example->set_layout));
    VkDescriptorPoolCreateInfo pool = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
        .maxSets = 1,
        .poolSizeCount = 1,
        .pPoolSizes = &(VkDescriptorPoolSize){type, 1},
    };
    CHECK(vkCreateDescriptorPool(example->device, &pool, NULL, &example->descriptor_pool));
    VkDescriptorSetAllocateInfo set = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
        .descriptorPool = example->descriptor_pool,
        .descriptorSetCount = 1,
        .pSetLayouts = &example->set_layout,
    };
    CHECK(vkAllocateDescriptorSets(example->device, &set, &example->set));
    VkWriteDescriptorSet write = {
        .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
        .dstSet = example->set,
        .descriptorCount = 1,
        .descriptorType = type,
        .pBufferInfo = &(VkDescriptorBufferInfo){example->buffer, 0, VK_WHOLE_SIZE},
    };
    vkUpdateDescriptorSets(example->device, 1, &write, 0, NULL);
}

Example open_example(const char *extension, const void *features) {
    Example example = {0};
    VkApplicationInfo application = {
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
        .apiVersion = VK_API_VERSION_1_1,
    };
    VkInstanceCreateInfo instance = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pApplicationInfo = &application,
    };
    CHECK(vkCreateInstance(&instance, NULL, &example.instance));
    example.physical = find_device(example.instance, extension);
    example.family = find_family(example.physical);

    VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
        .queueFamilyIndex = example.family,
        .queueCount = 1,
        .pQueuePriorities = &(float){1.0F},
    };
    VkDeviceCreateInfo device = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .pNext = features,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue,
        .enabledExtensionCount = 1,
        .ppEnabledExtensionNames = &extension,
    };
    CHECK(vkCreateDevice(example.physical, &device, NULL, &example.device));
    vkGetDeviceQueue(example.device, example.family, 0, &example.queue);
    VkCommandPoolCreateInfo pool = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
        .queueFamilyIndex = example.family,
    };
    CHECK(vkCreateCommandPool(example.device, &pool, NULL, &example.command_pool));
    make_buffer(&example);
    make_descriptor_set(&example);
    return example;
}

static VkShaderModule read_module(VkDevice device, const char *path) {
    static uint32_t words[16 * 1024];
    FILE *file = fopen(path, "rb");
    if (!file) {
        fail(path, "cannot open it");
    }
    size_t size = fread(words, 1, sizeof words, file);
    fclose(file);
    if (size == sizeof words || words[0] != 0x07230203) {
        fail(path, "it is not the SPIR-V of collatz.comp");
    }
    VkShaderModuleCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
        .codeSize = size,
        .pCode = words,
    };
    VkShaderModule module;
    CHECK(vkCreateShaderModule(device, &info, NULL, &module));
    return module;
}

void make_pipeline(Example *example, int argc, char *const *argv, const void *next) {
    if (argc != 2) {
        fail("usage", "give the path of collatz.spv");
    }
    VkPipelineLayoutCreateInfo layout = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
        .setLayoutCount = 1,
        .pSetLayouts = &example->set_layout,
    };
    CHECK(vkCreatePipelineLayout(example->device, &layout, NULL, &example->layout));
    VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .pNext = next,
        .stage.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
        .stage.stage = VK_SHADER_STAGE_COMPUTE_BIT,
        .stage.module = read_module(example->device, argv[1]),
        .stage.pName = "main",
        .layout = example->layout,
    };
    CHECK(vkCreateComputePipelines(example->device, VK_NULL_HANDLE, 1, &info, NULL,
                                   &example->pipeline));
    vkDestroyShaderModule(example->device, info.stage.module, NULL);
}

static VkCommandBuffer begin_at(const Example *example, VkCommandBufferLevel level) {
    VkCommandBufferAllocateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
        .commandPool = example->command_pool,
        .level = level,
        .commandBufferCount = 1,
    };
    VkCommandBuffer commands;
    CHECK(vkAllocateCommandBuffers(example->device, &info, &commands));
    VkCommandBufferInheritanceInfo inherited = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO,
    };
    VkCommandBufferBeginInfo begin = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
        .flags = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT,
        .pInheritanceInfo = &inherited,
    };
    CHECK(vkBeginCommandBuffer(commands, &begin));
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, example->pipeline);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, example->layout, 0, 1,
                            &example->set, 0, NULL);
    return commands;
}

VkCommandBuffer begin_commands(const Example *example) {
    return begin_at(example, VK_COMMAND_BUFFER_LEVEL_PRIMARY);
}

VkCommandBuffer begin_secondary(const Example *example) {
    return begin_at(example, VK_COMMAND_BUFFER_LEVEL_SECONDARY);
}

void run_commands(const Example *example, VkCommandBuffer commands) {
    /* What shaders write to an instrumentation object needs the same barrier as a buffer. */
    VkMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_SHADER_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_HOST_READ_BIT,
    };
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT, VK_PIPELINE_STAGE_HOST_BIT,
                         0, 1, &barrier, 0, NULL, 0, NULL);
    CHECK(vkEndCommandBuffer(commands));
    VkSubmitInfo submit = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .commandBufferCount = 1,
        .pCommandBuffers = &commands,
    };
    CHECK(vkQueueSubmit(example->queue, 1, &submit, VK_NULL_HANDLE));
    CHECK(vkQueueWaitIdle(example->queue));
    vkFreeCommandBuffers(example->device, example->command_pool, 1, &commands);
}

void close_example(const Example *example) {
    vkDestroyPipeline(example->device, example->pipeline, NULL);
    vkDestroyPipelineLayout(example->device, example->layout, NULL);
    vkDestroyDescriptorPool(example->device, example->descriptor_pool, NULL);
    vkDestroyDescriptorSetLayout(example->device, example->set_layout, NULL);
    vkDestroyBuffer(example->device, example->buffer, NULL);
    vkFreeMemory(example->device, example->memory, NULL);
    vkDestroyCommandPool(example->device, example->command_pool, NULL);
    vkDestroyDevice(example->device, NULL);
    vkDestroyInstance(example->instance, NULL);
}
