#version 450
// Blends the premultiplied layer of panels over the finished image in sRGB, which an sRGB attachment cannot do.
#include "srgb.glsl"

layout(constant_id = 0) const bool IS_SRGB_TARGET = true;
layout(constant_id = 1) const bool HAS_PANELS = true;

layout(set = 1, binding = 0) uniform sampler2D sceneImage;
layout(set = 1, binding = 1) uniform sampler2D panelLayer;

layout(location = 0) in vec2 vClip;
layout(location = 0) out vec4 outColor;

void main() {
    vec4 under = texelFetch(sceneImage, ivec2(gl_FragCoord.xy), 0);
    outColor = under;
    if (!HAS_PANELS) return;
    vec4 over = texelFetch(panelLayer, ivec2(gl_FragCoord.xy), 0);
    if (over.a > 0.0) {
        float share = under.a * (1.0 - over.a), alpha = over.a + share;
        vec3 encoded = (over.rgb + share * (IS_SRGB_TARGET ? encodeSrgb(under.rgb) : under.rgb)) / alpha;
        outColor = vec4(IS_SRGB_TARGET ? decodeSrgb(encoded) : encoded, alpha);
    }
}
