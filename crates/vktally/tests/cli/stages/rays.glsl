#version 460
#extension GL_EXT_ray_tracing : require
// Compiled as each of the six ray tracing stages.
layout(binding = 0) buffer Waves { float waves[]; };
layout(binding = 1) uniform accelerationStructureEXT scene;
#ifdef TRACE
layout(location = 0) rayPayloadEXT float payload;
#endif
void main() {
    float wave = sin(waves[gl_LaunchIDEXT.x]);
#ifdef TRACE
    traceRayEXT(scene, 0, 0xff, 0, 0, 0, vec3(wave), 0.0, vec3(1.0), 9.0, 0);
    wave += payload;
#endif
    waves[gl_LaunchIDEXT.x] = wave;
}
