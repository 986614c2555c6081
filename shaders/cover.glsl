// The header of the fragment shaders that follow cover.vert.
#include "frame.glsl"

layout(location = 0) in vec2 vClip;
layout(location = 0) out vec4 outColor;

vec3 skyDirection() {
    return normalize(frame.skyRays * vec3(vClip, 1.0));
}
