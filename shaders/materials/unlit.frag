#version 450
#define VKR_LAYERED_MAPS
#include "texture_maps.glsl"
#include "layouts/unlit.glsl"

layout(set = 1, binding = UNLIT_TEXTURE) uniform sampler2DArray colorMap;

void main() {
    sendColor(unlitColor() * surfaceColor() * readColorMap(colorMap, UNLIT_TEXTURE));
}
