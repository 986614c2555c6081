#version 450
#include "maps.glsl"

layout(set = 1, binding = 0) uniform sampler2D colorMap;

void main() {
    sendColor(materialTexel(0) * surfaceColor() * readMap(colorMap, 0));
}
