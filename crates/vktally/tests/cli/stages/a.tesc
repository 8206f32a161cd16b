#version 450
layout(vertices = 4) out;
layout(location = 1) in Corner { float height[2]; uint kind; } corners[];
layout(location = 2) out float wave[];
layout(location = 5) patch out uint kind;
void main() {
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    wave[gl_InvocationID] = sin(corners[gl_InvocationID].height[1]);
    kind = corners[0].kind;
    gl_TessLevelOuter[gl_InvocationID] = 4.0;
}
