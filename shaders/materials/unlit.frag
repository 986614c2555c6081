#version 450
#include "texture_maps.glsl"
#include "layouts/unlit.glsl"

layout(set = 1, binding = UNLIT_TEXTURE) uniform sampler2D colorMap;

void main() {
    sendColor(unlitColor() * surfaceColor() * readColorMap(colorMap, UNLIT_TEXTURE));
}
