#version 450
// This is drawn once for each sample, which needs no optional feature.
#define ACCESS readonly
#include "fragment_list.glsl"
#include "sample_locations.glsl"

layout(set = 3, binding = 2) uniform sampler2DMS opaqueDepth;
layout(constant_id = 61) const int SUBPIXEL_BITS = 7;

layout(push_constant) uniform Sample {
    layout(offset = 4) int index;
} own;

vec2 offset;
float opaque;

// Vulkan gives a shader one depth for the pixel, and coverage from before the depth test. So both are worked out here.
float depthAtSample(Fragment fragment) {
    vec2 slope = fragment.slope;
    float depth = fragment.depth + dot(slope, offset);
    float tolerance = 1e-6 * abs(depth) + (abs(slope.x) + abs(slope.y)) / float(1 << SUBPIXEL_BITS);
    bool covers = (fragment.coverage >> own.index & 1u) != 0u;
    return covers && depth + tolerance >= opaque ? depth : MISSED;
}

#include "fragment_list_resolve.glsl"

void main() {
    offset = vkrSampleLocation(VKR_SAMPLES, own.index) - 0.5;
    opaque = texelFetch(opaqueDepth, ivec2(gl_FragCoord.xy), own.index).r;
    gl_SampleMask[0] = 1 << own.index;
    resolve();
}
