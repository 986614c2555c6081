#version 450
#include "phong_textures.glsl"
#include "phong_material.glsl"

layout(set = 1, binding = PHONG_NORMAL_TEXTURE) uniform sampler2D normalMap;

void main() {
    Shade shade = Shade(phongDiffuse() * surfaceColor() + vec4(phongEmissive(), 0.0), vec3(0.0));
    if (hasNormal())
        shade = phongShade(vPosition, mappedNormal(normalMap, PHONG_NORMAL_TEXTURE, phongNormalScale()), surfaceColor());
    sendColor(textured(shade.textured) + vec4(shade.added, 0.0));
}
