#version 450
layout(quads, fractional_odd_spacing, ccw) in;
layout(location = 0) in vec3 corners[];
layout(location = 3) patch in float phase;
layout(location = 0) out float wave;
void main() {
    gl_Position = mix(gl_in[0].gl_Position, vec4(corners[3], 1.0), gl_TessCoord.x);
    wave = sin(phase);
}
