// Image-based lighting by the split sum (Karis, 2013): a prefiltered cube map, times the BRDF lookup table.
#ifndef ENVIRONMENT_GLSL
#define ENVIRONMENT_GLSL

#include "frame.glsl"

layout(set = 2, binding = 0) uniform samplerCube environmentMap;
layout(set = 2, binding = 1) uniform sampler2D reflectanceTable;

// Returns the scale and bias: under uniform light, the specular lobe reflects x * f0 + y * f90.
vec4 lobeIntegrals(float normalDotView, float roughness) {
    const float SIDE = 32.0;
    return textureLod(reflectanceTable, (vec2(sqrt(normalDotView), roughness) * (SIDE - 1.0) + 0.5) / SIDE, 0.0);
}

vec3 environmentLight(vec3 direction, float roughness) {
    if (ENVIRONMENT_TURNS) direction = frame.environmentAxes * direction;
    float level = float(textureQueryLevels(environmentMap) - 1) * roughness * (2.0 - roughness);
    return textureLod(environmentMap, direction, level).rgb;
}

// Returns the irradiance over π. The roughest lobe is the cosine, so it needs no map of its own.
vec3 environmentIrradiance(vec3 normal) {
    return environmentLight(normal, 1.0);
}

// A rough lobe leans from the mirror direction towards the normal.
vec3 environmentReflection(vec3 normal, vec3 toEye, float roughness) {
    float alpha = roughness * roughness, keep = 1.0 - alpha;
    return environmentLight(mix(normal, reflect(-toEye, normal), keep * (sqrt(keep) + alpha)), roughness);
}

#endif
