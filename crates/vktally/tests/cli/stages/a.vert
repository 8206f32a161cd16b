#version 450
layout(location = 0) in mat4 model;
layout(location = 4) in vec4 position;
layout(location = 6) in ivec2 cell;
layout(location = 0) out float wave;
layout(push_constant) uniform Push { float time; };
void main() {
    gl_Position = model * position;
    wave = sin(time * float(cell.y));
}
