//! A block map survives storage, and a damaged one gives errors.

use crate::tools::*;
use serde_json::json;
use vktally_spirv::{BlockMap, Error};

fn map() -> BlockMap {
    let source = "shared int x; void main() { if (x > 0) x++; else x--; }";
    twin(&glsl("comp", source), &best()).map
}

#[test]
fn survives_storage() {
    let map = map();
    let stored = serde_json::to_string(&map).unwrap();
    assert_eq!(serde_json::from_str::<BlockMap>(&stored).unwrap(), map);
}

#[test]
fn counts_pass_32_bits_but_not_64() {
    let map = map();
    assert_eq!(
        map.derive(&[1 << 40, 3]).unwrap(),
        [(1 << 40) + 3, 1 << 40, 3, (1 << 40) + 3]
    );
    assert_eq!(map.derive(&[u64::MAX, 1]), Err(Error::ImpossibleCounts));
    assert!(matches!(map.derive(&[1]), Err(Error::BadMap(_))));
}

#[test]
fn a_negative_count_is_impossible() {
    let segment = |i| json!({"block": i, "instructions": {"start": i, "end": i + 1}});
    let difference = json!([{"value": 0, "negative": false}, {"value": 1, "negative": true}]);
    let segments = [0, 1, 2].map(segment);
    let map =
        json!({"segments": segments, "counters": 2, "sums": [difference], "values": [0, 1, 2]});
    let map: BlockMap = serde_json::from_value(map).unwrap();
    assert_eq!(map.derive(&[5, 2]).unwrap(), [5, 2, 3]);
    assert_eq!(map.derive(&[2, 5]), Err(Error::ImpossibleCounts));
}

#[test]
fn damage_is_noticed() {
    let good = serde_json::to_value(map()).unwrap();
    let damages = [
        ("/counters", json!(u32::MAX)),
        ("/values", json!([0])),
        ("/values/0", json!(99)),
        ("/sums/0", json!([{"value": 2, "negative": false}])),
        ("/segments/1/instructions/start", json!(0)),
        ("/segments/3/instructions/end", json!(0)),
    ];
    for (pointer, value) in damages {
        let mut map = good.clone();
        *map.pointer_mut(pointer).unwrap() = value;
        let error = serde_json::from_value::<BlockMap>(map).unwrap_err();
        assert!(error.to_string().contains("damaged block map"), "{pointer}");
    }
}
