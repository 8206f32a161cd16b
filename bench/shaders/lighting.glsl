// A branchy loop: 32 lights, each of which may be out of range, behind, or a spot light.

vec4 shade(vec2 uv) {
    vec3 position = vec3(uv, 0.0);
    vec3 normal = normalize(vec3(sin(uv * 40.0), 1.0));
    vec3 sum = vec3(0.0);
    for (int i = 0; i < 32; i++) {
        vec4 place = noise[2 * i];
        vec3 to_light = place.xyz * vec3(1.0, 1.0, 0.3) - position;
        float reach = length(to_light);
        float range = 0.3 + 0.5 * place.w;
        if (reach > range)
            continue;
        vec3 l = to_light / reach;
        float facing = dot(normal, l);
        if (facing <= 0.0)
            continue;
        vec4 color = noise[2 * i + 1];
        float power = 1.0 - reach / range;
        if (color.w > 0.5)
            power *= smoothstep(0.2, 0.6, l.z);
        if (facing > 0.6)
            facing += pow(max(dot(normal, normalize(l + vec3(0.0, 0.0, 1.0))), 0.0), 32.0);
        sum += color.rgb * power * facing;
    }
    return vec4(sum / (1.0 + sum), 1.0);
}
