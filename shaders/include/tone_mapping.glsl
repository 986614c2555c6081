// Exposure and tone mapping. docs/guides/pbr.md gives the sources.
#ifndef VKR_TONE_MAPPING_GLSL
#define VKR_TONE_MAPPING_GLSL

#include "frame.glsl"

// Khronos PBR Neutral. Up to the knee it takes away only a dielectric's reflection, so base colours show as they are.
vec3 vkrToneMapNeutral(vec3 light) {
    const float REFLECTION = 0.04, KNEE = 0.8 - REFLECTION, ROOM = 1.0 - KNEE, BLEACHING = 0.15;
    float toe = min(min(light.r, light.g), min(light.b, 2.0 * REFLECTION));
    light -= toe - toe * toe / (4.0 * REFLECTION);
    float peak = max(max(light.r, light.g), max(light.b, KNEE));
    float shown = 1.0 - ROOM * ROOM / (peak - KNEE + ROOM);
    return mix(vec3(shown), light * (shown / peak), 1.0 / (1.0 + BLEACHING * (peak - shown)));
}

// Stephen Hill's fit to the ACES rendering and output transforms, brightened by 1 / 0.6 as glTF viewers do.
vec3 vkrToneMapAces(vec3 light) {
    const mat3 INTO = mat3(0.59719, 0.07600, 0.02840, 0.35458, 0.90834, 0.13383, 0.04823, 0.01566, 0.83777);
    const mat3 BACK = mat3(1.60475, -0.10208, -0.00327, -0.53108, 1.10813, -0.07276, -0.07367, -0.00605, 1.07602);
    vec3 x = INTO * (light / 0.6);
    return BACK * ((x * (x + 0.0245786) - 0.000090537) / (x * (0.983729 * x + 0.4329510) + 0.238081));
}

vec3 toneMapped(vec3 light) {
    if (IS_RAW) return light;
    if (HAS_EXPOSURE) light *= frame.exposure;
    if (TONE_MAPPING == 0) return light;
    light = clamp(light, 0.0, 65000.0);  // Neither curve can take negative or infinite values.
    return TONE_MAPPING == TONE_ACES ? vkrToneMapAces(light) : vkrToneMapNeutral(light);
}

#endif
