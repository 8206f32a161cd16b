#version 450
// Each invocation follows one number down to 1.
layout(local_size_x = 50) in;
layout(binding = 0) buffer Steps { uint steps[]; };

void main() {
    uint n = gl_GlobalInvocationID.x + 1u;
    uint taken = 0u;
    while (n != 1u) {
        if ((n & 1u) == 1u) {
            n = 3u * n + 1u;
        } else {
            n >>= 1u;
        }
        taken++;
    }
    steps[gl_GlobalInvocationID.x] = taken;
}
