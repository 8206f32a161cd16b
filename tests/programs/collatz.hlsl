// Both HLSL and Slang.
[[vk::binding(0, 0)]] RWStructuredBuffer<uint> total;

uint next(uint n) {
    if (n % 2 == 0)
        return n / 2; // even
    return 3 * n + 1; // odd
}

[numthreads(10, 1, 1)]
void main(uint3 id : SV_DispatchThreadID) {
    uint n = id.x + 1;
    while (n != 1) {
        n = next(n);
        InterlockedAdd(total[0], 1); // step
    }
}
