// What every shader knows about the frame. Mirrors `World` in src/world.rs.

const int BALLS = 5;
const int LIGHTS = 16;

struct Light {
    vec3 position;
    float range;
    vec3 color;
};

layout(binding = 0) uniform World {
    vec4 balls[BALLS]; // centre and radius
    Light lights[LIGHTS];
    vec3 eye;
    float time;
};
