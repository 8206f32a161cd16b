#version 450
#extension GL_GOOGLE_include_directive : require
// Paints the scene's texture: a Julia set that changes with time.
#include "world.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 1, rgba8) writeonly uniform image2D pattern;

const int STEPS = 64;

void main() {
    ivec2 texel = ivec2(gl_GlobalInvocationID.xy);
    vec2 z = (vec2(texel) / vec2(imageSize(pattern)) - 0.5) * 3.0;
    vec2 c = vec2(-0.78, 0.16 + 0.02 * sin(time));

    int steps = 0;
    while (steps < STEPS && dot(z, z) < 4.0) {
        z = vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;
        steps++;
    }

    vec3 color = vec3(0.05, 0.07, 0.15);
    if (steps < STEPS) {
        color = 0.6 + 0.35 * cos(sqrt(float(steps)) * 0.7 + vec3(-0.8, -0.6, -0.3));
    }
    imageStore(pattern, texel, vec4(color, 1.0));
}
