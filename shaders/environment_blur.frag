#version 450
// The surroundings as a rough surface reflects them, seen head-on (Karis, 2013). At roughness 1 that is the irradiance.
// Each sample reads a mipmap as coarse as the gap to the next, so a small sun leaves no specks (Křivánek and Colbert, 2008).
#include "cube_face.glsl"

layout(set = 1, binding = 0) uniform samplerCube sharp;

const float GOLDEN_ANGLE = 2.39996323;
const float OVERLAP = 0.5;  // of neighbouring samples, in levels

mat3 axesRound(vec3 normal) {
    vec3 across = normalize(cross(abs(normal.y) < 0.999 ? vec3(0.0, 1.0, 0.0) : vec3(1.0, 0.0, 0.0), normal));
    return mat3(across, cross(normal, across), normal);
}

void main() {
    vec3 normal = faceDirection(vClip);
    mat3 axes = axesRound(normal);
    float roughness = faceRoughness(), alpha = max(roughness * roughness, 1e-5), a2 = alpha * alpha;
    // Rough levels have few texels, and can afford many samples.
    float count = clamp(floor(2048.0 * alpha), 1.0, 1024.0);
    // Solid angle per texel is less towards a face's corners, by the cube of the largest coordinate.
    float side = float(textureSize(sharp, 0).x), texelsInUnitAngle = 0.25 * side * side;
    vec4 sum = vec4(0.0);
    for (float i = 0.0; i < count; i++) {
        // A spiral over those facets that reflect what is above the horizon. It is denser than they are far out.
        float along = (i + 0.5) / count, rest = 1.0 - along;
        float share = (1.0 - rest * rest) / (1.0 + a2);
        float cosine2 = (1.0 - share) / (1.0 - share + a2 * share), height = 2.0 * cosine2 - 1.0;
        float turn = i * GOLDEN_ANGLE, radius = sqrt(max(1.0 - height * height, 0.0));
        vec3 toLight = axes * vec3(radius * cos(turn), radius * sin(turn), height);
        float spread = a2 / (1.0 - share + a2 * share);
        float solidAngle = 4.0 * PI * spread * spread / a2 * 2.0 * rest / (count * (1.0 + a2));
        float largest = max(abs(toLight.x), max(abs(toLight.y), abs(toLight.z)));
        float level = 0.5 * log2(solidAngle * texelsInUnitAngle / (largest * largest * largest)) + OVERLAP;
        sum += vec4(textureLod(sharp, toLight, level).rgb, 1.0) * (height * rest);
    }
    outColor = vec4(sum.rgb / sum.a, 1.0);
}
