#version 460
#extension GL_EXT_ray_tracing : require
layout(binding = 0) uniform accelerationStructureEXT scene;
layout(location = 0) rayPayloadInEXT vec4 result;
layout(location = 1) rayPayloadEXT vec4 bounce;
layout(shaderRecordEXT) buffer Record { float far; };
hitAttributeEXT vec2 weights;
vec2 v2; vec3 v3; float f;

void main() {
  v2 = weights;                                         //= varying 2
  f = far;                                              //= load 1, load_bytes 4
  traceRayEXT(scene, 0, 255, 0, 0, 0, v3, f, v3, f, 1); //= ray 1
  result = bounce;                                      //= varying 8
}
