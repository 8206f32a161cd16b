#version 450
// The start of every case. The data is in a buffer so that no compiler can fold it away.

const int SIZE = 512;

layout(binding = 0) readonly buffer Noise { vec4 noise[]; }; // SIZE * SIZE / 4 of them, in [0, 1)
