#version 450
#include "fragment.glsl"
#include "parameters.glsl"
#include "phong.glsl"

layout(location = 6) in float vHeight;

void main() {
    vec3 color = mix(params.tint.rgb, vec3(1.0, 0.55, 0.08), smoothstep(-0.3, 0.9, vHeight));
    Lighting light = phongLighting(surfacePosition(), surfaceNormal(), 60.0);
    sendColor(vec4(color * (light.ambient + light.diffuse) + 0.6 * light.specular, 1.0));
}
