/* The extensions of vktally's layer that older Vulkan headers lack.
 *
 * Include it instead of <vulkan/vulkan.h>. Each part steps aside where the headers have it. The
 * loader exports none of these commands: get them from vkGetInstanceProcAddr and
 * vkGetDeviceProcAddr. Names and numbers are those of vk.xml. */

#ifndef VKTALLY_H
#define VKTALLY_H

#include <vulkan/vulkan.h>

/* The structure that carries a pipeline's opt-in. The layer takes it on any driver. */
#ifndef VK_KHR_maintenance5
#define VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO_KHR ((VkStructureType)1000470005)

typedef uint64_t VkPipelineCreateFlags2KHR;

typedef struct VkPipelineCreateFlags2CreateInfoKHR {
    VkStructureType sType;
    const void *pNext;
    VkPipelineCreateFlags2KHR flags;
} VkPipelineCreateFlags2CreateInfoKHR;
#endif

#ifndef VK_ARM_shader_instrumentation
#define VK_ARM_shader_instrumentation 1
#define VK_ARM_SHADER_INSTRUMENTATION_SPEC_VERSION 1
#define VK_ARM_SHADER_INSTRUMENTATION_EXTENSION_NAME "VK_ARM_shader_instrumentation"

#define VK_OBJECT_TYPE_SHADER_INSTRUMENTATION_ARM ((VkObjectType)1000607000)
#define VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_INSTRUMENTATION_FEATURES_ARM \
    ((VkStructureType)1000607000)
#define VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_INSTRUMENTATION_PROPERTIES_ARM \
    ((VkStructureType)1000607001)
#define VK_STRUCTURE_TYPE_SHADER_INSTRUMENTATION_CREATE_INFO_ARM ((VkStructureType)1000607002)
#define VK_STRUCTURE_TYPE_SHADER_INSTRUMENTATION_METRIC_DESCRIPTION_ARM \
    ((VkStructureType)1000607003)
#define VK_PIPELINE_CREATE_2_INSTRUMENT_SHADERS_BIT_ARM (1ULL << 39)
#define VK_SHADER_CREATE_INSTRUMENT_SHADER_BIT_ARM (1U << 11)

VK_DEFINE_NON_DISPATCHABLE_HANDLE(VkShaderInstrumentationARM)
typedef VkFlags VkShaderInstrumentationValuesFlagsARM;

typedef struct VkPhysicalDeviceShaderInstrumentationFeaturesARM {
    VkStructureType sType;
    void *pNext;
    VkBool32 shaderInstrumentation;
} VkPhysicalDeviceShaderInstrumentationFeaturesARM;

typedef struct VkPhysicalDeviceShaderInstrumentationPropertiesARM {
    VkStructureType sType;
    void *pNext;
    uint32_t numMetrics;
    VkBool32 perBasicBlockGranularity;
} VkPhysicalDeviceShaderInstrumentationPropertiesARM;

typedef struct VkShaderInstrumentationCreateInfoARM {
    VkStructureType sType;
    void *pNext;
} VkShaderInstrumentationCreateInfoARM;

typedef struct VkShaderInstrumentationMetricDescriptionARM {
    VkStructureType sType;
    void *pNext;
    char name[VK_MAX_DESCRIPTION_SIZE];
    char description[VK_MAX_DESCRIPTION_SIZE];
} VkShaderInstrumentationMetricDescriptionARM;

/* A uint64_t for each metric follows it. */
typedef struct VkShaderInstrumentationMetricDataHeaderARM {
    uint32_t resultIndex;
    uint32_t resultSubIndex;
    VkShaderStageFlags stages;
    uint32_t basicBlockIndex;
} VkShaderInstrumentationMetricDataHeaderARM;

typedef VkResult(VKAPI_PTR *PFN_vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM)(
    VkPhysicalDevice physicalDevice, uint32_t *pDescriptionCount,
    VkShaderInstrumentationMetricDescriptionARM *pDescriptions);
