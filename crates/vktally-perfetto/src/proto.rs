//! The fields of Perfetto's `perfetto_trace.proto` that we write, under its names.

use prost::{Message, Oneof};

/// The field of `Trace` that repeats for each packet.
pub const PACKET: u32 = 1;

// `TrackEvent.Type`
pub const SLICE_BEGIN: i32 = 1;
pub const SLICE_END: i32 = 2;
pub const INSTANT: i32 = 3;

/// `TrackDescriptor.ChildTracksOrdering`: by `sibling_order_rank`.
pub const EXPLICIT: i32 = 3;
/// `TrackDescriptor.SiblingMergeBehavior`: tracks of one name stay apart.
pub const NEVER_MERGE: i32 = 2;

#[derive(Clone, Message)]
pub struct TracePacket {
    #[prost(uint64, optional, tag = "8")]
    pub timestamp: Option<u64>,
    #[prost(uint32, tag = "10")]
    pub trusted_packet_sequence_id: u32,
    #[prost(oneof = "Data", tags = "11, 52, 60")]
    pub data: Option<Data>,
}

#[derive(Clone, Oneof)]
pub enum Data {
    #[prost(message, tag = "11")]
    TrackEvent(TrackEvent),
    #[prost(message, tag = "52")]
    GpuCounterEvent(GpuCounterEvent),
    #[prost(message, tag = "60")]
    TrackDescriptor(TrackDescriptor),
}

#[derive(Clone, Message)]
pub struct TrackDescriptor {
    #[prost(uint64, tag = "1")]
    pub uuid: u64,
    #[prost(string, tag = "2")]
    pub name: String,
    #[prost(uint64, optional, tag = "5")]
    pub parent_uuid: Option<u64>,
    #[prost(int32, tag = "11")]
    pub child_ordering: i32,
    #[prost(int32, tag = "12")]
    pub sibling_order_rank: i32,
    #[prost(int32, tag = "15")]
    pub sibling_merge_behavior: i32,
}

#[derive(Clone, Message)]
pub struct TrackEvent {
    #[prost(message, repeated, tag = "4")]
    pub debug_annotations: Vec<DebugAnnotation>,
    #[prost(int32, tag = "9")]
    pub r#type: i32,
    #[prost(uint64, tag = "11")]
    pub track_uuid: u64,
    #[prost(string, tag = "23")]
    pub name: String,
}

#[derive(Clone, Message)]
pub struct DebugAnnotation {
    #[prost(string, tag = "10")]
    pub name: String,
    #[prost(oneof = "Annotation", tags = "2, 3, 5, 6")]
    pub value: Option<Annotation>,
}

#[derive(Clone, Oneof)]
pub enum Annotation {
    #[prost(bool, tag = "2")]
    Bool(bool),
    #[prost(uint64, tag = "3")]
    Uint(u64),
    #[prost(double, tag = "5")]
    Double(f64),
    #[prost(string, tag = "6")]
    String(String),
}

#[derive(Clone, Message)]
pub struct GpuCounterEvent {
    #[prost(message, optional, tag = "1")]
    pub counter_descriptor: Option<GpuCounterDescriptor>,
    #[prost(message, repeated, tag = "2")]
    pub counters: Vec<GpuCounter>,
}

#[derive(Clone, Message)]
pub struct GpuCounterDescriptor {
    #[prost(message, repeated, tag = "1")]
    pub specs: Vec<GpuCounterSpec>,
}

#[derive(Clone, Message)]
pub struct GpuCounterSpec {
    #[prost(uint32, tag = "1")]
    pub counter_id: u32,
    #[prost(string, tag = "2")]
    pub name: String,
    #[prost(string, tag = "3")]
    pub description: String,
}

#[derive(Clone, Message)]
pub struct GpuCounter {
    #[prost(uint32, tag = "1")]
    pub counter_id: u32,
    #[prost(oneof = "CounterValue", tags = "2, 3")]
    pub value: Option<CounterValue>,
}

#[derive(Clone, Oneof)]
pub enum CounterValue {
    #[prost(int64, tag = "2")]
    Int(i64),
    #[prost(double, tag = "3")]
    Double(f64),
}
