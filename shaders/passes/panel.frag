#version 450
// Dear ImGui's colours are sRGB, and it expects them to be blended as they are.
#include "srgb.glsl"

layout(constant_id = 0) const bool IS_LINEAR_TEXTURE = false;

layout(set = 1, binding = 0) uniform sampler2D image;

layout(location = 0) in vec2 vUv;
layout(location = 1) in vec4 vColor;
layout(location = 0) out vec4 outColor;

void main() {
    vec4 texel = texture(image, vUv);
    if (IS_LINEAR_TEXTURE) texel.rgb = encodeSrgb(texel.rgb);
    outColor = vColor * texel;
}
