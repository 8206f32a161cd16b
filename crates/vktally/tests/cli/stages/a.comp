#version 450
layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0, r32f) uniform image2D picture;
layout(binding = 1, r32f) uniform imageBuffer texels;
layout(binding = 2) buffer Waves { float waves[]; };
shared float tile[256];
void main() {
    uint i = gl_LocalInvocationIndex;
    tile[i] = imageLoad(picture, ivec2(i)).x + imageLoad(texels, int(i)).x;
    barrier();
    waves[i] = sin(tile[i * 3]);
}
