// The header of the fragment shaders that follow fullscreen.vert.
#include "frame.glsl"

layout(location = 0) in vec2 vClip;
layout(location = 0) out vec4 outColor;

// Half a texel of the coarsest level that is read where a pixel spans `texels`, in texels of the finest.
float edgeMargin(sampler2D map, float texels) {
    return 0.5 * exp2(clamp(ceil(log2(texels) - 0.01), 0.0, float(textureQueryLevels(map) - 1)));
}

vec3 skyDirection() {
    return normalize(frame.skyRays * vec3(vClip, 1.0));
}
