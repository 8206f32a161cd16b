//! The fields of `Options` that `flush` replaced still give valid twins.

#![expect(deprecated)]

use crate::tools::*;
use vktally_spirv::{Bundles, Threads};

#[test]
fn the_old_fields_need_no_more_of_a_device_than_they_did() {
    let source =
        "layout(location = 0) out vec4 c; void main() { if (gl_FragCoord.x > 3) c = vec4(1); }";
    let module = glsl("frag", source);
    for (shuffles, floats, loops, sharded) in [
        (false, true, false, true),
        (false, true, true, false),
        (true, false, false, false),
        (true, true, false, true),
    ] {
        let twin = twin(
            &module,
            &options(|o| {
                o.bundles = Some(Bundles {
                    subgroup_size: 8,
                    loops,
                });
                (o.subgroups, o.shuffles, o.floats, o.skips) = (true, shuffles, floats, true);
                (o.threads, o.relay) = (sharded.then_some(Threads::Contiguous), Some(0));
            }),
        );
        validate(&twin.words);
        let text = disassemble(&twin.words);
        assert_eq!(text.contains("GroupNonUniformShuffle"), shuffles);
        assert_eq!(text.contains("AtomicFAdd"), shuffles && floats);
        assert_eq!(twin.copy_words.is_some(), sharded);
        assert!(!text.contains("PushConstant"));
    }
}
