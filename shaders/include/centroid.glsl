// With MSAA, a pixel's centre may lie outside its triangle, and a varying is then extrapolated. This moves it to the
// centroid of the covered samples. GLSL's `centroid` would spoil derivatives, and lavapipe divides it by the wrong w.
#ifndef VKR_CENTROID_GLSL
#define VKR_CENTROID_GLSL

#include "features.glsl"
#include "sample_locations.glsl"

layout(constant_id = 66) const int VKR_SAMPLES = 1;
layout(constant_id = 67) const bool VKR_IS_OVERLAY = false;  // A sprite's texels must land on pixels unfiltered.
const bool VKR_MOVES_TO_CENTROID = VKR_SAMPLES > 1 && DRAWS_FACES && !VKR_IS_OVERLAY;

vec2 vkrCentroidOffset() {
    if (!VKR_MOVES_TO_CENTROID) return vec2(0.0);
    vec3 sum = vec3(0.0);
    for (int i = 0; i < VKR_SAMPLES; i++)
        sum += vec3(vkrSampleLocation(VKR_SAMPLES, i) - 0.5, 1.0) * float(gl_SampleMaskIn[0] >> i & 1);
    // A convex shape that misses the centre covers at most about half of the samples.
    return sum.z > 0.6 * float(VKR_SAMPLES) ? vec2(0.0) : sum.xy / max(sum.z, 1.0);
}

// Call this in uniform control flow. A varying over w is linear on the screen, so the result is exact in perspective.
vec4 vkrAtCentroid(vec4 value) {
    if (!VKR_MOVES_TO_CENTROID) return value;
    vec2 offset = vkrCentroidOffset();
    float weight = gl_FragCoord.w, change = dot(vec2(dFdx(weight), dFdy(weight)), offset);
    vec4 weighted = value * weight, moved = dFdx(weighted) * offset.x + dFdy(weighted) * offset.y;
    return offset == vec2(0.0) ? value : value + (moved - value * change) / (weight + change);
}

#endif
