// Ray marching: a loop of uneven length around a distance function, then normals and a shadow.

float scene(vec3 p) {
    float nearest = p.y + 1.0;
    for (int i = 0; i < 4; i++) {
        vec4 ball = noise[i];
        nearest = min(nearest, length(p - (ball.xyz * 3.0 - vec3(1.5, 1.0, -2.0))) - 0.2 - 0.4 * ball.w);
    }
    return nearest;
}

float march(vec3 from, vec3 direction) {
    float reach = 0.02;
    for (int i = 0; i < 48; i++) {
        float gap = scene(from + direction * reach);
        if (gap < 0.002)
            return reach;
        reach += gap;
        if (reach > 20.0)
            break;
    }
    return -1.0;
}

vec4 shade(vec2 uv) {
    vec3 direction = normalize(vec3(uv.x - 0.5, 0.5 - uv.y, 0.7));
    float reach = march(vec3(0.0), direction);
    if (reach < 0.0)
        return vec4(0.4, 0.6, 0.9, 1.0);
    vec3 p = direction * reach;
    vec2 e = vec2(0.01, 0.0);
    vec3 normal = normalize(vec3(scene(p + e.xyy), scene(p + e.yxy), scene(p + e.yyx)) - scene(p));
    vec3 sun = vec3(0.6, 0.8, 0.0);
    float light = max(dot(normal, sun), 0.0);
    if (light > 0.0 && march(p, sun) > 0.0)
        light = 0.0;
    return vec4(vec3(0.1 + light), 1.0);
}
