// Writes depth, the normal and the id.
#define OWN_OUTPUTS
#include "fragment.glsl"

layout(location = 14) flat in uint vId;

layout(location = 0) out float outDepth;
layout(location = 1) out vec4 outNormal;
layout(location = 2) out uint outId;

void writeOutputs() {
    outDepth = viewDepth(vPosition);
    outNormal = vec4(surfaceNormal(), 0.0);
    outId = vId;
}
