#version 450
#include "fragment.glsl"
#include "phong.glsl"

void main() {
    vec3 normal = surfaceNormal(), toEye = toViewer(surfacePosition()), toLight = normalize(vec3(-1, 2, 2));
    sendColor(vec4(blinnHighlight(normal, toLight, toEye, 6.0), phongHighlight(normal, toLight, toEye, 6.0), 0.1, 1));
}
