// The terms of glTF's metallic-roughness model, with height-correlated masking. `alpha` is the roughness squared.
// Each is π times the textbook's, because a light of intensity 1 shows matt white as white.
#ifndef BRDF_GLSL
#define BRDF_GLSL

#include "frame.glsl"

const float DIELECTRIC_REFLECTANCE = 0.04;

// Below this a punctual light's highlight is too small to land on any pixel.
const float LEAST_ROUGHNESS = 0.045;

float largest(vec3 v) {
    return max(max(v.r, v.g), v.b);
}

float viewCosine(vec3 normal, vec3 toEye) {
    return clamp(abs(dot(normal, toEye)), 1e-4, 1.0);
}

float ggxDistribution(float normalDotHalf, float alpha) {
    float ratio = alpha / (normalDotHalf * normalDotHalf * (alpha * alpha - 1.0) + 1.0);
    return ratio * ratio;
}

// Height-correlated masking and shadowing, divided by 4 (N·L) (N·V).
float smithVisibility(float normalDotLight, float normalDotView, float alpha) {
    float a2 = alpha * alpha;
    float seen = normalDotLight * sqrt(normalDotView * normalDotView * (1.0 - a2) + a2);
    float lit = normalDotView * sqrt(normalDotLight * normalDotLight * (1.0 - a2) + a2);
    return 0.5 / max(seen + lit, 1e-8);
}

// The specular lobe with no Fresnel term, times the light's cosine.
float ggxHighlight(vec3 normal, vec3 toEye, vec3 toLight, float roughness) {
    float alpha = max(roughness * roughness, LEAST_ROUGHNESS * LEAST_ROUGHNESS);
    float facing = clamp(dot(normal, toLight), 0.0, 1.0);
    return ggxDistribution(clamp(dot(normal, safeNormalize(toLight + toEye)), 0.0, 1.0), alpha)
         * smithVisibility(facing, viewCosine(normal, toEye), alpha) * facing;
}

// Reflectance head-on and at a grazing angle.
struct Fresnel {
    vec3 f0;
    vec3 f90;
};

vec3 schlickFresnel(Fresnel ends, float cosine) {
    float x = 1.0 - cosine, x2 = x * x;
    return mix(ends.f0, ends.f90, x2 * x2 * x);
}

vec3 schlickFresnel(vec3 f0, float cosine) {
    return schlickFresnel(Fresnel(f0, vec3(1.0)), cosine);
}

// Returns the fraction of uniform light that the specular lobe reflects. `integrals` are those of environment.glsl.
vec3 specularAlbedo(Fresnel ends, vec2 integrals) {
    return ends.f0 * integrals.x + ends.f90 * integrals.y;
}

// Energy compensation restores the light that bounces between facets, so that a white metal loses none (Turquin, 2019).
Fresnel compensated(Fresnel ends, vec2 integrals) {
    vec3 gain = 1.0 + ends.f0 * (1.0 / (integrals.x + integrals.y) - 1.0);
    return Fresnel(ends.f0 * gain, ends.f90 * gain);
}

#endif
