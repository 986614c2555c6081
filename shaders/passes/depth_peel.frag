#version 450
#include "depth_peel.glsl"

layout(set = 3, binding = 2) uniform sampler2D previousDepth;

void main() {
    // Vulkan does not promise that a shader's depth has the very bits that were stored.
    float depth = gl_FragCoord.z - (IS_FIRST_LAYER ? 0.0 : depthTolerance(0.0));
    if (!isNearer(depth, texelFetch(previousDepth, ivec2(gl_FragCoord.xy), 0).r)) discard;
}
