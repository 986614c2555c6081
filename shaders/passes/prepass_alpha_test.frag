#version 450
// The prepass for built-in materials that are masked or blended. Each has its colour in its first map.
#include "prepass.glsl"
#define VKR_LAYERED_MAPS
#include "texture_maps.glsl"

layout(set = 1, binding = 0) uniform sampler2DArray colorMap;
layout(set = 1, binding = 1) uniform sampler2DArray secondMap;

// Only PhongMaterial sets it. Its first two operations modulate, and they alone touch alpha.
layout(constant_id = 43) const int TEXTURE2_OP = -1;

void main() {
    writeOutputs();
    float alpha = (vkrMaterialColor() * surfaceColor() * readTopLevel(colorMap, 0)).a;
    if (TEXTURE2_OP == 0 || TEXTURE2_OP == 1) alpha *= readTopLevel(secondMap, 1).a;
    if (ALPHA_MODE == ALPHA_MASK ? alpha < vkrMaterialAlphaCutoff() : alpha <= 0.0) discard;
}
