//! Why work has no counts, or no time.

/// Declares the reasons from their rows.
macro_rules! reasons {
    ($($name:ident: $code:literal, $message:literal, $fix:literal;)*) => {
        /// Why a command or one of its stages has no counts, or no time.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Reason {
            $(#[doc = concat!("`", $code, "`: ", $message, ".")] $name,)*
        }

        impl Reason {
            /// Every reason.
            pub const ALL: &'static [Self] = &[$(Self::$name),*];

            /// A short name that never changes. Scripts and the gate compare it.
            pub const fn code(self) -> &'static str {
                match self { $(Self::$name => $code,)* }
            }

            /// What happened to the command, in general terms. A capture may hold a more exact
            /// message, and either may be reworded.
            pub const fn message(self) -> &'static str {
                match self { $(Self::$name => $message,)* }
            }

            /// What the user can do about it, in whole sentences.
            pub const fn fix(self) -> &'static str {
                match self { $(Self::$name => $fix,)* }
            }
        }
    };
}

reasons! {
    Timed: "timed",
        "it was timed and not counted",
        "Record the same run again without --time.";
    NotRequested: "not-requested",
        "the program did not ask for its counts",
        "Ask for counts when the pipeline is made and while the command is recorded.";
    NoShaders: "no-shaders",
        "it has no shaders",
        "Bind a pipeline or shader objects before the command.";
    UnknownCommand: "unknown-command",
        "vktally does not know this command",
        "Upgrade vktally, or report the command's name.";
    UnknownPipeline: "unknown-pipeline",
        "vktally does not know its kind of pipeline",
        "Upgrade vktally, or report the extension that the pipeline uses.";
    Protected: "protected",
        "its command buffer is protected",
        "Use unprotected command buffers while you profile.";
    DeviceGroup: "device-group",
        "its device is a group of several GPUs",
        "Create the device from one GPU while you profile.";
    UnsupportedExtension: "unsupported-extension",
        "its device enables an extension that vktally does not support",
        "Leave that extension off while you profile, or upgrade vktally.";
    OldDriver: "old-driver",
        "its driver is older than Vulkan 1.1",
        "Upgrade the driver.";
    NoVertexStores: "no-vertex-stores",
        "the device lacks the feature vertexPipelineStoresAndAtomics, which counting needs",
        "Count the stages before the rasterizer on another driver, such as lavapipe.";
    NoFragmentStores: "no-fragment-stores",
        "the device lacks the feature fragmentStoresAndAtomics, which counting needs",
        "Count fragment shaders on another driver, such as lavapipe.";
    NoBindingSpace: "no-binding-space",
        "its layout has no room for the address or the descriptor of its counters",
        "Free 8 bytes of push constants on a device with buffer addresses, or one descriptor set.";
    NoPushData: "no-push-data",
        "it uses the 8 bytes of push data that counting needs",
        "Use no more than the first 248 bytes of push data.";
    MixedDescriptors: "mixed-descriptors",
        "its command buffer mixes descriptor heaps with pipeline layouts",
        "Bind what the pipeline itself uses after the last bind of the other kind.";
    HeapLibrary: "heap-library",
        "it uses descriptor heaps, and is a ray tracing library or may join an execution set",
        "Give it a pipeline layout while you profile.";
    IncompatibleLibraries: "incompatible-libraries",
        "its libraries cannot share their counters",
        "Create the libraries with the same layout and flags as the pipeline.";
    TransformFeedback: "transform-feedback",
        "counting began while transform feedback was active",
        "Begin counting before vkCmdBeginTransformFeedbackEXT.";
    NoSpirv: "no-spirv",
        "it was made from a binary, without SPIR-V",
        "Delete the program's shader cache, so that it compiles from SPIR-V.";
    InvalidSpirv: "invalid-spirv",
        "its SPIR-V cannot be read",
        "Check the module with spirv-val. If it is valid, report it.";
    UnsupportedShader: "unsupported-shader",
        "its shader cannot be rewritten",
        "Check the module with spirv-val. If it is valid, report it.";
    TooManyCounters: "too-many-counters",
        "it has more counters than one command can have",
        "Free 8 bytes of push constants, or put fewer shaders in execution sets.";
    ReplayHandles: "replay-handles",
        "its shader group handles are captured for replay",
        "Run without the tool that captures them.";
    DriverRefused: "driver-refused",
        "the driver refused what counting needs",
        "Upgrade the driver, or report it with the output of vktally doctor.";
    OutOfMemory: "out-of-memory",
        "there was no memory to count it",
        "Free some memory, or record a smaller scene.";
    NotReadBack: "not-read-back",
        "its counters could not be read back",
        "Record again. If it happens again, report it with the output of vktally doctor.";
    DeviceLost: "device-lost",
        "the device was lost",
        "Run with the validation layer. If a shader times out, give it less work.";
    ContradictoryCounters: "contradictory-counters",
        "its counters contradict a shader's control flow, as when the driver cuts an invocation short",
        "Look for an endless loop or a write out of bounds, or try another driver.";
    LoopLimit: "loop-limit",
        "the driver ended a shader's loops early, as lavapipe 22 does after 65,535 rounds",
        "Use lavapipe 25 or later, or another driver.";
    TwoQueues: "two-queues",
        "a command buffer of its submit was pending on two queues at once",
        "Give each queue its own command buffer.";
    Unfinished: "unfinished",
        "it had not finished when the program ended",
        "Call vkDeviceWaitIdle before the program exits.";
    InternalError: "internal-error",
        "vktally failed while it handled the command",
        "Report this bug, with the warning that vktally printed.";
    TwinRan: "twin-ran",
        "the program asked for counts, so a counting twin ran in place of its shaders",
        "Turn the program's own counting off while you measure time.";
    NoTimestamps: "no-timestamps",
        "it can have no timestamps: it is in a secondary for simultaneous use inside a render pass, or is protected, or its queue has no clock",
        "Record the secondary without VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT.";
}

