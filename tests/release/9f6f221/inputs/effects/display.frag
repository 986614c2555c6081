#version 450
#include "fragment.glsl"

void main() {
    sendDisplayColor(vec4(0.1, 1, 0.9, 1));
}
