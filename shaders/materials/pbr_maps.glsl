// The texture slots of the PBR material, and the switches of its extensions.
#ifndef PBR_MAPS_GLSL
#define PBR_MAPS_GLSL

#include "texture_maps.glsl"
#include "layouts/pbr.glsl"

layout(set = 1, binding = PBR_BASE_COLOR_TEXTURE) uniform sampler2D baseColorMap;
layout(set = 1, binding = PBR_METALLIC_ROUGHNESS_TEXTURE) uniform sampler2D metallicRoughnessMap;
layout(set = 1, binding = PBR_NORMAL_TEXTURE) uniform sampler2D normalMap;
layout(set = 1, binding = PBR_OCCLUSION_TEXTURE) uniform sampler2D occlusionMap;
layout(set = 1, binding = PBR_EMISSIVE_TEXTURE) uniform sampler2D emissiveMap;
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

// `slot` is a constant, so a pipeline keeps one of these cases.
vec4 readSlot(int slot, int map) {
    switch (slot) {
        case 0: return sampleMap(baseColorMap, map);
        case 1: return sampleMap(metallicRoughnessMap, map);
        case 2: return sampleMap(normalMap, map);
        case 3: return sampleMap(occlusionMap, map);
        case 4: return sampleMap(emissiveMap, map);
        case 5: return sampleMap(sharedMap5, map);
        case 6: return sampleMap(sharedMap6, map);
        case 7: return sampleMap(sharedMap7, map);
        case 8: return sampleMap(sharedMap8, map);
        case 9: return sampleMap(sharedMap9, map);
        default: return sampleMap(sharedMap10, map);
    }
}

// An extension's map has an index, for its UV transform, and a texture slot, which it may share with other maps.
vec4 readSharedMap(int slot, int map) {
    return hasMap(map) ? readSlot(slot, map) : vec4(1.0);
}

#endif
