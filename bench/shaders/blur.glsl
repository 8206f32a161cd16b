// A 7 by 7 blur: nested loops of constant length, with little work in each step.

vec4 shade(vec2 uv) {
    ivec2 centre = ivec2(uv * (SIZE / 2));
    vec4 sum = vec4(0.0);
    for (int y = -3; y <= 3; y++) {
        for (int x = -3; x <= 3; x++) {
            ivec2 at = clamp(centre + ivec2(x, y), 0, SIZE / 2 - 1);
            sum += noise[at.y * (SIZE / 2) + at.x] * float((4 - abs(x)) * (4 - abs(y)));
        }
    }
    return sum / 256.0;
}
