#version 450
#include "fragment.glsl"

void main() {
    vec3 stored = surfaceNormal() * 0.5 + 0.5;
    sendDisplayColor(vec4(fromSrgb(stored), 1.0));
}
