struct Corner {
    @builtin(position) position: vec4<f32>,
    @location(0) place: vec2<f32>,
}

@group(0) @binding(0) var<uniform> seed: vec2<f32>;

@vertex
fn corner(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Corner {
    let place = vec2(f32(vertex & 1u), f32(vertex >> 1u)) * 4.0 - 1.0;
    return Corner(vec4(place, 0.0, 1.0), place * (1.5 + f32(instance)));
}

@fragment
fn julia(corner: Corner) -> @location(0) vec4<f32> {
    var z = corner.place;
    var turns = 0;
    for (; turns < 32 && dot(z, z) < 4.0; turns++) {
        z = vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + seed;
    }
    if turns < 3 {
        discard;
    }
    return vec4(f32(turns) / 32.0, abs(z) / 8.0, 1.0);
}
