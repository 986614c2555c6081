#version 450
#include "fragment.glsl"
#include "parameters.glsl"

void main() {
    sendColor(params.outline_color);
}
