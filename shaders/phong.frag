#version 450
#include "phong_textures.glsl"
#include "phong_material.glsl"

layout(set = 1, binding = 2) uniform sampler2D normalMap;

void main() {
    Shade shade = Shade(materialTexel(0) * surfaceColor() + vec4(materialTexel(1).rgb, 0.0), vec3(0.0));
    if (hasNormal()) shade = phongShade(vPosition, mappedNormal(normalMap, 2, materialTexel(3).w), surfaceColor());
    sendColor(textured(shade.textured) + vec4(shade.added, 0.0));
}
