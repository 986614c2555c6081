// KHR_materials_clearcoat: a second specular lobe, over everything else, emission included.
#include "pbr_maps.glsl"
#include "brdf.glsl"
#include "environment.glsl"

struct Coat {
    vec3 normal;
    float roughness;
    float share;  // of the light that leaves; the rest comes from below
};

vec3 coatNormal(float scale) {
    if (!hasMap(CLEARCOAT_NORMAL_MAP)) return surfaceNormal();
    vec3 texel = readSharedMap(CLEARCOAT_NORMAL_TEXTURE_SLOT, CLEARCOAT_NORMAL_MAP).xyz;
    return bumpedNormal(texel, CLEARCOAT_NORMAL_MAP, scale);
}

Coat coatOf(vec3 toEye) {
    vec4 factors = materialTexel(CLEARCOAT_TEXEL);
    float strength = factors.x * readSharedMap(CLEARCOAT_TEXTURE_SLOT, CLEARCOAT_MAP).r;
    float roughness = factors.y * readSharedMap(CLEARCOAT_ROUGHNESS_TEXTURE_SLOT, CLEARCOAT_ROUGHNESS_MAP).g;
    vec3 normal = coatNormal(factors.z);
    float fresnel = schlickFresnel(vec3(DIELECTRIC_REFLECTANCE), viewCosine(normal, toEye)).x;
    return Coat(normal, clamp(roughness, 0.0, 1.0), clamp(strength, 0.0, 1.0) * fresnel);
}

float coatHighlight(Coat coat, vec3 toEye, vec3 toLight) {
    return ggxHighlight(coat.normal, toEye, toLight, coat.roughness);
}

vec3 coatReflection(Coat coat, vec3 toEye, vec3 ambient) {
    return HAS_ENVIRONMENT ? ambient + environmentReflection(coat.normal, toEye, coat.roughness) : ambient;
}