typedef VkResult(VKAPI_PTR *PFN_vkCreateShaderInstrumentationARM)(
    VkDevice device, const VkShaderInstrumentationCreateInfoARM *pCreateInfo,
    const VkAllocationCallbacks *pAllocator, VkShaderInstrumentationARM *pInstrumentation);
typedef void(VKAPI_PTR *PFN_vkDestroyShaderInstrumentationARM)(
    VkDevice device, VkShaderInstrumentationARM instrumentation,
    const VkAllocationCallbacks *pAllocator);
typedef void(VKAPI_PTR *PFN_vkCmdBeginShaderInstrumentationARM)(
    VkCommandBuffer commandBuffer, VkShaderInstrumentationARM instrumentation);
typedef void(VKAPI_PTR *PFN_vkCmdEndShaderInstrumentationARM)(VkCommandBuffer commandBuffer);
typedef VkResult(VKAPI_PTR *PFN_vkGetShaderInstrumentationValuesARM)(
    VkDevice device, VkShaderInstrumentationARM instrumentation, uint32_t *pMetricBlockCount,
    void *pMetricValues, VkShaderInstrumentationValuesFlagsARM flags);
typedef void(VKAPI_PTR *PFN_vkClearShaderInstrumentationMetricsARM)(
    VkDevice device, VkShaderInstrumentationARM instrumentation);
#endif

#ifndef VK_AMD_gpa_interface
#define VK_AMD_gpa_interface 1
#define VK_AMD_GPA_INTERFACE_SPEC_VERSION 1
#define VK_AMD_GPA_INTERFACE_EXTENSION_NAME "VK_AMD_gpa_interface"

#define VK_OBJECT_TYPE_GPA_SESSION_AMD ((VkObjectType)1000133000)
#define VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GPA_FEATURES_AMD ((VkStructureType)1000133000)
#define VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GPA_PROPERTIES_AMD ((VkStructureType)1000133001)
#define VK_STRUCTURE_TYPE_GPA_SAMPLE_BEGIN_INFO_AMD ((VkStructureType)1000133002)
#define VK_STRUCTURE_TYPE_GPA_SESSION_CREATE_INFO_AMD ((VkStructureType)1000133003)
#define VK_STRUCTURE_TYPE_GPA_DEVICE_CLOCK_MODE_INFO_AMD ((VkStructureType)1000133004)
#define VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_GPA_PROPERTIES_2_AMD ((VkStructureType)1000133005)
#define VK_STRUCTURE_TYPE_GPA_DEVICE_GET_CLOCK_INFO_AMD ((VkStructureType)1000133006)

VK_DEFINE_NON_DISPATCHABLE_HANDLE(VkGpaSessionAMD)
typedef VkFlags VkGpaSqShaderStageFlagsAMD;
typedef VkFlags VkGpaPerfBlockPropertiesFlagsAMD;
typedef VkFlags VkPhysicalDeviceGpaPropertiesFlagsAMD;

/* vktally has this block alone; the others are in Vulkan's own headers. */
typedef enum VkGpaPerfBlockAMD {
    VK_GPA_PERF_BLOCK_SQ_AMD = 6,
    VK_GPA_PERF_BLOCK_MAX_ENUM_AMD = 0x7FFFFFFF
} VkGpaPerfBlockAMD;

typedef enum VkGpaSampleTypeAMD {
    VK_GPA_SAMPLE_TYPE_CUMULATIVE_AMD = 0,
    VK_GPA_SAMPLE_TYPE_TRACE_AMD = 1,
    VK_GPA_SAMPLE_TYPE_TIMING_AMD = 2,
    VK_GPA_SAMPLE_TYPE_MAX_ENUM_AMD = 0x7FFFFFFF
} VkGpaSampleTypeAMD;

