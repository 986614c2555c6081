// The texture slots of the PBR material, and the switches of its extensions.
#ifndef PBR_MAPS_GLSL
#define PBR_MAPS_GLSL

#define VKR_LAYERED_MAPS
#include "texture_maps.glsl"
#include "layouts/pbr.glsl"

layout(set = 1, binding = PBR_BASE_COLOR_TEXTURE) uniform sampler2DArray baseColorMap;
layout(set = 1, binding = PBR_METALLIC_ROUGHNESS_TEXTURE) uniform sampler2DArray metallicRoughnessMap;
layout(set = 1, binding = PBR_NORMAL_TEXTURE) uniform sampler2DArray normalMap;
layout(set = 1, binding = PBR_OCCLUSION_TEXTURE) uniform sampler2DArray occlusionMap;
layout(set = 1, binding = PBR_EMISSIVE_TEXTURE) uniform sampler2DArray emissiveMap;
layout(set = 1, binding = 5) uniform sampler2DArray sharedMap5;
layout(set = 1, binding = 6) uniform sampler2DArray sharedMap6;
layout(set = 1, binding = 7) uniform sampler2DArray sharedMap7;
layout(set = 1, binding = 8) uniform sampler2DArray sharedMap8;
layout(set = 1, binding = 9) uniform sampler2DArray sharedMap9;
layout(set = 1, binding = 10) uniform sampler2DArray sharedMap10;

layout(constant_id = 80) const bool HAS_OWN_SPECULAR = false;
layout(constant_id = 81) const bool TRANSMITS = false;
layout(constant_id = 82) const bool HAS_SHEEN = false;
layout(constant_id = 83) const bool HAS_CLEARCOAT = false;

// `slot` is a constant, so a pipeline keeps one of these cases.
vec4 readSlot(int slot, int map) {
    switch (slot) {
        case 0: return vkrSampleSlot(baseColorMap, 0, map);
        case 1: return vkrSampleSlot(metallicRoughnessMap, 1, map);
        case 2: return vkrSampleSlot(normalMap, 2, map);
        case 3: return vkrSampleSlot(occlusionMap, 3, map);
        case 4: return vkrSampleSlot(emissiveMap, 4, map);
        case 5: return vkrSampleSlot(sharedMap5, 5, map);
        case 6: return vkrSampleSlot(sharedMap6, 6, map);
        case 7: return vkrSampleSlot(sharedMap7, 7, map);
        case 8: return vkrSampleSlot(sharedMap8, 8, map);
        case 9: return vkrSampleSlot(sharedMap9, 9, map);
        default: return vkrSampleSlot(sharedMap10, 10, map);
    }
}

// An extension's map has an index, for its UV transform, and a texture slot, which it may share with other maps.
vec4 readSharedMap(int slot, int map) {
    return hasMap(map) ? readSlot(slot, map) : vec4(1.0);
}

#endif
