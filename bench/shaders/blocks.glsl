// A material of 500 blocks and no loop: 168 choices between two small pieces of work.

#define ONE(n) if (fract(v.x * 3.0 + noise[n].x) < 0.5) { v = fract(v * noise[n] + v.yzwx); } \
               else { v = abs(v.wxyz - noise[n + 256]); }
#define FOUR(n) ONE(n) ONE(n + 1) ONE(n + 2) ONE(n + 3)
#define MANY(n) FOUR(n) FOUR(n + 4) FOUR(n + 8) FOUR(n + 12) FOUR(n + 16) FOUR(n + 20)

vec4 shade(vec2 uv) {
    precise vec4 v = vec4(uv, uv.yx * 0.5);
    MANY(0) MANY(24) MANY(48) MANY(72) MANY(96) MANY(120) MANY(144)
    return v;
}
