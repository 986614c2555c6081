#version 450
// The debug views of a material whose values are unknown. An effect may hold a cube map in any slot, so this reads none.
#include "debug_view.glsl"

void main() {
    sendValues(Values(false, vec3(0.0), 0.0, 0.0, surfaceNormal(), HAS_UVS, surfaceUv()));
}
