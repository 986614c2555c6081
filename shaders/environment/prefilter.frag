#version 450
// Prefilters the environment with the GGX lobe, seen head-on (Karis, 2013).
#include "cube_face.glsl"

layout(set = 1, binding = 0) uniform samplerCube sharp;  // Alpha holds each texel's solid angle.
layout(constant_id = 74) const int HALVINGS = 0;         // The source was dimmed by this power of two.

const float GOLDEN_ANGLE = 2.39996323;
const float OVERLAP = 0.5;  // of neighbouring samples, in levels

mat3 tangentFrame(vec3 normal) {
    vec3 across = normalize(cross(abs(normal.y) < 0.999 ? vec3(0.0, 1.0, 0.0) : vec3(1.0, 0.0, 0.0), normal));
    return mat3(across, cross(normal, across), normal);
}

// Each sample reads a mipmap as coarse as the gap to the next, so that a small sun leaves no specks
// (Křivánek and Colbert, 2008).
vec4 sampledLobe(vec3 normal, float alpha, float side) {
    mat3 axes = tangentFrame(normal);
    float a2 = alpha * alpha, count = min(ceil(1600.0 * alpha), 256.0);
    vec4 sum = vec4(0.0);
    for (float i = 0.0; i < count; i++) {
        // A spiral over the facets that reflect what is above the horizon. It favours the lobe's long tail.
        float rest = 1.0 - (i + 0.5) / count, weight = 3.0 * rest * rest / (count * (1.0 + a2));
        float share = (1.0 - rest * rest * rest) / (1.0 + a2), nearness = 1.0 / (1.0 - share + a2 * share);
        float height = 2.0 * (1.0 - share) * nearness - 1.0, radius = sqrt(max(1.0 - height * height, 0.0));
        vec3 toLight = axes * vec3(radius * cos(i * GOLDEN_ANGLE), radius * sin(i * GOLDEN_ANGLE), height);
        float solidAngle = 4.0 * PI * a2 * nearness * nearness * weight;
        float texels = solidAngle * 0.25 * side * side / texelSolidAngle(toLight);
        vec4 light = textureLod(sharp, toLight, 0.5 * log2(texels) + OVERLAP);
        sum += light * (height * weight / light.a);
    }
    return sum;
}

// At roughness 1 the lobe is the cosine. Matt surfaces would show any ripple, so every texel of a mipmap is summed.
vec4 cosineLobe(vec3 normal, float side) {
    const float LEVEL = 3.0;
    float stride = 2.0 * exp2(LEVEL) / side;
    vec4 sum = vec4(0.0);
    for (int face = 0; face < 6; face++) {
        for (float y = 0.5 * stride - 1.0; y < 1.0; y += stride) {
            for (float x = 0.5 * stride - 1.0; x < 1.0; x += stride) {
                vec3 toLight = directionOn(face, vec2(x, y));
                sum += textureLod(sharp, toLight, LEVEL) * max(dot(normal, toLight), 0.0);
            }
        }
    }
    return sum;
}

void main() {
    vec3 normal = faceDirection(vClip);
    float roughness = target.roughness, side = float(textureSize(sharp, 0).x);
    vec4 sum = roughness < 1.0 ? sampledLobe(normal, max(roughness * roughness, 1e-5), side) : cosineLobe(normal, side);
    outColor = vec4(min(sum.rgb / sum.a * float(1 << HALVINGS), 65000.0), 1.0);
}
