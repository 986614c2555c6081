// The direction, attenuation and shadow of each punctual light at a point.
#ifndef LIGHTS_GLSL
#define LIGHTS_GLSL

#include "frame.glsl"
#ifdef FRAGMENT_GLSL
#include "shadows.glsl"
#else
#define visibility(shadowed, position, toLight) 1.0
#endif

#define LIGHT_COUNT (FIXED_LIGHT_COUNT >= 0 ? FIXED_LIGHT_COUNT : frame.lightCount)

// These enclose the body of a loop over the lights `i`. Lavapipe would run a `for` loop's body once more than needed.
#define VKR_EACH_LIGHT(i) if (LIGHT_COUNT > 0) { int i = 0, vkrCount = LIGHT_COUNT; do {
#define VKR_END_LIGHTS(i) } while (++i < vkrCount); }

struct Arrival {
    vec3 toLight;    // a unit vector
    float reach;     // attenuation times the spot factor
    float strength;  // the reach, less what is in shadow
};

float attenuation(vec3 terms, float distance) {
    return 1.0 / max(terms.x + (terms.y + terms.z * distance) * distance, 1e-30);
}

vec3 specularColor(int i) {
    return HAS_SPECULAR_COLORS ? uniformVec3(frame.lights[i].specular) : uniformVec3(frame.lights[i].diffuse);
}

// 1 inside the inner cone, 0 outside the outer. A falloff of 2 is glTF's curve.
float spotFactor(float cosine, float cosInner, float cosOuter, float falloff) {
    float t = (cosine - cosOuter) / max(cosInner - cosOuter, 1e-30);
    return t <= 0.0 ? 0.0 : pow(min(t, 1.0), falloff);
}

bool vkrIsOfKind(int i, int kind) {
    return (VKR_LIGHT_KINDS >> kind & 1) != 0 && (VKR_LIGHT_KINDS == 1 << kind || frame.lights[i].kind == kind);
}

Arrival unshadowedArrival(int i, vec3 position) {
    if (vkrIsOfKind(i, LIGHT_DIRECTIONAL)) return Arrival(-uniformVec3(frame.lights[i].axis), 1.0, 1.0);
    vec3 offset = uniformVec3(frame.lights[i].position) - position;
    float squared = max(dot(offset, offset), 1e-30), nearness = inversesqrt(squared);
    vec3 toLight = offset * nearness;
    float distance = squared * nearness;
    float strength = nearness * nearness;
    if (!ALL_INVERSE_SQUARE) strength = attenuation(uniformVec3(frame.lights[i].attenuation), distance);
    if (HAS_LIGHT_RANGES && distance > frame.lights[i].range) strength = 0.0;
    if (vkrIsOfKind(i, LIGHT_SPOT)) {
        float cosine = -dot(toLight, uniformVec3(frame.lights[i].axis));
        strength *= spotFactor(cosine, frame.lights[i].cosInner, frame.lights[i].cosOuter, frame.lights[i].falloff);
    }
    return Arrival(toLight, strength, strength);
}

Arrival arrival(int i, vec3 position) {
    Arrival light = unshadowedArrival(i, position);
    if (HAS_SHADOWS && frame.lights[i].shadow >= 0) light.strength *= visibility(frame.lights[i].shadow, position, light.toLight);
    return light;
}

#endif
