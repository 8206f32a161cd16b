#version 460
#extension GL_EXT_ray_query : require
#extension GL_AMD_shader_trinary_minmax : require
#extension GL_EXT_debug_printf : require
layout(binding = 0) uniform sampler2D albedo;
layout(binding = 1) uniform accelerationStructureEXT scene;
layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 colour;
vec2 v2; vec3 v3; vec4 v4; float f; bool b;

void main() {
  v4 = texture(albedo, uv);                 //= texture 1, varying 2
  v4 = texelFetch(albedo, ivec2(0), 0);     //= texture 1
  v4 = textureGather(albedo, v2);           //= texture 1
  v2 = interpolateAtCentroid(uv);           //= varying 2
  v2 = dFdx(v2);                            //= sync 1
  v3 = min3(v3, v3, v3);                    //= float 6
  colour = v4;                              //= varying 4
  colour.a = f;                             //= varying 1
  v4 = colour;
  debugPrintfEXT("%f", f);
  rayQueryEXT query;
  rayQueryInitializeEXT(query, scene, 0, 255, v3, f, v3, f);  //= ray 1
  b = rayQueryProceedEXT(query);                              //= ray 1
  f = rayQueryGetIntersectionTEXT(query, true);
}
