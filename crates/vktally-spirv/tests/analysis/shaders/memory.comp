#version 450
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#extension GL_KHR_shader_subgroup_arithmetic : require
struct Light { vec3 place; float power; mat2 turn; };
layout(buffer_reference) buffer Node;
layout(buffer_reference) buffer Node { Node next; double weight; };
layout(binding = 0) buffer Data { Light light; f16vec2 small; uint count; vec4 items[]; };
layout(binding = 1) uniform Camera { mat4 view; };
layout(binding = 2, rgba8) uniform image2D picture;
layout(push_constant) uniform Push { Node head; int index; };
shared vec3 tile[8];
vec4 v4; vec3 v3; mat4 m4; Light local; uint u; int i; ivec2 at; double d;

void main() {
  i = index;
  i = items.length();
  at = imageSize(picture);
  u = gl_GlobalInvocationID.x;    //= varying 1
  v4 = items[i];                  //= load 1, load_bytes 16
  items[i].y = v4.x;              //= store 1, store_bytes 4
  m4 = view;                      //= load 1, load_bytes 64
  local = light;                  //= load 1, load_bytes 32     12 + 4 + 16
  small = small;                  //= load 1, store 1, load_bytes 4, store_bytes 4
  tile[i] = tile[u];              //= load 1, store 1, load_bytes 12, store_bytes 12
  d = head.next.weight;           //= load 2, load_bytes 16     an address, then a double
  v4 = imageLoad(picture, at);    //= load 1, load_bytes 16
  imageStore(picture, at, v4);    //= store 1, store_bytes 16
  u = atomicAdd(count, u);        //= atomic 1
  barrier();                      //= sync 1
  v4 = subgroupAdd(v4);           //= sync 1
}
