#version 450
#include "fragment.glsl"

void main() {
    vec3 world = surfacePosition() + frame.eye;
    vec3 color = 0.4 * vec3(surfaceUv(), surfaceUv2().x) + 0.3 * abs(surfaceNormal()) + 0.08 * (world + 2.0);
    sendColor(vec4(color, 1) * surfaceColor());
}
