// Adds up how many steps each number takes to reach 1 by the Collatz rule.

@group(0) @binding(0) var<storage, read_write> steps: atomic<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    var n = id.x + 1;
    while n != 1 {
        n = select(3 * n + 1, n >> 1, (n & 1) == 0);
        atomicAdd(&steps, 1u);
    }
}
