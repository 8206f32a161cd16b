#version 450
#extension GL_GOOGLE_include_directive : require
// Bends a grid of quads into a ball, or lays it flat as the floor.
#include "world.glsl"

layout(push_constant) uniform Draw {
    int ball;  // an index into balls, or -1 for the floor
    int cells; // quads along each side of the grid
};

layout(location = 0) out vec3 position;
layout(location = 1) out vec3 normal;
layout(location = 2) out vec2 uv;

const ivec2 CORNERS[6] = {{0, 0}, {1, 0}, {1, 1}, {0, 0}, {1, 1}, {0, 1}};
const float PI = 3.14159265;

vec4 project(vec3 point) {
    vec3 forward = normalize(-eye);
    vec3 right = normalize(cross(forward, vec3(0.0, 1.0, 0.0)));
    vec3 view = (point - eye) * mat3(right, cross(forward, right), forward);
    return vec4(view.xy * vec2(1.8, 3.2), view.z - 1.0, view.z);
}

void main() {
    int quad = gl_VertexIndex / 6;
    uv = vec2(ivec2(quad % cells, quad / cells) + CORNERS[gl_VertexIndex % 6]) / float(cells);
    if (ball < 0) {
        normal = vec3(0.0, 1.0, 0.0);
        position = vec3(uv.x - 0.5, 0.0, 0.5 - uv.y) * 30.0;
        uv *= 5.0;
    } else {
        vec2 angle = uv * vec2(2.0 * PI, PI);
        normal = vec3(cos(angle.x) * sin(angle.y), cos(angle.y), sin(angle.x) * sin(angle.y));
        position = balls[ball].xyz + normal * balls[ball].w;
        uv.x *= 2.0;
    }
    gl_Position = project(position);
}
