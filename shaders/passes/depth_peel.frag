#version 450
#include "depth_peel.glsl"

layout(set = 3, binding = 2) uniform sampler2D previousDepth;

void main() {
    if (!isNearer(gl_FragCoord.z, texelFetch(previousDepth, ivec2(gl_FragCoord.xy), 0).r)) discard;
}
