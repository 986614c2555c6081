#version 450
// The debug views of the unlit, Phong and PBR materials. Each has its colour in its first field and its first map.
#include "phong_textures.glsl"
#include "layouts/pbr.glsl"
#include "debug_view.glsl"

const int KIND_UNLIT = 0, KIND_PHONG = 1, KIND_PBR = 2;
layout(constant_id = 78) const int VKR_MATERIAL_KIND = KIND_UNLIT;
layout(constant_id = 44) const bool SHINES = false;
const bool IS_PBR = VKR_MATERIAL_KIND == KIND_PBR;

layout(set = 1, binding = PBR_NORMAL_TEXTURE) uniform sampler2DArray normalMap;  // Phong's is in the same slot.

void main() {
    vec4 color = vkrMaterialColor() * surfaceColor();
    color = IS_PBR ? color * readColorMap(colorMap, PBR_BASE_COLOR_TEXTURE) : textured(color);

    vec2 factors = vec2(0.0, 1.0);  // These are metallic and roughness.
    if (IS_PBR) factors = vec2(pbrMetallic(), pbrRoughness()) * readMap(secondMap, PBR_METALLIC_ROUGHNESS_TEXTURE).bg;
    // An exponent n gives the highlight of a microfacet alpha of sqrt(2 / (n + 2)), and alpha is roughness squared.
    if (SHINES) factors.y = pow(2.0 / (phongPower() + 2.0), 0.25);
    vec3 normal = mappedNormal(normalMap, PBR_NORMAL_TEXTURE, IS_PBR ? pbrNormalScale() : phongNormalScale());

    // The coordinates are those of the first map, or the mesh's first set if there is no map.
    int map = MAPS == 0 ? 0 : findLSB(MAPS);
    bool hasUv = HAS_UVS || HAS_UVS2 && (MAPS_ON_UVS2 >> map & 1) != 0;
    sendValues(Values(true, color.rgb, factors.x, factors.y, normal, hasUv, mapUv(map)));
    if (ALPHA_MODE == ALPHA_MASK ? color.a < vkrMaterialAlphaCutoff() : ALPHA_MODE >= ALPHA_BLEND && color.a <= 0.0)
        discard;
}
