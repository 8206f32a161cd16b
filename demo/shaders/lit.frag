#version 450
#extension GL_GOOGLE_include_directive : require
// Lights a textured surface with point lights, past balls that cast shadows.
#include "world.glsl"

layout(binding = 2) uniform sampler2D pattern;

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;
layout(location = 0) out vec4 color;

bool shadowed(vec3 direction, float reach) {
    for (int i = 0; i < BALLS; i++) {
        vec3 to_ball = balls[i].xyz - position;
        float along = dot(to_ball, direction);
        if (along < 0.0 || along > reach)
            continue;
        if (distance(to_ball, along * direction) < balls[i].w)
            return true;
    }
    return false;
}

void main() {
    vec3 albedo = texture(pattern, uv).rgb;
    vec3 n = normalize(normal);
    vec3 to_eye = normalize(eye - position);
    vec3 sum = 0.02 * albedo;

    for (int i = 0; i < LIGHTS; i++) {
        vec3 to_light = lights[i].position - position;
        float reach = length(to_light);
        if (reach > lights[i].range)
            continue;
        vec3 l = to_light / reach;
        float facing = dot(n, l);
        if (facing <= 0.0 || shadowed(l, reach))
            continue;
        float shine = pow(max(dot(n, normalize(l + to_eye)), 0.0), 96.0);
        float fade = 1.0 - reach / lights[i].range;
        sum += (albedo * facing + shine) * lights[i].color * fade * fade;
    }
    color = vec4(sum / (1.0 + sum), 1.0);
}