typedef enum VkGpaSqShaderStageFlagBitsAMD {
    VK_GPA_SQ_SHADER_STAGE_PS_BIT_AMD = 0x01,
    VK_GPA_SQ_SHADER_STAGE_VS_BIT_AMD = 0x02,
    VK_GPA_SQ_SHADER_STAGE_GS_BIT_AMD = 0x04,
    VK_GPA_SQ_SHADER_STAGE_ES_BIT_AMD = 0x08,
    VK_GPA_SQ_SHADER_STAGE_HS_BIT_AMD = 0x10,
    VK_GPA_SQ_SHADER_STAGE_LS_BIT_AMD = 0x20,
    VK_GPA_SQ_SHADER_STAGE_CS_BIT_AMD = 0x40,
    VK_GPA_SQ_SHADER_STAGE_FLAG_BITS_MAX_ENUM_AMD = 0x7FFFFFFF
} VkGpaSqShaderStageFlagBitsAMD;

typedef enum VkGpaDeviceClockModeAMD {
    VK_GPA_DEVICE_CLOCK_MODE_DEFAULT_AMD = 0,
    VK_GPA_DEVICE_CLOCK_MODE_QUERY_AMD = 1,
    VK_GPA_DEVICE_CLOCK_MODE_PROFILING_AMD = 2,
    VK_GPA_DEVICE_CLOCK_MODE_MIN_MEMORY_AMD = 3,
    VK_GPA_DEVICE_CLOCK_MODE_MIN_ENGINE_AMD = 4,
    VK_GPA_DEVICE_CLOCK_MODE_PEAK_AMD = 5,
    VK_GPA_DEVICE_CLOCK_MODE_MAX_ENUM_AMD = 0x7FFFFFFF
} VkGpaDeviceClockModeAMD;

typedef struct VkGpaPerfBlockPropertiesAMD {
    VkGpaPerfBlockAMD blockType;
    VkGpaPerfBlockPropertiesFlagsAMD flags;
    uint32_t instanceCount;
    uint32_t maxEventID;
    uint32_t maxGlobalOnlyCounters;
    uint32_t maxGlobalSharedCounters;
    uint32_t maxStreamingCounters;
} VkGpaPerfBlockPropertiesAMD;

typedef struct VkPhysicalDeviceGpaFeaturesAMD {
    VkStructureType sType;
    void *pNext;
    VkBool32 perfCounters;
    VkBool32 streamingPerfCounters;
    VkBool32 sqThreadTracing;
    VkBool32 clockModes;
} VkPhysicalDeviceGpaFeaturesAMD;

typedef struct VkPhysicalDeviceGpaPropertiesAMD {
    VkStructureType sType;
    void *pNext;
    VkPhysicalDeviceGpaPropertiesFlagsAMD flags;
    VkDeviceSize maxSqttSeBufferSize;
    uint32_t shaderEngineCount;
    uint32_t perfBlockCount;
    VkGpaPerfBlockPropertiesAMD *pPerfBlocks;
} VkPhysicalDeviceGpaPropertiesAMD;

typedef struct VkPhysicalDeviceGpaProperties2AMD {
    VkStructureType sType;
    void *pNext;
    uint32_t revisionId;
} VkPhysicalDeviceGpaProperties2AMD;

typedef struct VkGpaPerfCounterAMD {
    VkGpaPerfBlockAMD blockType;
    uint32_t blockInstance;
    uint32_t eventID;
} VkGpaPerfCounterAMD;

typedef struct VkGpaSampleBeginInfoAMD {
    VkStructureType sType;
    const void *pNext;
    VkGpaSampleTypeAMD sampleType;
    VkBool32 sampleInternalOperations;
    VkBool32 cacheFlushOnCounterCollection;
    VkBool32 sqShaderMaskEnable;
    VkGpaSqShaderStageFlagsAMD sqShaderMask;
    uint32_t perfCounterCount;
    const VkGpaPerfCounterAMD *pPerfCounters;
    uint32_t streamingPerfTraceSampleInterval;
    VkDeviceSize perfCounterDeviceMemoryLimit;
    VkBool32 sqThreadTraceEnable;
    VkBool32 sqThreadTraceSuppressInstructionTokens;
    VkDeviceSize sqThreadTraceDeviceMemoryLimit;
    VkPipelineStageFlags timingPreSample;
    VkPipelineStageFlags timingPostSample;
} VkGpaSampleBeginInfoAMD;

