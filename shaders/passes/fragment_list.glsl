// Per-pixel linked lists of translucent fragments (Yang and others, 2010). Fragments count from 1, and 0 ends a list.
// They lie in images, because software drivers read those several times faster than storage buffers.
layout(constant_id = 39) const bool IS_RAW = false;
layout(constant_id = 66) const int VKR_SAMPLES = 1;

layout(set = 3, binding = 4, r32ui) uniform ACCESS uimage2D heads;
layout(set = 3, binding = 5, rgba32ui) uniform ACCESS uimage2D fragments;
layout(set = 3, binding = 6, rgba16ui) uniform ACCESS uimage2D colors;

const uint ROW_LENGTH = 1024u;
const float MISSED = -1e38;  // This is the depth of a fragment at a sample where it does not show.

struct Fragment {
    uint next;
    uint order;     // twice its place in the draw list, plus 1 if it is additive
    uint coverage;
    float depth;    // at the pixel's centre
    vec2 slope;
};

ivec2 texelOf(uint index) {
    return ivec2(index % ROW_LENGTH, index / ROW_LENGTH);
}

// A slope keeps its exponent and 8 bits, which places a sample to within a thousandth of a pixel.
uvec4 packFragment(Fragment f) {
    uvec2 slope = floatBitsToUint(f.slope) + 0x8000u >> 16;
    return uvec4(f.next << 8 | f.coverage & 255u, f.order << 8 | f.coverage >> 8 & 255u, floatBitsToUint(f.depth), slope.x << 16 | slope.y);
}

Fragment unpackFragment(uvec4 words) {
    vec2 slope = uintBitsToFloat(uvec2(words.w & 0xFFFF0000u, words.w << 16));
    return Fragment(words.x >> 8, words.y >> 8, words.x & 255u | (words.y & 255u) << 8, uintBitsToFloat(words.z), slope);
}

uvec4 packColor(vec4 color) {
    if (!IS_RAW) return uvec4(clamp(color, 0.0, 1.0) * 65535.0 + 0.5);
    uvec2 halves = uvec2(packHalf2x16(color.rg), packHalf2x16(color.ba));
    return halves.xxyy >> uvec4(0, 16, 0, 16) & 0xFFFFu;
}

vec4 unpackColor(uvec4 words) {
    if (!IS_RAW) return vec4(words) / 65535.0;
    return vec4(unpackHalf2x16(words.r | words.g << 16), unpackHalf2x16(words.b | words.a << 16));
}
