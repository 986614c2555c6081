#version 450
#define OWN_OUTPUTS
#include "maps.glsl"

layout(location = 14) flat in uint vId;

layout(location = 0) out float outDepth;
layout(location = 1) out vec4 outNormal;
layout(location = 2) out uint outId;

layout(set = 1, binding = 0) uniform sampler2D colorMap;
layout(set = 1, binding = 1) uniform sampler2D secondMap;

// Only PhongMaterial sets it. Its first two operations modulate, and they alone touch alpha.
layout(constant_id = 43) const int TEXTURE2_OP = -1;

void main() {
    outDepth = viewDepth(vPosition);
    outNormal = vec4(surfaceNormal(), 0.0);
    outId = vId;
    // Every built-in material has its colour in the first texel and the first map.
    if (ALPHA_MODE == ALPHA_OPAQUE || IS_EFFECT) return;
    float alpha = (materialTexel(0) * surfaceColor() * readMap(colorMap, 0)).a;
    if (TEXTURE2_OP == 0 || TEXTURE2_OP == 1) alpha *= readMap(secondMap, 1).a;
    if (ALPHA_MODE == ALPHA_MASK ? alpha < materialTexel(1).w : alpha <= 0.0) discard;
}
