// Texture sampling, UV transforms and normal mapping for the built-in materials.
#ifndef VKR_TEXTURE_MAPS_GLSL
#define VKR_TEXTURE_MAPS_GLSL

#include "fragment.glsl"

bool hasMap(int slot) {
    return (MAPS >> slot & 1) != 0;
}

vec2 mapUv(int slot) {
    vec3 uv = vec3((MAPS_ON_UVS2 >> slot & 1) != 0 ? surfaceUv2() : surfaceUv(), 1.0);
    if ((MAPS_TRANSFORMED >> slot & 1) == 0) return uv.xy;
    int first = VKR_FIRST_TRANSFORM_TEXEL + 2 * slot;
    return vec2(dot(materialTexel(first).xyz, uv), dot(materialTexel(first + 1).xyz, uv));
}

vec4 readMap(sampler2D map, int slot) {
    return hasMap(slot) ? texture(map, mapUv(slot)) : vec4(1.0);
}

// Tangent, bitangent and normal. As in glTF, the bitangent points up the image, against v.
mat3 tangentAxes(vec3 normal, vec2 uv) {
    if (HAS_TANGENTS) {
        vec3 tangent = safeNormalize(vTangent.xyz - normal * dot(normal, vTangent.xyz));
        return mat3(tangent, cross(normal, tangent) * (vTangent.w < 0.0 ? -1.0 : 1.0), normal);
    }
    vec2 uvX = dFdx(uv), uvY = dFdy(uv);
    float winding = sign(uvX.x * uvY.y - uvX.y * uvY.x);
    vec3 alongU = (dFdx(vPosition) * uvY.y - dFdy(vPosition) * uvX.y) * winding;
    vec3 alongV = (dFdy(vPosition) * uvX.x - dFdx(vPosition) * uvY.x) * winding;
    vec3 tangent = safeNormalize(alongU - normal * dot(normal, alongU));
    vec3 bitangent = cross(normal, tangent);
    return mat3(tangent, dot(bitangent, alongV) > 0.0 ? -bitangent : bitangent, normal);
}

vec3 perturbedNormal(vec3 texel, int slot, float scale) {
    vec3 bump = texel * 2.0 - 1.0;
    // A map of two channels leaves blue at 0 or a half, where no real normal lies.
    if (bump.z < 0.01) bump.z = sqrt(max(1.0 - dot(bump.xy, bump.xy), 0.0));
    return safeNormalize(tangentAxes(frontNormal(), mapUv(slot)) * vec3(bump.xy * scale, bump.z)) * side();
}

vec3 mappedNormal(sampler2D map, int slot, float scale) {
    return hasMap(slot) ? perturbedNormal(readMap(map, slot).xyz, slot, scale) : surfaceNormal();
}

#endif
