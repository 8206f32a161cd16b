// A tight loop: a handful of operations between one branch and the next.

vec4 shade(vec2 uv) {
    vec2 c = uv * 3.0 - vec2(2.0, 1.5);
    precise vec2 z = vec2(0.0); // or a driver may round the plain shader and its twin apart
    int steps = 0;
    while (steps < 256 && dot(z, z) < 4.0) {
        z = vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;
        steps++;
    }
    // Not z: lavapipe 22 gets its value after the loop wrong in the optimised, plain shader.
    return vec4(vec3(float(steps) / 256.0), 1.0);
}
