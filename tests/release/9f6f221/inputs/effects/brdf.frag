#version 450
#include "fragment.glsl"
#include "brdf.glsl"

void main() {
    vec3 normal = surfaceNormal(), toEye = toViewer(surfacePosition()), toLight = normalize(vec3(-1, 2, 2));
    float seen = clamp(dot(normal, toEye), 0.1, 1.0), lit = clamp(dot(normal, toLight), 0.1, 1.0);
    float distribution = ggxDistribution(max(dot(normal, normalize(toLight + toEye)), 0.0), 0.5);
    sendColor(vec4(0.25 * distribution, 0.5 * smithVisibility(lit, seen, 0.5), schlickFresnel(vec3(0.2), seen).b, 1));
}