/// Captures of format 1 hold sentences and no codes. This is a part of each such sentence; the
/// first row that matches counts, since a sentence may quote another error.
const FORMAT_1: &[(&str, Reason)] = &[
    ("shader cannot be rewritten: ", Reason::UnsupportedShader),
    ("its SPIR-V cannot be read: ", Reason::InvalidSpirv),
    ("timed and not counted", Reason::Timed),
    ("nobody wanted its counts", Reason::NotRequested),
    ("did not ask for its counts", Reason::NotRequested),
    ("it has no shaders", Reason::NoShaders),
    ("does not know this command", Reason::UnknownCommand),
    ("its kind of pipeline", Reason::UnknownPipeline),
    ("is unknown to vktally", Reason::UnknownPipeline),
    ("a stage that vktally does not", Reason::UnknownPipeline),
    ("it has no pipeline layout", Reason::UnknownPipeline),
    ("its command buffer is protected", Reason::Protected),
    ("a group of several GPUs", Reason::DeviceGroup),
    ("its device enables ", Reason::UnsupportedExtension),
    ("older than Vulkan 1.1", Reason::OldDriver),
    ("fragment shaders cannot write", Reason::NoFragmentStores),
    ("shaders cannot write to memory", Reason::NoVertexStores),
    ("8 bytes of push constants free", Reason::NoBindingSpace),
    ("the device has no buffer addresses", Reason::NoBindingSpace),
    ("no room for an address", Reason::NoBindingSpace),
    ("needs a descriptor set of ours", Reason::NoBindingSpace),
    (
        "its libraries have different",
        Reason::IncompatibleLibraries,
    ),
    ("not indirectly bindable", Reason::IncompatibleLibraries),
    ("transform feedback was active", Reason::TransformFeedback),
    (", without SPIR-V", Reason::NoSpirv),
    ("its counters do not fit", Reason::TooManyCounters),
    ("captured for replay", Reason::ReplayHandles),
    ("the driver refused the fence", Reason::NotReadBack),
    ("the driver refused ", Reason::DriverRefused),
    ("the driver made no twin", Reason::DriverRefused),
    (" no memory ", Reason::OutOfMemory),
    ("its create info cannot be copied", Reason::OutOfMemory),
    ("the device was lost", Reason::DeviceLost),
    ("its counters contradict", Reason::ContradictoryCounters),
    ("ended a shader's loops early", Reason::LoopLimit),
    ("pending on two queues", Reason::TwoQueues),
    ("it had not finished", Reason::Unfinished),
    ("vktally failed while", Reason::InternalError),
    ("a counting twin ran", Reason::TwinRan),
    ("it can have no timestamps", Reason::NoTimestamps),
];

impl Reason {
    /// The reason with this [`code`](Self::code). `None` for one of a later vktally.
    pub fn from_code(code: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|it| it.code() == code)
    }

    /// The reason that a sentence in a capture of format 1 stands for.
    pub fn from_released_text(text: &str) -> Option<Self> {
        let row = FORMAT_1.iter().find(|(part, _)| text.contains(part));
        row.map(|&(_, reason)| reason)
    }
}
