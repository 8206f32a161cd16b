//! Finding the extensions, and making a device that has them.

use std::ffi::CStr;
use std::fmt;

use ash::{amd, khr, vk};
use vktally_abi::{arm, gpa};

use crate::error::During;
use crate::{Error, Result, raw};

/// A device extension that this crate covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Extension {
    /// `VK_KHR_performance_query`: see [`query`](crate::query).
    PerformanceQuery,
    /// `VK_ARM_shader_instrumentation`: see [`instrumentation`](crate::instrumentation).
    ShaderInstrumentation,
    /// `VK_AMD_gpa_interface`: see [`gpa`](crate::gpa).
    GpaInterface,
    /// `VK_AMD_shader_info`: see [`shader_info`](crate::shader_info).
    ShaderInfo,
}

impl Extension {
    /// Every one.
    pub const ALL: &[Self] = &[
        Self::PerformanceQuery,
        Self::ShaderInstrumentation,
        Self::GpaInterface,
        Self::ShaderInfo,
    ];

    /// Its name in Vulkan.
    pub fn name(self) -> &'static CStr {
        match self {
            Self::PerformanceQuery => khr::performance_query::NAME,
            Self::ShaderInstrumentation => vktally_abi::SHADER_INSTRUMENTATION.name,
            Self::GpaInterface => vktally_abi::GPA_INTERFACE.name,
            Self::ShaderInfo => amd::shader_info::NAME,
        }
    }
}

impl fmt::Display for Extension {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.name().to_string_lossy().fmt(formatter)
    }
}

/// A structure of `vktally_abi`, which may go into ash's chains.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Chained<T>(pub T);

macro_rules! extends {
    ($($structure:ty: $($chain:ident),+;)+) => {$($(
        // SAFETY: `vk.xml` lets the structure extend that one.
        unsafe impl vk::$chain for Chained<$structure> {}
    )+)+};
}

extends! {
    arm::Features: ExtendsPhysicalDeviceFeatures2, ExtendsDeviceCreateInfo;
    gpa::Features: ExtendsPhysicalDeviceFeatures2, ExtendsDeviceCreateInfo;
    arm::Properties: ExtendsPhysicalDeviceProperties2;
    gpa::Properties: ExtendsPhysicalDeviceProperties2;
}

/// The optional features of the extensions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Features {
    pub multiple_query_pools: bool,
    pub perf_counters: bool,
    pub streaming_perf_counters: bool,
    pub sq_thread_tracing: bool,
    pub clock_modes: bool,
}

/// Some extensions of one physical device, with every feature that it has of them.
///
/// Enabling one that counts has a price under vktally: each pipeline is compiled twice.
#[derive(Clone, Debug)]
pub struct Extensions {
    pub(crate) physical: vk::PhysicalDevice,
    pub(crate) features: Features,
    chosen: Vec<Extension>,
}

