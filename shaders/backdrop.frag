#version 450
#include "cover.glsl"

layout(set = 1, binding = 0) uniform sampler2D picture;

void main() {
    // Kept half a texel inside, so that a repeating texture does not bleed in from the far edge.
    vec2 margin = 0.5 / vec2(textureSize(picture, 0)), uv = vClip * 0.5 + 0.5;
    outColor = vec4(textureGrad(picture, clamp(uv, margin, 1.0 - margin), dFdx(uv), dFdy(uv)).rgb, 1.0);
}
