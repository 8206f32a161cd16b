@group(0) @binding(0) var<storage, read_write> total: atomic<u32>;

fn next(n: u32) -> u32 {
    if n % 2u == 0u {
        return n / 2u; // even
    }
    return 3u * n + 1u; // odd
}

@compute @workgroup_size(10)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    var n = id.x + 1u;
    while n != 1u {
        n = next(n);
        atomicAdd(&total, 1u); // step
    }
}