impl Extensions {
    /// All that a physical device offers, which may be none.
    ///
    /// # Safety
    /// `physical` belongs to `instance`, and both have Vulkan 1.1.
    pub unsafe fn offered(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Result<Self> {
        // SAFETY: the caller's promise.
        let listed = unsafe { instance.enumerate_device_extension_properties(physical) };
        let listed = listed.during("vkEnumerateDeviceExtensionProperties")?;
        let is_listed = |extension: &Extension| {
            let mut names = listed.iter().map(|it| it.extension_name_as_c_str());
            names.any(|name| name.is_ok_and(|name| name == extension.name()))
        };
        let mut chosen = Vec::from_iter(Extension::ALL.iter().copied().filter(is_listed));
        let mut query = vk::PhysicalDevicePerformanceQueryFeaturesKHR::default();
        let mut arm = Chained::<arm::Features>::default();
        let mut gpa = Chained::<gpa::Features>::default();
        let mut all = vk::PhysicalDeviceFeatures2::default();
        if chosen.contains(&Extension::PerformanceQuery) {
            all = all.push_next(&mut query);
        }
        if chosen.contains(&Extension::ShaderInstrumentation) {
            all = all.push_next(&mut arm);
        }
        if chosen.contains(&Extension::GpaInterface) {
            all = all.push_next(&mut gpa);
        }
        // SAFETY: the caller's promise, and the chain has only structures of listed extensions.
        unsafe { instance.get_physical_device_features2(physical, &mut all) };
        chosen.retain(|extension| match extension {
            Extension::PerformanceQuery => query.performance_counter_query_pools != vk::FALSE,
            Extension::ShaderInstrumentation => arm.0.shader_instrumentation != vk::FALSE,
            Extension::GpaInterface | Extension::ShaderInfo => true,
        });
        let features = Features {
            multiple_query_pools: query.performance_counter_multiple_query_pools != vk::FALSE,
            perf_counters: gpa.0.perf_counters != vk::FALSE,
            streaming_perf_counters: gpa.0.streaming_perf_counters != vk::FALSE,
            sq_thread_tracing: gpa.0.sq_thread_tracing != vk::FALSE,
            clock_modes: gpa.0.clock_modes != vk::FALSE,
        };
        Ok(Self {
            physical,
            features,
            chosen,
        })
    }

    /// Keeps `wanted` alone, and fails if one of them is not there.
    pub fn only(mut self, wanted: &[Extension]) -> Result<Self> {
        wanted.iter().try_for_each(|&it| self.require(it))?;
        self.chosen.retain(|extension| wanted.contains(extension));
        Ok(self)
    }

    /// Leaves out the features that a [`Trace`](crate::gpa::Trace) needs. With them, vktally counts
    /// and times every command, since any might run inside a trace.
    pub fn without_traces(mut self) -> Self {
        self.features.streaming_perf_counters = false;
        self.features.sq_thread_tracing = false;
        self
    }

    /// Whether an extension is among them.
    pub fn contains(&self, extension: Extension) -> bool {
        self.chosen.contains(&extension)
    }

    /// `vkCreateDevice`, with the extensions and their features added to `info`.
    ///
    /// # Safety
    /// As for [`ash::Instance::create_device`]. `instance` is that of [`offered`](Self::offered),
    /// and the chain of `info` has no features of these extensions.
    pub unsafe fn create_device(
        &self,
        instance: &ash::Instance,
        info: &vk::DeviceCreateInfo,
    ) -> Result<ash::Device> {
        let (first, count) = (
            info.pp_enabled_extension_names,
            info.enabled_extension_count,
        );
        // SAFETY: a valid `info` points at that many strings.
        let own = unsafe {
            Vec::from_iter(
                raw::items(first, count)
                    .iter()
                    .map(|&it| CStr::from_ptr(it)),
            )
        };
        let added = self.chosen.iter().map(|extension| extension.name());
        let added = added.filter(|name| !own.contains(name));
        let names = Vec::from_iter(
            own.iter()
                .map(|name| name.as_ptr())
                .chain(added.map(CStr::as_ptr)),
        );
        let mut query = vk::PhysicalDevicePerformanceQueryFeaturesKHR::default()
            .performance_counter_query_pools(true)
            .performance_counter_multiple_query_pools(self.features.multiple_query_pools);
        let mut arm = Chained(arm::Features {
            shader_instrumentation: vk::TRUE,
            ..Default::default()
        });
        let mut gpa = Chained(gpa::Features {
            perf_counters: self.features.perf_counters.into(),
            streaming_perf_counters: self.features.streaming_perf_counters.into(),
            sq_thread_tracing: self.features.sq_thread_tracing.into(),
            clock_modes: self.features.clock_modes.into(),
            ..Default::default()
        });
        let mut info = info.enabled_extension_names(&names);
        if self.contains(Extension::PerformanceQuery) {
            info = info.push_next(&mut query);
        }
        if self.contains(Extension::ShaderInstrumentation) {
            info = info.push_next(&mut arm);
        }
        if self.contains(Extension::GpaInterface) {
            info = info.push_next(&mut gpa);
        }
        // SAFETY: the caller's promise, and the device offers all that was added.
        unsafe { instance.create_device(self.physical, &info, None) }.during("vkCreateDevice")
    }

    pub(crate) fn require(&self, extension: Extension) -> Result<()> {
        let found = self.contains(extension).then_some(());
        found.ok_or(Error::MissingExtension(extension))
    }
}
