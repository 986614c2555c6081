#version 450
#include "phong_textures.glsl"
#include "phong_material.glsl"
#include "phong_environment.glsl"

layout(set = 1, binding = PHONG_NORMAL_TEXTURE) uniform sampler2DArray normalMap;

void main() {
    Shade shade = Shade(phongDiffuse() * surfaceColor() + vec4(phongEmissive(), 0.0), vec3(0.0));
    if (hasNormal()) {
        vec3 normal = mappedNormal(normalMap, PHONG_NORMAL_TEXTURE, phongNormalScale());
        shade = phongShade(vPosition, normal, surfaceColor());
        if (isLitByEnvironment()) shade = withEnvironment(shade, normal);
    }
    sendColor(textured(shade.textured) + vec4(shade.added, 0.0));
}
