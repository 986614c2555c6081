#version 450
// Wraps a material's fragment shader, and adds its colour to the pixel's list.
#define ACCESS restrict
#include "fragment_list.glsl"
#include "sample_locations.glsl"

// Threads would queue for one counter, so there are 16, each with a cache line and every 16th row of fragments.
// They go on rising past the capacity, so that the host learns how much room is needed.
const uint COUNTERS = 16u, WORDS_APART = 32u;
layout(set = 3, binding = 3, std430) buffer Counters {
    uint counts[COUNTERS * WORDS_APART];
} counters;

layout(early_fragment_tests) in;
layout(location = 15) flat in uint vkrOrder;
layout(location = 0) out vec4 outColor;

const int ALPHA_ADD = 3;
layout(constant_id = 20) const int ALPHA_MODE = 0;
layout(constant_id = 62) const bool MIRRORS_SAMPLES = false;  // See gpu/driver_profile.py.

void vkrWrapped() {}

void main() {
    // Derivatives are undefined once the material has discarded a neighbour.
    vec2 slope = VKR_SAMPLES > 1 ? vec2(dFdx(gl_FragCoord.z), dFdy(gl_FragCoord.z)) : vec2(0.0);
    float depth = gl_FragCoord.z;
    if (VKR_SAMPLES > 1 && MIRRORS_SAMPLES) {
        slope.x = -slope.x;
        depth += dot(slope, 0.5 - vkrSampleLocation(VKR_SAMPLES, 0));
    }
    vkrWrapped();
    if (gl_HelperInvocation || outColor.a <= 0.0) return;
    uvec2 block = uvec2(gl_FragCoord.xy) / 8u;
    uint counter = (block.x + 5u * block.y) % COUNTERS;
    uint count = atomicAdd(counters.counts[counter * WORDS_APART], 1u) + 1u;
    uint index = (count / ROW_LENGTH * COUNTERS + counter) * ROW_LENGTH + count % ROW_LENGTH;
    ivec2 texel = texelOf(index);
    if (texel.y >= imageSize(fragments).y) return;

    uint next = imageAtomicExchange(heads, ivec2(gl_FragCoord.xy), index);
    uint order = 2u * vkrOrder + uint(ALPHA_MODE == ALPHA_ADD), coverage = VKR_SAMPLES > 1 ? uint(gl_SampleMaskIn[0]) : 1u;
    imageStore(fragments, texel, packFragment(Fragment(next, order, coverage, depth, slope)));
    imageStore(colors, texel, packColor(outColor));
}
