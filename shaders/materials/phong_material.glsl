// PhongMaterial's colours under the lights. Either stage can evaluate them.
#include "phong.glsl"
#include "layouts/phong.glsl"

layout(constant_id = 42) const bool SEPARATE_SPECULAR = false;
layout(constant_id = 44) const bool SHINES = true;

struct Shade {
    vec4 textured;
    vec3 added;  // This is added after texturing.
};

vec3 saturate(vec3 color) {
    return clamp(color, 0.0, 1.0);
}

// The fixed-function form clamps only the sum, so there a negative term takes from the others.
vec3 term(vec3 color) {
    return SEPARATE_SPECULAR ? color : saturate(color);
}

Shade phongShade(vec3 position, vec3 normal, vec4 vertexColor) {
    vec4 diffuse = phongDiffuse() * vertexColor;
    Lighting light = phongLighting(position, normal, SHINES ? phongPower() : 0.0);
    vec3 base = term(diffuse.rgb * light.diffuse);
    if (EMITS) base += phongEmissive();
    if (HAS_AMBIENT) base += term(phongAmbient() * vertexColor.rgb * light.ambient);
    vec3 highlight = SHINES ? saturate(phongSpecular() * light.specular) : vec3(0.0);
    if (SEPARATE_SPECULAR) return Shade(vec4(saturate(base), diffuse.a), highlight);
    return Shade(vec4(base + highlight, diffuse.a), vec3(0.0));
}
