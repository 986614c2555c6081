#version 450
// For devices that cannot shade each sample. Its depth is estimated from the slope, so surfaces that are too close
// to tell apart count as one.
#include "depth_peel.glsl"

layout(set = 3, binding = 2) uniform sampler2DMS previousDepth;

// The driver takes each sample's depth at its location mirrored in x, and gl_FragCoord.z is the first sample's.
layout(constant_id = 62) const bool MIRRORS_SAMPLES = false;

// Vulkan's standard sample locations, in sixteenths of a pixel. Those for N samples start at N - 2.
const ivec2 LOCATIONS[30] = {
    {12, 12}, {4, 4},
    {6, 2}, {14, 6}, {2, 10}, {10, 14},
    {9, 5}, {7, 11}, {13, 9}, {5, 3}, {3, 13}, {1, 7}, {11, 15}, {15, 1},
    {9, 9}, {7, 5}, {5, 10}, {12, 7}, {3, 6}, {10, 13}, {13, 11}, {11, 3},
    {6, 14}, {8, 1}, {4, 2}, {2, 12}, {0, 8}, {15, 4}, {14, 15}, {1, 0},
};

void main() {
    vec2 slope = vec2(dFdx(gl_FragCoord.z), dFdy(gl_FragCoord.z));
    float tolerance = IS_FIRST_LAYER ? 0.0 : depthTolerance(0.002);
    int count = textureSamples(previousDepth), kept = 0;
    vec2 known = MIRRORS_SAMPLES ? vec2(LOCATIONS[count - 2]) / 16.0 : vec2(0.5);
    if (MIRRORS_SAMPLES) slope.x = -slope.x;
    for (int i = 0; i < count; i++) {
        float depth = gl_FragCoord.z + dot(slope, vec2(LOCATIONS[count - 2 + i]) / 16.0 - known);
        if (isNearer(depth - tolerance, texelFetch(previousDepth, ivec2(gl_FragCoord.xy), i).r)) kept |= 1 << i;
    }
    gl_SampleMask[0] = kept;
}
