#version 450
// Each sample's depth is estimated from the slope, so surfaces that are too close to tell apart count as one.
#include "depth_peel.glsl"
#include "sample_locations.glsl"

layout(set = 3, binding = 2) uniform sampler2DMS previousDepth;

// The driver takes each sample's depth at its location mirrored in x, and gl_FragCoord.z is the first sample's.
layout(constant_id = 62) const bool MIRRORS_SAMPLES = false;

void main() {
    vec2 slope = vec2(dFdx(gl_FragCoord.z), dFdy(gl_FragCoord.z));
    float tolerance = IS_FIRST_LAYER ? 0.0 : depthTolerance(0.002);
    int count = textureSamples(previousDepth), kept = 0;
    vec2 known = MIRRORS_SAMPLES ? vkrSampleLocation(count, 0) : vec2(0.5);
    if (MIRRORS_SAMPLES) slope.x = -slope.x;
    for (int i = 0; i < count; i++) {
        float depth = gl_FragCoord.z + dot(slope, vkrSampleLocation(count, i) - known);
        if (isNearer(depth - tolerance, texelFetch(previousDepth, ivec2(gl_FragCoord.xy), i).r)) kept |= 1 << i;
    }
    gl_SampleMask[0] = kept;
}
