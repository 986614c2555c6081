#version 450
#include "fragment.glsl"
#include "parameters.glsl"

void main() {
    if (distance(surfaceUv(), vec2(0.5)) < 0.3) discard;
    sendColor(params.color);
}