typedef struct VkGpaDeviceClockModeInfoAMD {
    VkStructureType sType;
    const void *pNext;
    VkGpaDeviceClockModeAMD clockMode;
    float memoryClockRatioToPeak;
    float engineClockRatioToPeak;
} VkGpaDeviceClockModeInfoAMD;

typedef struct VkGpaDeviceGetClockInfoAMD {
    VkStructureType sType;
    void *pNext;
    float memoryClockRatioToPeak;
    float engineClockRatioToPeak;
    uint32_t memoryClockFrequency;
    uint32_t engineClockFrequency;
} VkGpaDeviceGetClockInfoAMD;

typedef struct VkGpaSessionCreateInfoAMD {
    VkStructureType sType;
    const void *pNext;
    VkGpaSessionAMD secondaryCopySource;
} VkGpaSessionCreateInfoAMD;

typedef VkResult(VKAPI_PTR *PFN_vkCreateGpaSessionAMD)(
    VkDevice device, const VkGpaSessionCreateInfoAMD *pCreateInfo,
    const VkAllocationCallbacks *pAllocator, VkGpaSessionAMD *pGpaSession);
typedef void(VKAPI_PTR *PFN_vkDestroyGpaSessionAMD)(
    VkDevice device, VkGpaSessionAMD gpaSession, const VkAllocationCallbacks *pAllocator);
typedef VkResult(VKAPI_PTR *PFN_vkSetGpaDeviceClockModeAMD)(
    VkDevice device, VkGpaDeviceClockModeInfoAMD *pInfo);
typedef VkResult(VKAPI_PTR *PFN_vkGetGpaDeviceClockInfoAMD)(
    VkDevice device, VkGpaDeviceGetClockInfoAMD *pInfo);
typedef VkResult(VKAPI_PTR *PFN_vkCmdBeginGpaSessionAMD)(
    VkCommandBuffer commandBuffer, VkGpaSessionAMD gpaSession);
typedef VkResult(VKAPI_PTR *PFN_vkCmdEndGpaSessionAMD)(
    VkCommandBuffer commandBuffer, VkGpaSessionAMD gpaSession);
typedef VkResult(VKAPI_PTR *PFN_vkCmdBeginGpaSampleAMD)(
    VkCommandBuffer commandBuffer, VkGpaSessionAMD gpaSession,
    const VkGpaSampleBeginInfoAMD *pGpaSampleBeginInfo, uint32_t *pSampleID);
typedef void(VKAPI_PTR *PFN_vkCmdEndGpaSampleAMD)(
    VkCommandBuffer commandBuffer, VkGpaSessionAMD gpaSession, uint32_t sampleID);
typedef VkResult(VKAPI_PTR *PFN_vkGetGpaSessionStatusAMD)(
    VkDevice device, VkGpaSessionAMD gpaSession);
typedef VkResult(VKAPI_PTR *PFN_vkGetGpaSessionResultsAMD)(
    VkDevice device, VkGpaSessionAMD gpaSession, uint32_t sampleID, size_t *pSizeInBytes,
    void *pData);
typedef VkResult(VKAPI_PTR *PFN_vkResetGpaSessionAMD)(
    VkDevice device, VkGpaSessionAMD gpaSession);
typedef void(VKAPI_PTR *PFN_vkCmdCopyGpaSessionResultsAMD)(
    VkCommandBuffer commandBuffer, VkGpaSessionAMD gpaSession);
#endif

#endif
