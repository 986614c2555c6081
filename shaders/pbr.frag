#version 450
#include "maps.glsl"
#include "lights.glsl"
#include "brdf.glsl"
#include "environment.glsl"

layout(set = 1, binding = 0) uniform sampler2D baseColorMap;
layout(set = 1, binding = 1) uniform sampler2D metallicRoughnessMap;
layout(set = 1, binding = 2) uniform sampler2D normalMap;
layout(set = 1, binding = 3) uniform sampler2D occlusionMap;
layout(set = 1, binding = 4) uniform sampler2D emissiveMap;

// Below this a punctual light's highlight is too small to land on any pixel.
const float LEAST_ROUGHNESS = 0.045;

struct Surface {
    vec3 normal;
    vec3 toEye;
    float normalDotView;
    float roughness;
    vec2 integrals;
    vec3 diffuse;
    Fresnel specular;
};

Surface surfaceOf(vec3 baseColor) {
    vec4 factors = materialTexel(2);
    vec2 mapped = readMap(metallicRoughnessMap, 1).bg;
    float metallic = clamp(factors.x * mapped.x, 0.0, 1.0);

    Surface surface;
    surface.normal = mappedNormal(normalMap, 2, factors.z);
    surface.toEye = toViewer(vPosition);
    surface.normalDotView = clamp(abs(dot(surface.normal, surface.toEye)), 1e-4, 1.0);
    surface.roughness = clamp(factors.y * mapped.y, 0.0, 1.0);
    surface.integrals = lobeIntegrals(surface.normalDotView, surface.roughness).xy;

    // Each is compensated before they are mixed, or what is half metal would still lose light.
    Fresnel dielectric = compensated(Fresnel(vec3(DIELECTRIC_REFLECTANCE), vec3(1.0)), surface.integrals);
    Fresnel metal = compensated(Fresnel(baseColor, vec3(1.0)), surface.integrals);
    surface.specular = Fresnel(mix(dielectric.f0, metal.f0, metallic), mix(dielectric.f90, metal.f90, metallic));
    // The diffuse layer gets what the dielectric above it does not reflect.
    surface.diffuse = baseColor * (1.0 - metallic) * (1.0 - specularAlbedo(dielectric, surface.integrals));
    return surface;
}

vec3 specularLobe(Surface surface, vec3 toLight, float facing) {
    float roughness = max(surface.roughness, LEAST_ROUGHNESS), alpha = roughness * roughness;
    vec3 halfway = safeNormalize(toLight + surface.toEye);
    return schlickFresnel(surface.specular, clamp(dot(surface.toEye, halfway), 0.0, 1.0))
         * (ggxDistribution(clamp(dot(surface.normal, halfway), 0.0, 1.0), alpha)
         * smithVisibility(facing, surface.normalDotView, alpha));
}

vec3 directLight(Surface surface, int i, Arrival light) {
    float facing = clamp(dot(surface.normal, light.toLight), 0.0, 1.0);
    vec3 specular = specularLobe(surface, light.toLight, facing) * specularColor(i);
    return (surface.diffuse * frame.lights[i].diffuse + specular) * (facing * light.strength);
}

vec3 indirectLight(Surface surface, vec3 ambient) {
    vec3 irradiance = ambient, mirrored = ambient;
    if (HAS_ENVIRONMENT) {
        irradiance += environmentIrradiance(surface.normal);
        mirrored += environmentReflection(surface.normal, surface.toEye, surface.roughness);
    }
    return surface.diffuse * irradiance + specularAlbedo(surface.specular, surface.integrals) * mirrored;
}

float openness() {
    return hasMap(3) ? mix(1.0, readMap(occlusionMap, 3).r, materialTexel(2).w) : 1.0;
}

vec3 reflected(Surface surface) {
    vec3 direct = vec3(0.0), ambient = HAS_AMBIENT ? frame.ambient : vec3(0.0);
    for (int i = 0; i < LIGHT_COUNT; i++) {
        Arrival light = arrival(i, vPosition);
        direct += directLight(surface, i, light);
        if (HAS_AMBIENT) ambient += frame.lights[i].ambient * light.reach;
    }
    return HAS_AMBIENT || HAS_ENVIRONMENT ? direct + indirectLight(surface, ambient) * openness() : direct;
}

void main() {
    vec4 base = materialTexel(0) * surfaceColor() * readMap(baseColorMap, 0);
    vec3 emitted = EMITS ? materialTexel(1).rgb * readMap(emissiveMap, 4).rgb : vec3(0.0);
    sendColor(vec4((hasNormal() ? reflected(surfaceOf(base.rgb)) : base.rgb) + emitted, base.a));
}
