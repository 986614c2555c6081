// Light from the surroundings, by the split sum (Karis, 2013): a blurred cube map, times a table of the lobe's integral.
#ifndef ENVIRONMENT_GLSL
#define ENVIRONMENT_GLSL

#include "frame.glsl"

layout(set = 2, binding = 0) uniform samplerCube environmentMap;
layout(set = 2, binding = 1) uniform sampler2D reflectanceTable;

// Of even light, the specular lobe returns x times its reflectance head-on, plus y times that at a grazing angle.
vec4 lobeIntegrals(float normalDotView, float roughness) {
    const float SIDE = 32.0;
    return textureLod(reflectanceTable, (vec2(sqrt(normalDotView), roughness) * (SIDE - 1.0) + 0.5) / SIDE, 0.0);
}

vec3 environmentLight(vec3 direction, float roughness) {
    if (ENVIRONMENT_TURNS) direction = frame.environmentAxes * direction;
    float level = float(textureQueryLevels(environmentMap) - 1) * roughness * (2.0 - roughness);
    return textureLod(environmentMap, direction, level).rgb;
}

// Over π. The roughest lobe is the cosine, so it needs no map of its own.
vec3 environmentIrradiance(vec3 normal) {
    return environmentLight(normal, 1.0);
}

// A rough lobe leans from the mirror direction towards the normal.
vec3 environmentReflection(vec3 normal, vec3 toEye, float roughness) {
    float alpha = roughness * roughness, keep = 1.0 - alpha;
    return environmentLight(mix(normal, reflect(-toEye, normal), keep * (sqrt(keep) + alpha)), roughness);
}

#endif
