#version 450
#include "phong_textures.glsl"
#include "phong_material.glsl"

layout(location = 6) in vec4 vFront;
layout(location = 7) in vec3 vFrontAdded;
layout(location = 8) in vec3 vBack;
layout(location = 9) in vec3 vBackAdded;

// Vertices are too few to hold a shadow, so it dims their colour by the share of this pixel's light that it takes.
vec3 unshadowedShare() {
    Lighting light = phongLighting(vPosition, surfaceNormal(), 1.0);
    vec3 diffuse = materialTexel(0).rgb * surfaceColor().rgb;
    vec3 steady = materialTexel(1).rgb + saturate(materialTexel(3).rgb * surfaceColor().rgb * light.ambient);
    vec3 whole = steady + saturate(diffuse * (light.diffuse + light.shadowed));
    return (steady + saturate(diffuse * light.diffuse) + 1e-6) / (whole + 1e-6);
}

void main() {
    bool isBack = side() < 0.0;
    vec4 share = vec4(HAS_SHADOWS ? unshadowedShare() : vec3(1.0), 1.0);
    vec4 added = vec4(isBack ? vBackAdded : vFrontAdded, 0.0);
    sendColor(textured((isBack ? vec4(vBack, vFront.a) : vFront) * share) + added * share);
}
