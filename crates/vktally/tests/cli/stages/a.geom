#version 450
layout(lines_adjacency) in;
layout(points, max_vertices = 1) out;
layout(location = 0) in dvec3 far[];
layout(location = 2) in int phase[];
layout(location = 0) out float wave;
void main() {
    gl_Position = gl_in[0].gl_Position + float(far[1].z);
    wave = sin(float(phase[3]));
    gl_PointSize = 1.0;
    EmitVertex();
}
