// Texture sampling, UV transforms and normal mapping for the built-in materials.
#ifndef VKR_TEXTURE_MAPS_GLSL
#define VKR_TEXTURE_MAPS_GLSL

#include "fragment.glsl"

// A built-in material's maps are layers of array images, so that materials with different textures can share a draw.
// An effect's are plain 2D images.
#ifdef VKR_LAYERED_MAPS
#define VKR_MAP sampler2DArray

// The texel before a material's first holds a byte for each slot's layer. A float holds three of them exactly.
vec3 vkrMapCoordinates(vec2 uv, int slot) {
    int layers = int(texelFetch(materialTable, vMaterial - 1)[slot / 3]);
    return vec3(uv, layers >> 8 * (slot % 3) & 255);
}
#else
#define VKR_MAP sampler2D

vec2 vkrMapCoordinates(vec2 uv, int slot) {
    return uv;
}
#endif

bool hasMap(int slot) {
    return (MAPS >> slot & 1) != 0;
}

vec2 transformedUv(int slot, vec4 uvs) {
    vec3 uv = vec3((MAPS_ON_UVS2 >> slot & 1) != 0 ? uvs.zw : uvs.xy, 1.0);
    if ((MAPS_TRANSFORMED >> slot & 1) == 0) return uv.xy;
    int first = VKR_FIRST_TRANSFORM_TEXEL + 2 * slot;
    return vec2(dot(materialTexel(first).xyz, uv), dot(materialTexel(first + 1).xyz, uv));
}

vec2 mapUv(int slot) {
    return transformedUv(slot, vkrUvs);
}

// Centroids are unevenly spaced along an edge, so derivatives are taken from the pixels' centres.
vec2 centerUv(int slot) {
    return transformedUv(slot, HAS_UVS || HAS_UVS2 ? vUvs : vec4(0.0));
}

// Samples the texture in `slot` with the UVs of the map numbered `index`. The two differ where maps share a slot.
vec4 vkrSampleSlot(VKR_MAP map, int slot, int index) {
    if (!VKR_MOVES_TO_CENTROID) return texture(map, vkrMapCoordinates(mapUv(index), slot));
    vec2 center = centerUv(index);
    return textureGrad(map, vkrMapCoordinates(mapUv(index), slot), dFdx(center), dFdy(center));
}

vec4 sampleMap(VKR_MAP map, int slot) {
    return vkrSampleSlot(map, slot, slot);
}

vec4 readMap(VKR_MAP map, int slot) {
    return hasMap(slot) ? sampleMap(map, slot) : vec4(1.0);
}

// Mipmaps average a cut-out's alpha, so that it would thin out or fill in with distance. The top level keeps its cover.
vec4 readTopLevel(VKR_MAP map, int slot) {
    return hasMap(slot) ? textureLod(map, vkrMapCoordinates(mapUv(slot), slot), 0.0) : vec4(1.0);
}

// Reads a map whose alpha is opacity.
vec4 readColorMap(VKR_MAP map, int slot) {
    vec4 filtered = readMap(map, slot);
    if (ALPHA_MODE != ALPHA_MASK) return filtered;
    vec4 top = readTopLevel(map, slot);
    // A mipmap that takes in clear texels takes in their colour too, which is often black.
    return vec4(mix(top.rgb, filtered.rgb, smoothstep(0.8, 1.0, filtered.a / max(top.a, 1e-6))), top.a);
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
    return safeNormalize(tangentAxes(frontNormal(), centerUv(slot)) * vec3(bump.xy * scale, bump.z)) * side();
}

vec3 mappedNormal(VKR_MAP map, int slot, float scale) {
    return hasMap(slot) ? perturbedNormal(readMap(map, slot).xyz, slot, scale) : surfaceNormal();
}

#endif
