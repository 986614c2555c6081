#version 450
#include "phong_textures.glsl"
#include "phong_material.glsl"
#include "phong_environment.glsl"

layout(location = 6) in vec4 vFront;
layout(location = 7) in vec3 vFrontAdded;
layout(location = 8) in vec3 vBack;
layout(location = 9) in vec3 vBackAdded;

// Vertices are too sparse to resolve a shadow, so the interpolated light is scaled by this pixel's unshadowed fraction.
Shade shadowed(Shade shade) {
    const float LEAST_FACING = 1e-3;  // Interpolation carries light a little past the terminator.
    vec3 normal = surfaceNormal(), ambient = frame.ambient, whole = vec3(0.0), left = vec3(0.0);
    for (int i = 0; i < LIGHT_COUNT; i++) {
        Arrival light = arrival(i, vPosition);
        vec3 color = frame.lights[i].diffuse * max(dot(normal, light.toLight), LEAST_FACING);
        ambient += frame.lights[i].ambient * light.reach;
        whole += color * light.reach;
        left += color * light.strength;
    }
    vec3 diffuse = max(phongDiffuse().rgb * surfaceColor().rgb, 1e-6);
    vec3 share = (saturate(diffuse * left) + 1e-20) / (saturate(diffuse * whole) + 1e-20);
    vec3 steady = phongEmissive() + saturate(phongAmbient() * surfaceColor().rgb * ambient);
    shade.textured.rgb = mix(min(steady, shade.textured.rgb), shade.textured.rgb, share);
    return Shade(shade.textured, shade.added * share);
}

void main() {
    bool isBack = side() < 0.0;
    Shade shade = Shade(vkrAtCentroid(isBack ? vec4(vBack, vFront.a) : vFront), isBack ? vBackAdded : vFrontAdded);
    if (HAS_SHADOWS) shade = shadowed(shade);
    if (isLitByEnvironment()) shade = withEnvironment(shade, surfaceNormal());
    sendColor(textured(shade.textured) + vec4(shade.added, 0.0));
}
