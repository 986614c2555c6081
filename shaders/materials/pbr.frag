#version 450
#include "pbr_maps.glsl"
#include "lights.glsl"
#include "brdf.glsl"
#include "environment.glsl"
#include "pbr_clearcoat.glsl"
#include "pbr_sheen.glsl"
#include "pbr_transmission.glsl"

// The last three members are set only if their extensions are on.
struct Surface {
    vec3 normal;
    vec3 toEye;
    float roughness;
    vec2 integrals;
    vec3 diffuse;
    Fresnel specular;
    vec3 transmitted;
    Sheen sheen;
    Clearcoat coat;
};

// KHR_materials_specular and KHR_materials_ior.
Fresnel dielectricFresnel(vec2 integrals) {
    if (!HAS_OWN_SPECULAR) return compensated(Fresnel(vec3(DIELECTRIC_REFLECTANCE), vec3(1.0)), integrals);
    vec3 tint = readSharedMap(SPECULAR_COLOR_TEXTURE_SLOT, PBR_SPECULAR_COLOR_TEXTURE).rgb;
    vec3 f0 = clamp(pbrDielectricF0() * tint, 0.0, 1.0);
    float strength = clamp(pbrSpecular() * readSharedMap(SPECULAR_TEXTURE_SLOT, PBR_SPECULAR_TEXTURE).a, 0.0, 1.0);
    Fresnel full = compensated(Fresnel(f0, vec3(1.0)), integrals);
    return Fresnel(full.f0 * strength, full.f90 * strength);
}

Surface surfaceOf(vec3 baseColor) {
    vec2 mapped = readMap(metallicRoughnessMap, PBR_METALLIC_ROUGHNESS_TEXTURE).bg;
    float metallic = clamp(pbrMetallic() * mapped.x, 0.0, 1.0);

    Surface surface;
    surface.normal = mappedNormal(normalMap, PBR_NORMAL_TEXTURE, pbrNormalScale());
    surface.toEye = toViewer(vPosition);
    float normalDotView = viewCosine(surface.normal, surface.toEye);
    surface.roughness = clamp(pbrRoughness() * mapped.y, 0.0, 1.0);
    surface.integrals = lobeIntegrals(normalDotView, surface.roughness).xy;

    // Each is energy-compensated before they are mixed, or a half-metallic surface would still lose light.
    Fresnel dielectric = dielectricFresnel(surface.integrals);
    Fresnel metal = compensated(Fresnel(baseColor, vec3(1.0)), surface.integrals);
    surface.specular = Fresnel(mix(dielectric.f0, metal.f0, metallic), mix(dielectric.f90, metal.f90, metallic));
    // The diffuse layer gets what the dielectric above it does not reflect, and no tint from it.
    surface.diffuse = baseColor * (1.0 - metallic) * (1.0 - largest(specularAlbedo(dielectric, surface.integrals)));

    if (TRANSMITS) {
        surface.transmitted = surface.diffuse * transmissionFactor();
        surface.diffuse -= surface.transmitted;
    }
    if (HAS_SHEEN) surface.sheen = sheenOf(normalDotView);
    if (HAS_CLEARCOAT) surface.coat = clearcoatOf(surface.toEye);
    return surface;
}

vec3 specularHighlight(Surface surface, vec3 toLight) {
    float viewDotHalf = clamp(dot(surface.toEye, safeNormalize(toLight + surface.toEye)), 0.0, 1.0);
    return schlickFresnel(surface.specular, viewDotHalf)
         * ggxHighlight(surface.normal, surface.toEye, toLight, surface.roughness);
}

vec3 directLight(Surface surface, int i, Arrival light) {
    vec3 normal = surface.normal, toEye = surface.toEye, toLight = light.toLight, shine = specularColor(i);
    vec3 color = surface.diffuse * uniformVec3(frame.lights[i].diffuse) * clamp(dot(normal, toLight), 0.0, 1.0)
               + specularHighlight(surface, toLight) * shine;
    if (TRANSMITS)
        color += surface.transmitted * transmittedHighlight(normal, toEye, toLight, surface.roughness) * shine;
    if (HAS_SHEEN)
        color = color * sheenScaling(surface.sheen) + sheenHighlight(surface.sheen, normal, toEye, toLight) * shine;
    if (HAS_CLEARCOAT) color = mix(color, clearcoatHighlight(surface.coat, toEye, toLight) * shine, surface.coat.share);
    return color * light.strength;
}

vec3 indirectLight(Surface surface, vec3 ambient) {
    vec3 irradiance = ambient, mirrored = ambient;
    if (HAS_ENVIRONMENT) {
        irradiance += environmentIrradiance(surface.normal);
        mirrored += environmentReflection(surface.normal, surface.toEye, surface.roughness);
    }
    vec3 color = surface.diffuse * irradiance + specularAlbedo(surface.specular, surface.integrals) * mirrored;
    // Sheen gathers light from all directions, and least from the mirror direction.
    if (HAS_SHEEN)
        color = color * sheenScaling(surface.sheen) + surface.sheen.color * surface.sheen.albedo * irradiance;
    if (HAS_CLEARCOAT) color = mix(color, clearcoatReflection(surface.coat, surface.toEye, ambient), surface.coat.share);
    return color;
}

float occlusion() {
    if (!hasMap(PBR_OCCLUSION_TEXTURE)) return 1.0;
    return mix(1.0, readMap(occlusionMap, PBR_OCCLUSION_TEXTURE).r, pbrOcclusionStrength());
}

vec3 reflected(Surface surface) {
    vec3 direct = vec3(0.0), ambient = HAS_AMBIENT ? uniformVec3(frame.ambient) : vec3(0.0);
    VKR_EACH_LIGHT(i)
        Arrival light = arrival(i, vPosition);
        direct += directLight(surface, i, light);
        if (HAS_AMBIENT) ambient += uniformVec3(frame.lights[i].ambient) * light.reach;
    VKR_END_LIGHTS(i)
    return HAS_AMBIENT || HAS_ENVIRONMENT ? direct + indirectLight(surface, ambient) * occlusion() : direct;
}

void main() {
    vec4 base = pbrBaseColor() * surfaceColor() * readColorMap(baseColorMap, PBR_BASE_COLOR_TEXTURE);
    vec3 emitted = EMITS ? pbrEmissive() * readMap(emissiveMap, PBR_EMISSIVE_TEXTURE).rgb : vec3(0.0);
    if (!hasNormal()) {
        sendColor(vec4(base.rgb + emitted, base.a));
        return;
    }
    Surface surface = surfaceOf(base.rgb);
    float uncoated = HAS_CLEARCOAT ? 1.0 - surface.coat.share : 1.0;
    vec4 color = vec4(reflected(surface) + emitted * uncoated, base.a);
    if (TRANSMITS && ALPHA_MODE != ALPHA_ADD) {  // An additive surface hides nothing, so it transmits nothing.
        float uncovered = HAS_SHEEN ? uncoated * sheenScaling(surface.sheen) : uncoated;
        sendWithTransmission(color, surface.transmitted * uncovered, surface.roughness);
    } else {
        sendColor(color);
    }
}
