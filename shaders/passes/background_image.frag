#version 450
#include "fullscreen.glsl"

layout(set = 1, binding = 0) uniform sampler2D image;

void main() {
    // Samples stay half a texel inside, so that a repeating texture does not bleed in from the far edge.
    vec2 size = vec2(textureSize(image, 0)), uv = vClip * 0.5 + 0.5, texels = size / frame.viewportSize;
    vec2 margin = min(edgeMargin(image, max(texels.x, texels.y)) / size, 0.5);
    outColor = vec4(textureGrad(image, clamp(uv, margin, 1.0 - margin), dFdx(uv), dFdy(uv)).rgb, 1.0);
}
