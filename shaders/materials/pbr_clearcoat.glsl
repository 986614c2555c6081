// KHR_materials_clearcoat: a second specular lobe, over everything else, emission included.
#include "pbr_maps.glsl"
#include "brdf.glsl"
#include "environment.glsl"

struct Clearcoat {
    vec3 normal;
    float roughness;
    float share;  // This is its fraction of the outgoing light. The rest comes from the base layer.
};

vec3 clearcoatNormal(float scale) {
    if (!hasMap(PBR_CLEARCOAT_NORMAL_TEXTURE)) return surfaceNormal();
    vec3 texel = readSharedMap(CLEARCOAT_NORMAL_TEXTURE_SLOT, PBR_CLEARCOAT_NORMAL_TEXTURE).xyz;
    return perturbedNormal(texel, PBR_CLEARCOAT_NORMAL_TEXTURE, scale);
}

Clearcoat clearcoatOf(vec3 toEye) {
    float strength = pbrClearcoat() * readSharedMap(CLEARCOAT_TEXTURE_SLOT, PBR_CLEARCOAT_TEXTURE).r;
    float mapped = readSharedMap(CLEARCOAT_ROUGHNESS_TEXTURE_SLOT, PBR_CLEARCOAT_ROUGHNESS_TEXTURE).g;
    float roughness = pbrClearcoatRoughness() * mapped;
    vec3 normal = clearcoatNormal(pbrClearcoatNormalScale());
    float fresnel = schlickFresnel(vec3(DIELECTRIC_REFLECTANCE), viewCosine(normal, toEye)).x;
    return Clearcoat(normal, clamp(roughness, 0.0, 1.0), clamp(strength, 0.0, 1.0) * fresnel);
}

float clearcoatHighlight(Clearcoat coat, vec3 toEye, vec3 toLight) {
    return ggxHighlight(coat.normal, toEye, toLight, coat.roughness);
}

vec3 clearcoatReflection(Clearcoat coat, vec3 toEye, vec3 ambient) {
    return HAS_ENVIRONMENT ? ambient + environmentReflection(coat.normal, toEye, coat.roughness) : ambient;
}
