#version 450
// Reading gl_SampleID runs this once for each sample, with that sample's depth.
#include "depth_peel.glsl"

layout(set = 3, binding = 2) uniform sampler2DMS previousDepth;

void main() {
    if (!isNearer(gl_FragCoord.z, texelFetch(previousDepth, ivec2(gl_FragCoord.xy), gl_SampleID).r)) discard;
}
