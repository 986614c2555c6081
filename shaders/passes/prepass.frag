#version 450
// This declares no texture, because an effect may hold a cube map in any slot.
#include "prepass.glsl"

void main() {
    writeOutputs();
}
