// A product of a 512 by 64 and a 64 by 512 matrix, in tiles that go through shared memory.

layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 1) writeonly buffer Pixels { float product[]; };

const uint DEPTH = 64;
shared float left[8][8];
shared float right[8][8];

void main() {
    uvec2 at = gl_GlobalInvocationID.xy, local = gl_LocalInvocationID.xy;
    precise float sum = 0.0;
    for (uint tile = 0; tile < DEPTH; tile += 8) {
        left[local.y][local.x] = noise[at.y * DEPTH + tile + local.x].x;
        right[local.y][local.x] = noise[(tile + local.y) * SIZE + at.x].y;
        barrier();
        for (uint k = 0; k < 8; k++)
            sum += left[local.y][k] * right[k][local.x];
        barrier();
    }
    product[at.y * SIZE + at.x] = sum;
}
