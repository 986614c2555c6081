#version 450
// Blending and multisampling work on premultiplied colour. This turns it back to straight alpha.
#include "fullscreen.glsl"

layout(set = 1, binding = 0) uniform sampler2D premultiplied;

void main() {
    vec4 color = texelFetch(premultiplied, ivec2(gl_FragCoord.xy), 0);
    // Additive light has colour but no coverage. It gets the least alpha that can carry it.
    float alpha = IS_RAW && color.a > 0.0 ? color.a : min(max(max(color.r, color.g), max(color.b, color.a)), 1.0);
    outColor = alpha > 0.0 ? vec4(color.rgb / alpha, alpha) : vec4(frame.background, 0.0);
}
