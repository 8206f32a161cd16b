// Runs a case's `shade` once for each pixel, as a compute shader.

layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 1) writeonly buffer Pixels { uint pixels[]; };

void main() {
    uvec2 pixel = gl_GlobalInvocationID.xy;
    pixels[pixel.y * SIZE + pixel.x] = packUnorm4x8(shade((vec2(pixel) + 0.5) / SIZE));
}
