#version 450
#extension GL_EXT_nonuniform_qualifier : require
layout(set = 0, binding = 0) uniform Tint { vec4 tint; };
layout(set = 0, binding = 3) uniform sampler2D pictures[];
layout(set = 2, binding = 0) uniform texture2D noise[2];
layout(set = 2, binding = 1) uniform sampler nearest;
layout(set = 2, binding = 2) uniform samplerBuffer table;
layout(location = 0) in vec2 place;
layout(location = 1) flat in int picture;
layout(location = 0) out vec4 color;
layout(location = 2) out uint wave;
void main() {
    color = tint * texture(pictures[nonuniformEXT(picture)], place);
    color += texture(sampler2D(noise[1], nearest), place) * texelFetch(table, picture);
    wave = floatBitsToUint(sin(place.x));
}
