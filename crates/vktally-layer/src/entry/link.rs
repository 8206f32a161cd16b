//! The loader's nodes in the chain of a create info, which tell a layer of the next one.
//!
//! The loader keeps a list with a link for each layer. A layer takes the first link, and advances
//! the list before it passes the call on. The node is the loader's, and is not const.

use std::marker::PhantomData;

use crate::vk::layer::{
    LayerDeviceCreateInfo, LayerDeviceLink, LayerFunction, LayerInstanceCreateInfo,
    PFN_vkGetPhysicalDeviceProcAddr, PFN_vkSetDeviceLoaderData,
};
use crate::vk::{self, StructureType};
use crate::vulkan::Valid;

/// What finds the next layer's commands for a new instance.
pub struct InstanceLink {
    pub instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
    pub physical_proc_addr: Option<PFN_vkGetPhysicalDeviceProcAddr>,
}

impl InstanceLink {
    /// Takes our link, and advances the list.
    pub fn take(info: &Valid<vk::InstanceCreateInfo>) -> Option<Self> {
        let node = (info
            .chain()
            .nodes_of(StructureType::LOADER_INSTANCE_CREATE_INFO))
        .map(|node| node.cast::<LayerInstanceCreateInfo>().cast_mut())
        // SAFETY: the node's `sType` tells its type.
        .find(|&node| unsafe { (*node).function } == LayerFunction::LAYER_LINK_INFO)?;
        // SAFETY: the loader lets each layer change the node in its turn.
        let payload = unsafe { &mut (*node).payload };
        // SAFETY: `function` tells the member of the union.
        let link = unsafe { payload.layer_info };
        // SAFETY: the list has a link for each layer.
        payload.layer_info = unsafe { (*link).next };
        // SAFETY: as above.
        let physical = unsafe { &raw const (*link).next_get_physical_device_proc_addr };
        Some(Self {
            // SAFETY: as above.
            instance_proc_addr: unsafe { (*link).next_get_instance_proc_addr },
            // SAFETY: it is read as an `Option`, since it may be null though the bindings deny it.
            physical_proc_addr: unsafe { *physical.cast() },
        })
    }
}

/// What finds the next layer's commands for a new device.
pub struct DeviceLink<'a> {
    node: *mut LayerDeviceCreateInfo,
    ours: LayerDeviceLink,
    info: PhantomData<&'a vk::DeviceCreateInfo>,
}

impl<'a> DeviceLink<'a> {
    pub fn find(info: &'a Valid<vk::DeviceCreateInfo>) -> Option<Self> {
        let node = device_node(info, LayerFunction::LAYER_LINK_INFO)?;
        // SAFETY: the node's `sType` tells its type.
        let payload = unsafe { &(*node).payload };
        // SAFETY: `function` tells the member of the union.
        let link = unsafe { payload.layer_info };
        Some(Self {
            node,
            // SAFETY: the list has a link for each layer.
            ours: unsafe { *link },
            info: PhantomData,
        })
    }

    pub fn device_proc_addr(&self) -> vk::PFN_vkGetDeviceProcAddr {
        self.ours.next_get_device_proc_addr
    }

    /// Has the list start at the next layer. Each attempt to create the device needs this anew,
    /// since the layers below advance the list too.
    pub fn advance(&self) {
        // SAFETY: the loader lets each layer change the node in its turn.
        let payload = unsafe { &mut (*self.node).payload };
        payload.layer_info = self.ours.next;
    }
}

/// The loader's function that prepares a dispatchable object which a layer has made itself.
pub fn set_loader_data(info: &Valid<vk::DeviceCreateInfo>) -> Option<PFN_vkSetDeviceLoaderData> {
    let node = device_node(info, LayerFunction::LOADER_DATA_CALLBACK)?;
    // SAFETY: the node's `sType` tells its type.
    let payload = unsafe { &(*node).payload };
    // SAFETY: `function` tells the member of the union.
    Some(unsafe { payload.set_device_loader_data })
}

fn device_node(
    info: &Valid<vk::DeviceCreateInfo>,
    function: LayerFunction,
) -> Option<*mut LayerDeviceCreateInfo> {
    (info
        .chain()
        .nodes_of(StructureType::LOADER_DEVICE_CREATE_INFO))
    .map(|node| node.cast::<LayerDeviceCreateInfo>().cast_mut())
    // SAFETY: the node's `sType` tells its type.
    .find(|&node| unsafe { (*node).function } == function)
}
