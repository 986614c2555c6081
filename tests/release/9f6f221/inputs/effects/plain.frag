#version 450
#include "fragment.glsl"
#include "parameters.glsl"

void main() {
    sendColor(params.color * texture(image, surfaceUv()));
}
