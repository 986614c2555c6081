// PhongMaterial's colours under the lights. Either stage can evaluate them.
#include "phong.glsl"

layout(constant_id = 42) const bool SEPARATE_SPECULAR = false;
layout(constant_id = 44) const bool SHINES = true;

struct Shade {
    vec4 textured;
    vec3 added;  // after texturing
};

vec3 saturate(vec3 color) {
    return clamp(color, 0.0, 1.0);
}

// The fixed-function form clamps only the sum, so there a negative term takes from the others.
vec3 term(vec3 color) {
    return SEPARATE_SPECULAR ? color : saturate(color);
}

Shade phongShade(vec3 position, vec3 normal, vec4 vertexColor) {
    vec4 diffuse = materialTexel(0) * vertexColor, specular = SHINES ? materialTexel(2) : vec4(0.0);
    Lighting light = phongLighting(position, normal, specular.w);
    vec3 base = term(diffuse.rgb * light.diffuse);
    if (EMITS) base += materialTexel(1).rgb;
    if (HAS_AMBIENT) base += term(materialTexel(3).rgb * vertexColor.rgb * light.ambient);
    vec3 highlight = SHINES ? saturate(specular.rgb * light.specular) : vec3(0.0);
    if (SEPARATE_SPECULAR) return Shade(vec4(saturate(base), diffuse.a), highlight);
    return Shade(vec4(base + highlight, diffuse.a), vec3(0.0));
}
