// Runs a case's `shade` once for each pixel, as a fragment shader.

layout(location = 0) out vec4 color;

void main() {
    color = shade(gl_FragCoord.xy / SIZE);
}
