// Generics, interfaces and automatic differentiation, which only Slang has.
interface IShape {
    [Differentiable] [NoDiffThis] float distance(float2 place);
}

struct Ring : IShape {
    float radius;

    [Differentiable] [NoDiffThis] float distance(float2 place) {
        float nearest = 4.0;
        [MaxIters(8)] for (int ring = 1; ring < 8 && nearest > 0.01; ring++)
            nearest = min(nearest, abs(length(place) - radius * ring));
        return nearest;
    }
}

[Differentiable] float glow<Shape : IShape>(no_diff Shape shape, float2 place) {
    return exp(-8.0 * shape.distance(place));
}

float2 slope(float2 place, float radius) {
    var pair = diffPair(place);
    bwd_diff(glow<Ring>)(Ring(radius), pair, 1.0);
    return pair.d;
}
