// The maps and the numbers of the PBR material. rendering/pbr_extensions.py packs those of the extensions.
#ifndef PBR_MAPS_GLSL
#define PBR_MAPS_GLSL

#include "maps.glsl"

layout(set = 1, binding = 0) uniform sampler2D baseColorMap;
layout(set = 1, binding = 1) uniform sampler2D metallicRoughnessMap;
layout(set = 1, binding = 2) uniform sampler2D normalMap;
layout(set = 1, binding = 3) uniform sampler2D occlusionMap;
layout(set = 1, binding = 4) uniform sampler2D emissiveMap;
layout(set = 1, binding = 5) uniform sampler2D sharedMap5;
layout(set = 1, binding = 6) uniform sampler2D sharedMap6;
layout(set = 1, binding = 7) uniform sampler2D sharedMap7;
layout(set = 1, binding = 8) uniform sampler2D sharedMap8;
layout(set = 1, binding = 9) uniform sampler2D sharedMap9;
layout(set = 1, binding = 10) uniform sampler2D sharedMap10;

layout(constant_id = 80) const bool HAS_OWN_SPECULAR = false;
layout(constant_id = 81) const bool TRANSMITS = false;
layout(constant_id = 82) const bool HAS_SHEEN = false;
layout(constant_id = 83) const bool HAS_CLEARCOAT = false;

// An extension's map has a number, for its coordinates, and a slot, which it may share, for its texture.
const int TRANSMISSION_MAP = 5, CLEARCOAT_MAP = 6, SHEEN_COLOR_MAP = 7, SPECULAR_COLOR_MAP = 8;
const int CLEARCOAT_NORMAL_MAP = 9, SPECULAR_MAP = 10, CLEARCOAT_ROUGHNESS_MAP = 11, SHEEN_ROUGHNESS_MAP = 12;
layout(constant_id = 85) const int TRANSMISSION_TEXTURE_SLOT = 0;
layout(constant_id = 86) const int CLEARCOAT_TEXTURE_SLOT = 0;
layout(constant_id = 87) const int SHEEN_COLOR_TEXTURE_SLOT = 0;
layout(constant_id = 88) const int SPECULAR_COLOR_TEXTURE_SLOT = 0;
layout(constant_id = 89) const int CLEARCOAT_NORMAL_TEXTURE_SLOT = 0;
layout(constant_id = 90) const int SPECULAR_TEXTURE_SLOT = 0;
layout(constant_id = 91) const int CLEARCOAT_ROUGHNESS_TEXTURE_SLOT = 0;
layout(constant_id = 92) const int SHEEN_ROUGHNESS_TEXTURE_SLOT = 0;

const int SPECULAR_TEXEL = FIRST_TRANSFORM_TEXEL + 2 * (SHEEN_ROUGHNESS_MAP + 1);
const int TRANSMISSION_TEXEL = SPECULAR_TEXEL + 1, SHEEN_TEXEL = SPECULAR_TEXEL + 2;
const int CLEARCOAT_TEXEL = SPECULAR_TEXEL + 3;

// `slot` is a constant, so a pipeline keeps one of these cases.
vec4 readSlot(int slot, vec2 uv) {
    switch (slot) {
        case 0: return texture(baseColorMap, uv);
        case 1: return texture(metallicRoughnessMap, uv);
        case 2: return texture(normalMap, uv);
        case 3: return texture(occlusionMap, uv);
        case 4: return texture(emissiveMap, uv);
        case 5: return texture(sharedMap5, uv);
        case 6: return texture(sharedMap6, uv);
        case 7: return texture(sharedMap7, uv);
        case 8: return texture(sharedMap8, uv);
        case 9: return texture(sharedMap9, uv);
        default: return texture(sharedMap10, uv);
    }
}

vec4 readSharedMap(int slot, int map) {
    return hasMap(map) ? readSlot(slot, mapUv(map)) : vec4(1.0);
}

#endif
