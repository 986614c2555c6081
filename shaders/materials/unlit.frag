#version 450
#include "texture_maps.glsl"
#include "layouts/unlit.glsl"

layout(set = 1, binding = UNLIT_TEXTURE) uniform sampler2D colorMap;

void main() {
    sendColor(unlitColor() * surfaceColor() * readMap(colorMap, UNLIT_TEXTURE));
}
