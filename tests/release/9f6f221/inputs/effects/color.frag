#version 450
#include "fragment.glsl"

void main() {
    sendColor(surfaceColor());
}
